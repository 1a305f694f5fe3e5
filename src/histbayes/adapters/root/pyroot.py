"""PyROOT objects, by way of a ROOT file, so that one reader serves both them and uproot.

PyROOT's own `variances()` and `counts()` are wrong for profiles, and `uproot.from_pyroot` fails on
labels, efficiencies and stacks.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from histbayes.adapters.root.classes import PADS, is_histogram_class, unsupported
from histbayes.adapters.root.file import RootFile
from histbayes.adapters.root.objects.matrices import is_matrix_class
from histbayes.errors import InputError
from histbayes.histogram.limits import check_bins


def is_pyroot(source: object) -> bool:
    """Whether this is a TObject or a result of RDataFrame, found out without importing ROOT."""
    kind = type(source)
    if not kind.__module__.startswith(("cppyy", "ROOT")):
        return False
    return "RResultPtr<" in kind.__name__ or hasattr(source, "ClassName")


def to_uproot(source: Any, max_bins: int) -> Any:
    """The same object as an uproot model."""
    root: Any = sys.modules["ROOT"]
    try:
        if "RResultPtr<" in type(source).__name__:  # RDataFrame runs its event loop when asked
            source = source.GetValue()
        if not hasattr(source, "ClassName"):
            raise unsupported(f"result of type {type(source).__name__}", "")
        classname, name = str(source.ClassName()), str(source.GetName())
    except ReferenceError:
        raise InputError(
            "the PyROOT object is a null pointer, as Get returns for a name that is not in the "
            "file: check the name, and that the file is still open"
        ) from None
    holds_one = classname in (*PADS, "THStack", "TMultiGraph")
    if not (is_histogram_class(classname) or is_matrix_class(classname) or holds_one):
        raise unsupported(classname, name)
    if classname.startswith("THn"):
        check_bins(source.GetNbins(), max_bins, name)
    elif hasattr(source, "GetNbinsX") and "Poly" not in classname:
        check_bins(source.GetNbinsX() * source.GetNbinsY() * source.GetNbinsZ(), max_bins, name)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "object.root")
        with root.TDirectory.TContext(), root.TFile(path, "recreate", "", 0) as file:
            file.WriteTObject(source, "object")
        with RootFile(path, max_bins, "PyROOT") as stored:
            return stored.find("object").load()
