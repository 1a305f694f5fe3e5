"""A p-value from the references themselves: Student's prediction interval, by cross-validation.

A few references give only a rough model of the drift, so its scores are not standard normal. Each
reference is therefore scored against the others. On a log scale those scores have a mean and a
spread, against which a new sample's is tested. There are three scores: the whole search *across*
the modes of the drift, its largest *single* bin, and the distance *along* the modes. Drift is
mostly smooth, so one dead bin stands out far more in the second than in the first.

The constants were set by trial on runs of CMS and CLAS12, as for `drift`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats
from histbayes.core.references.drift import distance_along
from histbayes.core.verdict.calibration import p_value
from histbayes.core.verdict.search import Search
from histbayes.core.verdict.variance.source_fit import Fit

_CHANCE_CHI2 = 20.0  # added before the logarithm: chance alone gives the best candidate up to this
# A few scores may lie close together by chance, so their spread has a prior, worth so many more.
_PRIOR_SAMPLES = 4
_PRIOR_SPREAD = 1.3
_WITHOUT_DRIFT = 0.25  # the share of that spread which is left if the errors explain the references
_MOST_FREEDOM = 10  # real runs have long tails, however many of them there are
# A few references of a few bins often miss a whole family of good runs. The spread is widened by
# the first factor if they hold so few numbers in all, and not at all from the second on.
_NUMBERS, _WIDENING = (50, 100), (1.25, 1.0)


class Scores(NamedTuple):
    """One sample against a model of the drift. All are logarithms of something like a χ²."""

    across: float
    single: float
    along: float

    @classmethod
    def of(cls, found: Search, fit: Fit) -> "Scores":
        """From the search on what the modes leave, and the fit of those."""
        evidence = 2 * float(np.logaddexp(0, found.log_bayes_factor))
        largest = float(np.max(found.pulls**2, initial=0))
        return cls(
            math.log(evidence + _CHANCE_CHI2),
            math.log(largest + _CHANCE_CHI2),
            math.log1p(distance_along(fit)),
        )


class Yardstick(NamedTuple):
    """What scores a good sample gets."""

    mean: Floats
    spread: Floats
    freedom: int

    @classmethod
    def of(cls, scores: Sequence[Scores], unexplained: float, bins: int) -> "Yardstick":
        """`unexplained` is the share of a bin's variance that is neither its error nor a mode."""
        count, table = len(scores), np.array(scores)
        # Drift that the model cannot follow has long tails, whether it shows in the variances or
        # in the scores. Half of the variance is taken as ample proof of it.
        misfit = 1 - _CHANCE_CHI2 / np.mean([math.exp(each.across) for each in scores])
        doubt = max(min(2 * unexplained, 1) ** 2, misfit, _WITHOUT_DRIFT)
        prior = _PRIOR_SPREAD * np.array(Scores(across=doubt, single=doubt, along=1))
        freedom = count - 1 + _PRIOR_SAMPLES
        variance = (count * table.var(axis=0) + _PRIOR_SAMPLES * prior**2) / freedom
        spread = np.sqrt(variance * (1 + 1 / count)) * np.interp(count * bins, _NUMBERS, _WIDENING)
        return cls(table.mean(axis=0), spread, min(freedom, _MOST_FREEDOM))

    def p_value(self, fit: Fit, found: Search) -> float:
        """The least of the three scores' p. What the errors alone explain is never a difference."""
        each = self._p_values(Scores.of(found, fit))
        return min(max(min(each.across, each.single), p_value(found)), each.along)

    def p_along(self, fit: Fit) -> float:
        """The p of the distance along the modes, which needs no search."""
        return self._p_values(Scores(0, 0, math.log1p(distance_along(fit)))).along

    def _p_values(self, scores: Scores) -> Scores:
        """The chance of each score or more, times their number."""
        tails = special.stdtr(self.freedom, (self.mean - np.array(scores)) / self.spread)
        return Scores(*np.minimum(len(scores) * tails, 1).tolist())
