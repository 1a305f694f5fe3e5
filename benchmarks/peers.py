"""The real ROOT's tests, for the benchmarks and for recording test values."""

import warnings
from functools import cache

import numpy as np


@cache
def root():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the wheel announces that it is an alpha
        import ROOT

    ROOT.TH1.AddDirectory(False)
    ROOT.gErrorIgnoreLevel = ROOT.kFatal
    return ROOT


def root_histogram(values, variances):
    axes = [number for size in values.shape for number in (size, 0, size)]
    histogram = getattr(root(), f"TH{values.ndim}D")("h", "", *axes)
    histogram.SetContent(np.pad(values, 1).T.ravel().astype(float))
    if variances is not None:
        histogram.SetError(np.pad(np.sqrt(variances), 1).T.ravel())
    histogram.ResetStats()
    return histogram


def chi2_option(a, b):
    """ROOT wants the unweighted histogram first."""
    return "".join(sorted("UW"[side[1] is not None] for side in (a, b)))


def root_p_values(a, b):
    """χ², KS and Anderson-Darling, which takes no weights."""
    one, two = root_histogram(*a), root_histogram(*b)
    option = chi2_option(a, b)
    darling = one.AndersonDarlingTest(two) if option == "UU" else np.nan
    return one.Chi2Test(two, option), one.KolmogorovTest(two), darling
