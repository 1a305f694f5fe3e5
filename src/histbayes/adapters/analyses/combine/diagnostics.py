"""The shapes that Combine's FitDiagnostics saves, turned from densities back into events."""

from dataclasses import replace
from typing import Any

import numpy as np
import uproot

from histbayes.adapters.analyses.region import Region, Sample, listed, observed, simulated
from histbayes.adapters.dispatch import read_item
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.sources import Term
from histbayes.text.names import one_line

FOLDERS = ("shapes_prefit", "shapes_fit_b", "shapes_fit_s")
_NOT_PROCESSES = ("data", "total", "total_signal", "total_background", "total_covar")
_ROUNDING = 1e-4  # relative: the histograms are sums in single precision


def read_diagnostics(
    file: HistogramFile, location: str, folder: str, max_bins: int
) -> list[Region]:
    """A region for each channel in `folder`, which is one of `FOLDERS`."""
    channels: dict[str, dict[str, Item]] = {}
    for path, item in file.contents(folder).items():
        channel, _, name = path.partition("/")
        if name:  # beside the channels lie their histograms joined end to end
            channels.setdefault(channel, {})[name] = item
    if not channels:
        raise InputError(f"{file.name} has no channel in {folder}: run Combine with --saveShapes")
    regions = []
    with uproot.open({location: None}) as top:
        for channel, items in channels.items():
            where = f"{file.name}:{folder}/{channel}"
            if "data" not in items or "total" not in items:
                raise InputError(
                    f"{where} needs 'data' and 'total', but holds {listed(items)}: run Combine "
                    "with --saveShapes --saveWithUncertainties, or give the datacard"
                )
            stored = {
                name: read_item(file, item, max_bins)[0]
                for name, item in items.items()
                if name != "data"
            }
            region = _region(channel, _points(top, items["data"].path, where), stored, where)
            if folder != FOLDERS[0]:
                note = f"{folder} was fitted to these data, so the p-value is too large"
                region = replace(region, notes=(*region.notes, note))
            regions.append(region)
    return regions


def _points(top: Any, path: str, where: str) -> Floats:
    try:
        return np.array(top[path].member("fY"), dtype=np.float64)
    except Exception as error:
        raise InputError(f"{where}: 'data' cannot be read as a graph ({one_line(error)})") from None


def _region(channel: str, points: Floats, stored: dict[str, Binned], where: str) -> Region:
    axis = replace(stored["total"].axes[0], underflow=False, overflow=False)
    widths = np.diff(axis.edges)
    for name, each in stored.items():
        if each.values[each.inner].shape != (axis.size,) * (2 if name == "total_covar" else 1):
            raise InputError(f"{where}: {name!r} does not have the {axis.size} bins of 'total'")
    if points.size != axis.size:
        raise InputError(f"{where}: 'data' has {points.size} points for {axis.size} bins")
    matrix = stored.pop("total_covar", None)
    events = {name: each.values[each.inner] * widths for name, each in stored.items()}
    errors = {name: np.sqrt(each.variances[each.inner]) * widths for name, each in stored.items()}
    notes = ["the contents are stored per unit of bin width, and were multiplied by the widths"]
    if matrix is not None:
        notes.append("the uncertainty is total_covar, which Combine estimates from toys")
        covariance = matrix.values[matrix.inner] * np.outer(widths, widths)
    elif errors["total"].any():
        notes.append("there is no total_covar, so the errors of the bins are taken as independent")
        covariance = np.diag(errors["total"] ** 2)
    else:
        notes.append("no uncertainty was saved (--saveWithUncertainties), so none is allowed for")
        covariance = np.zeros((axis.size, axis.size))
    # The covariance is the total's. The background gets its correlations, with its own errors.
    sigmas = np.sqrt(np.maximum(np.diag(covariance), 0))
    background = errors.get("total_background", sigmas)
    shrunk = np.divide(background, sigmas, out=np.zeros(axis.size), where=sigmas > 0)
    return Region(
        channel,
        observed(axis, points * widths, where),
        _samples(axis, events),
        tuple(notes),
        covariance=covariance,
        background_covariance=covariance * np.outer(shrunk, shrunk),
    )


def _samples(axis: Axis, events: dict[str, Floats]) -> tuple[Sample, ...]:
    processes = {name: each for name, each in events.items() if name not in _NOT_PROCESSES}
    signal = events.get("total_signal", np.zeros(axis.size))
    signals = _adding_up_to(signal, processes)
    if signals is None or not processes:
        background = events.get("total_background", events["total"] - signal)
        processes, signals = (
            {"total_background": background, "total_signal": signal},
            ["total_signal"],
        )
    return tuple(
        Sample(simulated(name, axis, Term(values, np.zeros(axis.size))), name in signals)
        for name, values in processes.items()
    )


def _adding_up_to(signal: Floats, processes: dict[str, Floats]) -> list[str] | None:
    """The file does not say which processes are signal, but it has their sum. None if none fit."""
    slack = _ROUNDING * np.abs(signal).max()
    fitting = [name for name, each in processes.items() if np.all(each <= signal + slack)]
    columns = np.array([processes[name] for name in fitting]).reshape(-1, signal.size).T
    chosen = np.linalg.lstsq(columns, signal, rcond=None)[0] > 0.5
    if not np.allclose(columns[:, chosen].sum(axis=1), signal, rtol=0, atol=slack):
        return None
    return [name for name, is_chosen in zip(fitting, chosen, strict=True) if is_chosen]
