"""Rivet's histograms hold sums of weights, and its measurements are per unit width."""

from dataclasses import replace

import numpy as np

from histbayes.core.weights import mean_weight
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note, with_variances
from histbayes.histogram.operations.reshaping import bin_volumes, times, with_flow_bins


def beside_density(side: Binned, other: Binned) -> Binned:
    """Divided by its bin widths, if that is how it is drawn and the other side is measured."""
    if not side.clues.drawn_as_density or other.clues.drawn_as_density or other.kind != "measured":
        return side
    side = with_flow_bins(side, [(False, False)] * len(side.axes))
    # A bin that got no event is a prediction too: of less than about one event.
    weights = mean_weight(np.nan_to_num(side.values), np.nan_to_num(side.variances))
    side = with_variances(side, np.where(side.filled, side.variances, weights**2))
    side = times(side, 1 / bin_volumes(side))
    clues = replace(side.clues, drawn_as_density=False)
    return with_note(side, "divided by the bin widths, as Rivet's measurements are", clues=clues)
