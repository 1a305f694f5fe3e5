"""Find out whether two histograms agree.

Importing this package gives the histograms of hist, boost-histogram, uproot and PyROOT a
`.compare` method, which is `histbayes.compare`.
"""

from histbayes import accessor as _accessor
from histbayes import testing
from histbayes._version import __version__
from histbayes.adapters.constructors import counts, cumulative, efficiency, measured, weighted
from histbayes.adapters.events import from_events
from histbayes.adapters.references import references
from histbayes.adapters.systematics.given import varied
from histbayes.comparison.compare import compare
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError
from histbayes.files.compare_files import compare_files
from histbayes.files.regions.compare_regions import compare_regions
from histbayes.files.results.entry import Entry
from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.results.stored_report import load_report
from histbayes.files.scan import Scan, scan

__all__ = [
    "Comparison",
    "Entry",
    "FileComparison",
    "Finding",
    "InputError",
    "Scan",
    "__version__",
    "compare",
    "compare_files",
    "compare_regions",
    "counts",
    "cumulative",
    "efficiency",
    "from_events",
    "load_report",
    "measured",
    "references",
    "scan",
    "testing",
    "varied",
    "weighted",
]


def __dir__() -> list[str]:
    return __all__


_accessor.attach()
