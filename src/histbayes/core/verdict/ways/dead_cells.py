"""Scattered cells are dead: more bins are empty on one side than chance allows.

This is a score test for zero inflation. Given a bin's total of n events, it is empty in b with the
chance (1 − b's share)ⁿ. Empty bins are counted against those chances, each with a weight that grows
with how full its neighbours are. The weights depend on the totals alone, so they bias nothing.
"""

import numpy as np

from histbayes.core.arrays import Bools, Floats, dot
from histbayes.core.verdict.fields.field import Counts
from histbayes.core.verdict.scores import (
    TINY,
    log_one_sided_factor,
    log_weighted_sum,
    tamed_score,
)
from histbayes.core.verdict.ways.outcome import Lead, Outcome
from histbayes.core.weights import running_sum

_DEAD_SHARE = 0.01  # the share of dead cells for which the weights are best
_NEIGHBOURS = 4  # on each side; nine bins know a level of 5 events to 10%
# Below this many events a bin, an empty one means little. Above the second number, one dead bin is
# found by the search of single bins, even among a million.
_SHOWS_FROM, _SHOWS_ALONE = 2.0, 30.0
_FULL_WEIGHT_FROM = 8.0  # events; beyond, a single bin could outweigh all the others
_MANY_BINS = 300  # with this many such bins, 1% of them is a few, and the way has half its weight
_LEAST_BINS = 30  # with fewer, its weight would be too small to be worth the time
# Duplicate entries and uncertain weights leave more bins empty than independent events would. A bin
# is therefore credited with a tenth fewer events.
_CAUTION = 1.1
_SPREAD = 4.0**2  # of the score under the alternative, as for other local differences
_LEAST_EXPECTED = 1e-30  # a smaller number of empty bins would overflow the cumulants


def scan(counts: Counts) -> Outcome | None:
    """Either side may have the dead cells. The lead's score is negative if b has them."""
    relevance = _relevance(counts)
    if not relevance.any():
        return None
    total = np.maximum(counts.a, 0) + np.maximum(counts.b, 0)
    in_a = _score(counts.a == 0, total, 1 - counts.share_b)
    in_b = _score(counts.b == 0, total, counts.share_b)
    logs = log_one_sided_factor(np.concatenate([in_a, in_b], axis=-1), _SPREAD)

    def lead() -> Lead:
        a, b = in_a.item(), in_b.item()
        return Lead("dead", max(a, 0.0) if a > b else -max(b, 0.0), 0.5)

    return Outcome(log_weighted_sum(logs, np.full(2, 0.5)), lead, relevance)


def _relevance(counts: Counts) -> Floats:
    """From 0 to 1, how much it matters: the bins must be many, and neither bare nor full."""
    expected = (counts.a + counts.b) * np.minimum(counts.share_b, 1 - counts.share_b)
    bins = ((expected > _SHOWS_FROM) & (expected < _SHOWS_ALONE)).sum(axis=-1, keepdims=True)
    return np.asarray((bins >= _LEAST_BINS) * bins / (bins + _MANY_BINS))


def chance_of_empty(total: Floats, share: Floats) -> Floats:
    """That a side with this `share` of the events gets none of the `total`."""
    return np.exp(total / _CAUTION * np.log(np.maximum(1 - share, TINY)))


def _score(empty: Bools, total: Floats, share: Floats) -> Floats:
    # This is ln of the likelihood ratio that an empty bin gives, if that share of them is dead.
    weight = np.log1p(_DEAD_SHARE * np.expm1(np.minimum(_level(total * share), _FULL_WEIGHT_FROM)))
    chance = np.maximum(chance_of_empty(total, share), _LEAST_EXPECTED)
    # The cumulants of a Poisson count bound those of the bins' coin tosses.
    squared = weight * weight
    variance, third, fourth = (
        dot(power, chance) + _LEAST_EXPECTED
        for power in (squared, squared * weight, squared * squared)
    )
    return tamed_score(dot(weight, empty - chance), variance, third, fourth)


def _level(events: Floats) -> Floats:
    """The mean of each bin and its neighbours. Zeros keep the rows of a stack apart."""
    gap = np.zeros((*events.shape[:-1], _NEIGHBOURS))
    padded = np.concatenate([gap, events, gap], axis=-1)
    sums = running_sum(padded.ravel(), _NEIGHBOURS).reshape(padded.shape)
    return sums[..., _NEIGHBOURS:-_NEIGHBOURS] / (2 * _NEIGHBOURS + 1)
