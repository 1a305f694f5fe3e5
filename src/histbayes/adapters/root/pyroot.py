"""PyROOT objects, by way of a ROOT file, so that one reader serves both them and uproot.

PyROOT's own `variances()` and `counts()` are wrong for profiles, and `uproot.from_pyroot` fails on
labels, efficiencies and stacks.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from histbayes.adapters.root.file import RootFile
from histbayes.adapters.root.histograms import is_histogram_class, unsupported
from histbayes.histogram.limits import check_bins


def is_pyroot(source: object) -> bool:
    """Whether this is a TObject, found out without importing ROOT."""
    return type(source).__module__.startswith(("cppyy", "ROOT")) and hasattr(source, "ClassName")


def to_uproot(source: Any, max_bins: int) -> Any:
    """The same object as an uproot model."""
    root: Any = sys.modules["ROOT"]
    classname, name = str(source.ClassName()), str(source.GetName())
    if not is_histogram_class(classname) and classname != "THStack":
        raise unsupported(classname, name)
    if hasattr(source, "GetNbinsX"):
        check_bins(source.GetNbinsX() * source.GetNbinsY() * source.GetNbinsZ(), max_bins, name)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "object.root")
        with root.TDirectory.TContext(), root.TFile(path, "recreate", "", 0) as file:
            file.WriteTObject(source, "object")
        with RootFile(path, max_bins, "PyROOT") as stored:
            return stored.find("object").load()
