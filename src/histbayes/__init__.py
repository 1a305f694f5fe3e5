"""Find out whether two histograms agree.

Importing this package gives the histograms of hist, boost-histogram, uproot and PyROOT a
`.compare` method, which is `histbayes.compare`.
"""

from histbayes import accessor as _accessor
from histbayes._version import __version__
from histbayes.adapters.constructors import counts, measured, weighted
from histbayes.adapters.events import from_events
from histbayes.comparison.compare import compare
from histbayes.comparison.phrases import Finding
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError

__all__ = [
    "Comparison",
    "Finding",
    "InputError",
    "__version__",
    "compare",
    "counts",
    "from_events",
    "measured",
    "weighted",
]


def __dir__() -> list[str]:
    return __all__


_accessor.attach()
