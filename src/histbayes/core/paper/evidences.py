"""Each bin's evidence for one source (S) and for two (S̄), in logs.

The paper's priors are uniform, so an evidence is the mean of a likelihood over the prior's support:

    p(m, n | S) = ∫ p(m | λ) p(n | λ) dλ / (β − α)                      over α ≤ λ ≤ β
    p(m, n | S̄) = ∫ p(m | λ) dλ / (δ − γ)  ×  ∫ p(n | μ) dμ / (ζ − ε)   over γ ≤ λ ≤ δ, ε ≤ μ ≤ ζ

That is §3.1 for two counts, §3.3 for a count and a sum of weights, and §3.4 for two sums.

Departure: the paper asks only that a support "encompass the bulk of the likelihood". Ours runs from
max(0, λ* − kσ) to λ* + kσ, with the centre λ* and the width σ of the likelihood that is being
integrated (see `Form`). The argument `width` is k.

Correction: we start from the likelihoods, since the printed results have these misprints.
- §3.1.1: the Beta function's integrand should be t^(x−1) (1 − t)^(y−1).
- §3.3.1: exp[λ − …] should be exp[−λ − …].
- §3.3.2: the Gaussian is a function of μ, not of λ.
- §3.4.1: the two squares in the exponent should add.
- §3.4.2: (δ − γ)^1 should be (δ − γ)^−1.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats, blocks
from histbayes.core.paper.likelihoods import Gaussian, Poisson, Yields, likelihood_of
from histbayes.core.paper.mixture import ShareLikelihood
from histbayes.core.paper.numerics.deviance import LOG_2PI, log_hypergeometric
from histbayes.core.paper.numerics.integral import log_means_over_peaks

# A sum of weights below this many events is not taken for a yield. Such a sum counts in units of
# its own error (see `core.weights`), so this is the customary 3σ.
_NEGATIVE_BELOW = -3.0

# Two sums of weights have cancelled if their joint ν is below this. It is a tenth of the least ν
# that one event on either side gives.
_CANCELLED_BELOW = 0.1

# However unequal the weights, b/share stays finite: b is at most `MOST_EVENTS` squared.
_LEAST_SHARE = 1e-100

# From this many events on, a Beta distribution is taken as Gaussian. What it holds within kσ of its
# mean differs from a Gaussian's by about one part in the number of events.
_BETA_IS_GAUSSIAN_FROM = 1e9


@dataclass(frozen=True)
class Evidence:
    """For each bin, ln B = ln p(m, n | S) − ln p(m, n | S̄), and ln p(m, n | S̄)."""

    log_bayes_factor: Floats
    log_distinct: Floats
    log_whole: float | None = None
    """ln B of the whole histogram, where sources keep it from being the sum over the bins."""
    likelihood: ShareLikelihood | None = None
    """Likewise p(m, n | π), where it is not the mixture of the bins."""


def yield_evidence(a: Yields, b: Yields, width: float) -> Evidence:
    """The evidences of §3.1, §3.3 and §3.4, for two histograms in the same units."""
    log_bayes_factor, log_distinct = np.empty(a.values.size), np.empty(a.values.size)
    for block in blocks(a.values.size):
        part = _evidence(likelihood_of(a[block]), likelihood_of(b[block]), width)
        log_bayes_factor[block], log_distinct[block] = part.log_bayes_factor, part.log_distinct
    return Evidence(log_bayes_factor, log_distinct)


def _evidence(a: Poisson | Gaussian, b: Poisson | Gaussian, width: float) -> Evidence:
    """The two formulas at the top of this module."""
    # Under S̄, each side has a yield of its own.
    alone_a, alone_b = a.form(), b.form()

    # Under S, λ counts the events of both sides together. They expect the same yield, so the side
    # with the lighter events expects the larger share of them.
    both_weights = a.weight + b.weight
    share_a = np.maximum(b.weight / both_weights, _LEAST_SHARE)
    share_b = np.maximum(a.weight / both_weights, _LEAST_SHARE)
    joint = alone_a.scaled(share_a).times(alone_b.scaled(share_b))
    cancelled = joint.nu < _CANCELLED_BELOW
    if cancelled.any():  # These bins are replaced below. Until then, ab = 1 keeps them finite.
        joint = replace(joint, b=np.where(cancelled, 1 / joint.a, joint.b))

    # A likelihood's mean over the support is its value at λ*, times its mean relative to that.
    mean_a, mean_b, mean_joint = log_means_over_peaks([alone_a, alone_b, joint], width)
    pooled = joint.centre
    same = mean_joint + a.log_kernel(share_a * pooled) + b.log_kernel(share_b * pooled)
    distinct = mean_a + mean_b + a.log_kernel(alone_a.centre) + b.log_kernel(alone_b.centre)
    evidence = Evidence(same - distinct, distinct + (a.log_constant() + b.log_constant()))

    # Departure: the paper has no negative weights. Its model sees only the size of a negative sum,
    # and has no finite evidence when both sums cancel. Such bins are values with Gaussian errors.
    not_yields = cancelled | (a.events < _NEGATIVE_BELOW) | (b.events < _NEGATIVE_BELOW)
    if not_yields.any():
        error_a, error_b = _error(a)[not_yields], _error(b)[not_yields]
        difference = (b.events * b.weight - a.events * a.weight)[not_yields]
        values = gaussian_evidence(difference / np.hypot(error_a, error_b), error_a, error_b, width)
        evidence.log_bayes_factor[not_yields] = values.log_bayes_factor
        evidence.log_distinct[not_yields] = values.log_distinct
    return evidence


def _error(side: Poisson | Gaussian) -> Floats:
    """√(w̄n), the σ of §3.2.1 at λ = n, but no less than the weight of one event."""
    return side.weight * np.sqrt(np.maximum(side.events, 1))


def gaussian_evidence(pull: Floats, error_a: Floats, error_b: Floats, width: float) -> Evidence:
    """The evidences for values of any sign with Gaussian errors, which differ by `pull` σ.

    Departure: the paper has yields only. This is its recipe with p(m | λ) = Normal(m | λ, σ²).
    The mean of that over m ± kσ is c/σ, where c = erf(k/√2) / 2k. Therefore

        p(m, n | S̄) = c² / (σ_a σ_b)    and    B = exp(−pull²/2) / (c √(2π)).
    """
    log_c = np.log(special.erf(width / np.sqrt(2)) / (2 * width))
    return Evidence(
        log_bayes_factor=-0.5 * (pull**2 + LOG_2PI) - log_c,
        log_distinct=2 * log_c - np.log(error_a) - np.log(error_b),
    )


def binomial_evidence(
    passed_a: Floats, total_a: Floats, passed_b: Floats, total_b: Floats, width: float
) -> Evidence:
    """The evidences for efficiencies.

    Departure: this is the paper's recipe with p(m | λ) = Binomial(m | N, λ), for m events that pass
    out of N. Under S, the product of the two sides' binomials is the binomial of the pooled events,
    times the hypergeometric probability that those which pass are split between the sides as seen.
    """
    pooled = _log_mean_binomial(passed_a + passed_b, total_a + total_b, width)
    same = log_hypergeometric(passed_a, total_a, passed_b, total_b) + pooled
    alone_a = _log_mean_binomial(passed_a, total_a, width)
    alone_b = _log_mean_binomial(passed_b, total_b, width)
    distinct = alone_a + alone_b
    return Evidence(same - distinct, distinct)


def _log_mean_binomial(passed: Floats, total: Floats, width: float) -> Floats:
    """ln of the mean of Binomial(m | N, λ) over the prior's support.

    As a function of λ it is the density of Beta(m + 1, N − m + 1), divided by N + 1. The support is
    that distribution's mean ± kσ, cut to [0, 1].
    """
    # Passing and failing may swap roles. The rarer puts λ near 0, where a double is finest.
    rare = np.maximum(np.minimum(passed, total - passed), 0) + 1
    common = total + 2 - rare
    mean = rare / (total + 2)
    sigma = np.sqrt(mean * (1 - mean) / (total + 3))
    low, high = np.maximum(mean - width * sigma, 0), np.minimum(mean + width * sigma, 1)

    held = np.full(rare.shape, special.erf(width / np.sqrt(2)))
    few = rare < _BETA_IS_GAUSSIAN_FROM
    below_high = special.betainc(rare[few], common[few], high[few])
    below_low = special.betainc(rare[few], common[few], low[few])
    held[few] = below_high - below_low
    return np.asarray(np.log(held / ((total + 1) * (high - low))))
