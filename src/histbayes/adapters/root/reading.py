"""Hand one of uproot's models to the reader of its class."""

from collections.abc import Callable
from typing import Any

import uproot

from histbayes.adapters.root import histograms
from histbayes.adapters.root.classes import GRAPHS, PADS, name_of, unsupported
from histbayes.adapters.root.file import RootFile
from histbayes.adapters.root.objects import graphs, many_axes, ntuples, polygons
from histbayes.adapters.root.walking import stacked_models
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.text.names import one_line, without_secrets


def read(model: Any, max_bins: int) -> Binned:
    """A histogram or a graph. Members that contradict each other are an `InputError` too."""
    try:
        return _reader(model.classname)(model, max_bins)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{name_of(model)!r} cannot be read as a {model.classname} ({one_line(error)}): its "
            "file may be damaged; write it again"
        ) from None


def stands_for(model: Any, max_bins: int) -> Any:
    """What a stack, a canvas, a TMultiGraph or uhi's RNTuple holds; None for other classes."""
    classname = model.classname
    if classname == "THStack":
        return stacked_models(model.member("fHists") or (), name_of(model))
    if classname == "TMultiGraph":
        held = list(model.member("fGraphs") or ())
        if len(held) != 1:
            raise InputError(
                f"{name_of(model)!r} is a TMultiGraph of {len(held):,} graphs: give one of its "
                "member('fGraphs'), or use compare_files"
            )
        return held[0]
    if classname in PADS:
        return _shown_in(model, max_bins)
    if classname.endswith("RNTuple"):
        if not ntuples.holds_histogram(model):
            raise unsupported(classname, model.name)
        return ntuples.read(model, max_bins, model.name, without_secrets(model.file.file_path))
    return None


def _reader(classname: str) -> Callable[[Any, int], Binned]:
    if classname.startswith("THn"):
        return many_axes.read
    if classname in GRAPHS:
        return graphs.read
    return polygons.read if classname == "TH2Poly" else histograms.read


def _shown_in(canvas: Any, max_bins: int) -> Any:
    """uproot's canvas has no members, but it knows where in which file its bytes are."""
    if not isinstance(canvas, uproot.model.UnknownClass):
        raise InputError("give a canvas by its place, as 'file.root:canvas/histogram'")
    key, start, location = canvas.context["TKey"], canvas.cursor.index, canvas.file.file_path
    with RootFile(str(location), max_bins, without_secrets(str(location))) as file:
        return file.object_at(key, canvas.classname, start, start + canvas.num_bytes).load()
