"""One bin differs: the mean of the bins' own Bayes factors.

Like Bonferroni's correction of the largest pull, it allows for the number of bins. Unlike it, it
lets several suspicious bins add up.
"""

import numpy as np

from histbayes.core.arrays import Bools, summed
from histbayes.core.verdict.fields.field import Scored
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum
from histbayes.core.verdict.ways.outcome import Lead, Outcome

# The variance of a local score under the alternative. Among many places, a difference must reach
# about 4σ to be found, so that is the size to look for.
LOCAL_SPREAD = 4.0**2


def scan(bins: Scored, used: Bools) -> Outcome:
    """Each of the `used` bins is weighted by its capacity, which some must have."""
    factors = log_bayes_factor(bins.telling, LOCAL_SPREAD)
    return Outcome(
        log_weighted_sum(factors, bins.capacity / summed(bins.capacity)), lambda: _lead(bins, used)
    )


def _lead(bins: Scored, used: Bools) -> Lead:
    top = bins.strongest
    place = np.unravel_index(used.ravel().nonzero()[0][top], used.shape)
    box = tuple((int(at), int(at) + 1) for at in place)
    return Lead("local", float(bins.score[top]), 1 / int(np.count_nonzero(bins.capacity)), box)
