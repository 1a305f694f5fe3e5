"""Variance-stabilising transformations: how far samples lie from a centre, with Gaussian errors.

Yields get Anscombe's square root, and efficiencies his arcsine. Every array of samples has a row
for each, and a column for each bin.
"""

from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.verdict.scores import TINY

_ANSCOMBE = 3 / 8  # events added to a count, which keeps the variance near ¼ down to a few events


class Deviations(NamedTuple):
    """How samples lie from the centre. A bin that a sample lacks has no precision."""

    residual: Floats
    precision: Floats

    def row(self, sample: int | np.intp) -> "Deviations":
        """One sample."""
        return Deviations(self.residual[sample], self.precision[sample])

    def take(self, samples: Bools) -> "Deviations":
        """Some of the samples."""
        return Deviations(self.residual[samples], self.precision[samples])


def of_yields(values: Floats, weights: Floats, centre: Floats) -> Deviations:
    """`weights` are those of one event."""
    events, expected = values / weights, centre / weights
    # The root of a count is low on average. This is its mean to 0.01, at any expected count.
    mean_root = np.sqrt(expected + _ANSCOMBE - expected / (4 * expected + 2))
    return Deviations((np.sqrt(events + _ANSCOMBE) - mean_root) * np.sqrt(weights), 4 / weights)


def of_efficiencies(values: Floats, entries: Floats, centre: Floats) -> Deviations:
    """`entries` are the denominators."""

    def angle(efficiency: Floats) -> Floats:
        return np.arcsin(np.sqrt((efficiency * entries + _ANSCOMBE) / (entries + 2 * _ANSCOMBE)))

    return Deviations(angle(values) - angle(centre), 4 * entries)


def of_values(values: Floats, variances: Floats, centre: Floats) -> Deviations:
    """Values that have Gaussian errors already. One without an error is missing."""
    known = variances > 0
    return Deviations(known * (values - centre), known / np.maximum(variances, TINY))
