"""Each bin's evidence for one source (S) and for two (S̄), in logs."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats, blocks
from histbayes.core.paper.integral import log_mean_over_support
from histbayes.core.paper.likelihoods import (
    LOG_2PI,
    MOST_EVENTS,
    Yields,
    half_deviance,
    log_constant,
    log_kernel,
    stirling_rest,
)

_NEGATIVE_BEYOND = 3.0  # σ below zero from which a sum of weights cannot be a yield
_CANCELLED_BELOW = 0.1  # ν; one event on either side already gives ν ≥ 1


@dataclass(frozen=True)
class Evidence:
    """Per bin: ln p(bin | S) − ln p(bin | S̄), and ln p(bin | S̄)."""

    log_bayes_factor: Floats
    log_distinct: Floats


def yield_evidence(a: Yields, b: Yields, width: float) -> Evidence:
    """The paper's three cases. Both sides are in the same units."""
    out = Evidence(np.empty(a.values.size), np.empty(a.values.size))
    for block in blocks(a.values.size):
        out.log_bayes_factor[block], out.log_distinct[block] = _yields(a[block], b[block], width)
    return out


def _yields(a: Yields, b: Yields, width: float) -> tuple[Floats, Floats]:
    # Everything is counted in events of the bin's own weight, so units cannot matter.
    weights = [np.maximum(side.weight, np.abs(side.values) / MOST_EVENTS) for side in (a, b)]
    events = [a.values / weights[0], b.values / weights[1]]
    shares = [np.maximum(other / (weights[0] + weights[1]), 1e-100) for other in weights[::-1]]

    # Rows: a alone, b alone, and their product.
    q, slope, root_ab = np.zeros((3, 3, a.values.size))
    q[2] = -1
    for row, side in enumerate((a, b)):
        if side.poisson:
            q[row], slope[row] = events[row] + 1, 2
        else:
            q[row], slope[row], root_ab[row] = 0.5, 1, np.abs(events[row])
            root_ab[2] += events[row] ** 2 / shares[row]
        q[2] += q[row]
        slope[2] += slope[row] * shares[row]
    root_ab[2] = np.sqrt(slope[2] * root_ab[2])
    nu = np.sqrt(q * q + root_ab * root_ab)
    cancelled = nu[2] < _CANCELLED_BELOW
    nu[2, cancelled] = root_ab[2, cancelled] = 1  # any finite value: replaced below
    centre = (q + nu) / slope

    mean = log_mean_over_support(q.ravel(), root_ab.ravel(), nu.ravel(), width).reshape(3, -1)
    same, distinct, constant = mean[2], mean[0] + mean[1], np.zeros(a.values.size)
    not_yields = cancelled
    for row, side in enumerate((a, b)):
        same += log_kernel(events[row], centre[2] * shares[row], side.poisson)
        distinct += log_kernel(events[row], centre[row], side.poisson)
        constant += log_constant(events[row], weights[row], side.poisson)
        not_yields |= events[row] < -_NEGATIVE_BEYOND
    log_bayes_factor, log_distinct = same - distinct, distinct + constant

    # The paper's model sees only the size of a negative sum, and has no finite evidence when both
    # sums cancel to zero. Such bins are values with Gaussian errors.
    if not_yields.any():
        errors = [
            (weight * np.sqrt(np.maximum(count, 1)))[not_yields]
            for weight, count in zip(weights, events, strict=True)
        ]
        pull = (b.values - a.values)[not_yields] / np.hypot(errors[0], errors[1])
        gaussian = gaussian_evidence(pull, errors[0], errors[1], width)
        log_bayes_factor[not_yields] = gaussian.log_bayes_factor
        log_distinct[not_yields] = gaussian.log_distinct
    return log_bayes_factor, log_distinct


def gaussian_evidence(pull: Floats, error_a: Floats, error_b: Floats, width: float) -> Evidence:
    """Values of any sign with Gaussian errors, which differ by `pull` σ."""
    log_density = np.log(special.erf(width / np.sqrt(2)) / (2 * width))
    return Evidence(
        -0.5 * (pull**2 + LOG_2PI) - log_density,
        2 * log_density - np.log(error_a) - np.log(error_b),
    )


def binomial_evidence(
    passed_a: Floats, total_a: Floats, passed_b: Floats, total_b: Floats, width: float
) -> Evidence:
    """Efficiencies, with the support cut to [0, 1]."""
    passed, total = passed_a + passed_b, total_a + total_b
    failed = (total_a - passed_a) + (total_b - passed_b)
    # The hypergeometric probability of the split, from deviances so that it keeps its digits.
    split = stirling_rest(passed) + stirling_rest(failed) - stirling_rest(total)
    for own_passed, own_total in ((passed_a, total_a), (passed_b, total_b)):
        split += stirling_rest(own_total)
        for own, pooled in ((own_passed, passed), (own_total - own_passed, failed)):
            expected = np.maximum(pooled * own_total / total, 1e-300)
            split -= stirling_rest(own) + half_deviance(own, expected)
    distinct = _binomial(passed_a, total_a, width) + _binomial(passed_b, total_b, width)
    return Evidence(split + _binomial(passed, total, width) - distinct, distinct)


def _binomial(passed: Floats, total: Floats, width: float) -> Floats:
    rare = np.maximum(np.minimum(passed, total - passed), 0) + 1  # by symmetry, and precise near 1
    centre = rare / (total + 2)
    reach = width * np.sqrt(centre * (1 - centre) / (total + 3))
    low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)
    held = np.full(rare.shape, special.erf(width / np.sqrt(2)))
    few = rare < 1e9
    shape = rare[few], (total + 2 - rare)[few]
    held[few] = special.betainc(*shape, high[few]) - special.betainc(*shape, low[few])
    return np.asarray(np.log(held / ((total + 1) * (high - low))))
