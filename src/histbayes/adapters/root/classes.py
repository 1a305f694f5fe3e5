"""ROOT's classes by name: which hold bins, which hold other objects, and which neither."""

import re
from typing import Any

from histbayes.errors import InputError

DIRECTORIES = ("TDirectory", "TDirectoryFile")
LISTS = ("TList", "THashList", "TObjArray")
PADS = ("TCanvas", "TPad")
GRAPHS = ("TGraph", "TGraphErrors", "TGraphAsymmErrors", "TGraphBentErrors", "RooHist")
_CONTAINERS = (*LISTS, *PADS, "TFolder", "THStack", "TMultiGraph")
_BINS = re.compile(r"TH[123]|THn|TProfile|TEfficiency|TGraph(2D|MultiErrors)")
_TEXTS = re.compile(r"(TObjString|TNamed|TString|string|TParameter<.*|TVectorT<.*)$")
_WAYS_OUT = (
    ("TProfile2Poly", "pass its means and their errors as measured(values, errors=…)"),
    ("TTree|TNtuple|TChain|.*RNTuple|TBranch", "histogram a branch with from_events(values, bins)"),
    (
        "TDirectory|TFile|TList|THashList|TObjArray|TFolder",
        "name one histogram in it, or use compare_files",
    ),
    ("TMatrix", "give it as the errors of a histogram, with measured(h, covariance=…)"),
    ("TGraph", "pass its points as measured(values, errors=…)"),
)


def is_histogram_class(classname: str) -> bool:
    """Whether a class holds bins or points, even if of a kind that cannot be compared."""
    return classname in GRAPHS or bool(_BINS.match(classname))


def is_beyond_uproot(classname: str) -> bool:
    """Whether a class holds bins or points, but is stored in a way that uproot cannot read."""
    return classname in ("TProfile2Poly", "TGraphMultiErrors")


def is_container_class(classname: str) -> bool:
    """Whether a class holds other objects within its own record, as a directory does not."""
    return classname in _CONTAINERS


def is_text_class(classname: str) -> bool:
    """Whether a class holds a string or a few numbers, such as a version or a luminosity."""
    return bool(_TEXTS.match(classname))


def unsupported(classname: str, name: str) -> InputError:
    """The error for an object that is not a histogram that can be compared."""
    way_out = next(
        (text for pattern, text in _WAYS_OUT if re.match(pattern, classname)),
        "give a histogram, a profile, an efficiency, a graph or a stack",
    )
    what = "directory (TDirectory)" if classname.startswith("TDirectory") else classname
    return InputError(f"{name or 'the object'!r} is a {what}, which cannot be compared: {way_out}")


def name_of(model: Any) -> str:
    """A ROOT object's own name, if it has one."""
    return str(model.member("fName", none_if_missing=True) or "")
