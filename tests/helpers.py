from pathlib import Path

import hist
import numpy as np
import uproot
from click.testing import CliRunner

from histbayes.adapters.dispatch import to_binned
from histbayes.cli import main
from histbayes.histogram.limits import MAX_BINS

PROJECT = Path(__file__).parents[1]
FIXTURES = PROJECT / "fixtures"
DATA = PROJECT / "tests/data"
REFERENCE, RESEEDED, FAULTY = (
    str(FIXTURES / f"{name}.root") for name in ("reference", "reseeded", "faulty")
)
PROCESSES = ("drell_yan", "ttbar", "diboson")


def stored(name):
    """An object written by the real ROOT."""
    return f"{FIXTURES / 'objects.root'}:{name}"


def kinds(name):
    """A histogram, also by the real ROOT, whose kind of content must be worked out."""
    return f"{FIXTURES / 'kinds.root'}:{name}"


def dimuon(name):
    return f"{FIXTURES / 'dimuon.root'}:{name}"


def simulation(variable="mass"):
    return [dimuon(f"{variable}/{process}") for process in PROCESSES]


def read(source):
    return to_binned(source, MAX_BINS)


def filled(values, variances=None, axes=None, flow=False):
    values = np.asarray(values, float)
    axes = axes or [hist.axis.Regular(size - 2 * flow, 0, size - 2 * flow) for size in values.shape]
    h = hist.Hist(*axes, storage="double" if variances is None else "weight")
    h.view(flow=flow)[...] = values if variances is None else np.stack([values, variances], -1)
    return h


def write_root(path, objects):
    with uproot.recreate(path) as file:
        for name, each in objects.items():
            file[name] = filled(each) if isinstance(each, list | np.ndarray) else each
    return str(path)


def has_note(result, text):
    return any(text in note for note in result.notes)


def has_warning(result, text):
    return any(text in each and each in result.notes for each in result.warnings)


def command(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
