"""Comparisons as assertions, for pytest and the like."""

import os
import warnings
from typing import Any

from histbayes.adapters.references import ReferenceFiles
from histbayes.comparison.compare import compare
from histbayes.comparison.result import Comparison
from histbayes.files.compare_files import compare_files
from histbayes.files.results.file_comparison import FileComparison
from histbayes.text.names import printable

__all__ = ["assert_consistent"]


def assert_consistent(a: Any, b: Any, **options: Any) -> Comparison | FileComparison:
    """Raise `AssertionError`, saying what differs, unless `a` and `b` agree.

    Given names, of files, directories or histograms in them, it is `compare_files` and fails where
    the command would. Given anything else, it is `compare`. It takes their options and returns
    their result. A pass that rests on a guess about the input gives a `UserWarning`.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    named = isinstance(a, ReferenceFiles) or all(
        isinstance(each, str | os.PathLike)
        for each in (a, *(b if isinstance(b, list | tuple) else [b]))
    )
    result = compare_files(a, b, **options) if named else compare(a, b, **options)
    if not result.consistent:
        raise AssertionError(str(result))
    if isinstance(result, FileComparison):
        doubts = [f"{entry.path}: {each}" for entry in result.entries for each in entry.warnings]
    else:
        doubts = list(result.warnings)
    if doubts:
        warnings.warn("\n".join(map(printable, doubts)), stacklevel=2)
    return result
