"""Give other libraries' histogram classes a `.compare` method. None of them has a registry."""

import importlib.util
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import MethodType, ModuleType
from typing import Any

import boost_histogram
import hist
import uproot

from histbayes.comparison.compare import compare
from histbayes.histogram.binned import Binned

_PYROOT_CLASSES = ["TH1", "TEfficiency", "THStack", "THnBase", "TGraph"]


def attach() -> None:
    """A `compare` that a class already has stays."""
    for cls in (
        boost_histogram.Histogram,
        hist.Stack,
        uproot.behaviors.TH1.Histogram,
        uproot.behavior_of("TEfficiency"),
        *(uproot.behavior_of(name) for name in ("TGraph", "TGraphErrors", "TGraphAsymmErrors")),
        Binned,
    ):
        _give_compare(cls)
    if not hasattr(uproot.Model, "compare"):
        uproot.Model.compare = _OnMadeClasses()
    if "ROOT" in sys.modules:
        _attach_to_pyroot()
    else:
        sys.meta_path.insert(0, _AfterPyRoot())


class _OnMadeClasses:
    """`compare` for uproot's THStack, THn and THnSparse, whose classes are made from each file.

    A base class of ours would go into their pickles, so this sits on uproot's own.
    """

    def __get__(self, model: Any, owner: type) -> Any:
        if not owner.__name__.startswith(("Model_THStack_v", "Model_THnT_", "Model_THnSparseT_")):
            raise AttributeError(f"{owner.__name__!r} object has no attribute 'compare'")
        return compare if model is None else MethodType(compare, model)


def _give_compare(cls: Any) -> None:
    if cls is not None and not hasattr(cls, "compare"):
        cls.compare = compare


def _attach_to_pyroot() -> None:
    # A pythonization runs when a class is first used, so this does not start ROOT's interpreter.
    if register := getattr(sys.modules["ROOT"], "pythonization", None):
        register(_PYROOT_CLASSES)(_give_compare)


class _AfterPyRoot:
    """Waits for `import ROOT`, which takes seconds and so is left to the user."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "ROOT":
            return None
        place = sys.meta_path.index(self)
        del sys.meta_path[place]
        try:
            spec = importlib.util.find_spec(name)
        finally:
            sys.meta_path.insert(place, self)
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_attach(module: ModuleType) -> None:
                execute(module)
                _attach_to_pyroot()

            spec.loader.exec_module = execute_and_attach  # type: ignore[method-assign]
        return spec
