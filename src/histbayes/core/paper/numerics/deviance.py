"""The saddle-point form of discrete probabilities: a deviance plus the rest of Stirling's formula.

In ln Poisson(m | μ) = m ln μ − μ − ln m!, terms of size m ln m cancel, and at 1e12 counts few
digits are left. Written as −`half_deviance`(m, μ) − `stirling_rest`(m), both terms are small.
"""

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats

LOG_2PI = float(np.log(2 * np.pi))

ALMOST_ONE = 1 - float(np.finfo(np.float64).eps)
"""Stands in for 1 where ln(1 − x) must stay finite."""

TINY = 1e-300
"""Stands in for 0 in a denominator. It is close to the smallest normal double, 2e-308."""

# From this count on, the first term that Stirling's series leaves out, 1/(1260 m⁵), is below 4e-11.
_STIRLING_FROM = 30.0


def half_deviance(observed: Floats, expected: Floats) -> Floats:
    """m ln(m/μ) − m + μ, which is how far ln Poisson(m | μ) lies below its maximum."""
    excess = observed - expected
    # Holding m/μ off zero changes the result by less than rounding does.
    return observed * np.log1p(np.maximum(excess / expected, -ALMOST_ONE)) - excess


def stirling_rest(count: Floats) -> Floats:
    """ln m! − m ln m + m. For large m, Stirling's series makes it ½ ln 2πm + 1/12m − 1/360m³."""
    large = np.maximum(count, _STIRLING_FROM)
    rest = 0.5 * (LOG_2PI + np.log(large)) + (1 / 12 - 1 / (360 * large * large)) / large
    few = count < _STIRLING_FROM
    if np.count_nonzero(few):
        small = count[few]
        rest[few] = special.gammaln(small + 1) - special.xlogy(small, small) + small
    return np.asarray(rest)


def log_hypergeometric(
    passed_a: Floats, total_a: Floats, passed_b: Floats, total_b: Floats
) -> Floats:
    """ln[C(N_a, m_a) C(N_b, m_b) / C(N_a + N_b, m_a + m_b)], for m events that pass out of N.

    In the 2 × 2 table of side against outcome, that is the factorials of the four margins over
    those of the total and the four cells. Their large parts add up to the cells' deviances.
    """
    passed, total = passed_a + passed_b, total_a + total_b
    failed = (total_a - passed_a) + (total_b - passed_b)
    log_probability = stirling_rest(passed) + stirling_rest(failed) - stirling_rest(total)
    for own_passed, own_total in ((passed_a, total_a), (passed_b, total_b)):
        log_probability += stirling_rest(own_total)
        for cell, margin in ((own_passed, passed), (own_total - own_passed, failed)):
            expected = np.maximum(margin * own_total / total, TINY)
            log_probability -= stirling_rest(cell) + half_deviance(cell, expected)
    return log_probability
