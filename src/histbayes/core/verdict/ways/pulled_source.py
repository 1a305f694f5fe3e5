"""A systematic source is further from its nominal value than its uncertainty allows.

This is the test of one pull among many, averaged like that of single bins.
"""

import numpy as np

from histbayes.core.verdict.fields.field import Scored
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum
from histbayes.core.verdict.ways.modes import BROAD_SPREAD
from histbayes.core.verdict.ways.outcome import Lead, Outcome


def scan(sources: Scored) -> Outcome | None:
    """Sources weigh as much as the bins could measure them. There is no outcome if none could."""
    telling = sources.capacity.nonzero()[0]
    if not telling.size:
        return None
    priors = sources.capacity[telling] / sources.capacity.sum()
    factors = log_bayes_factor(sources.score[telling], BROAD_SPREAD)
    top = np.argmax(factors + np.log(priors))
    lead = Lead("source", float(sources.score[telling[top]]), priors[top], source=int(telling[top]))
    return Outcome(log_weighted_sum(factors, priors), lambda: lead)
