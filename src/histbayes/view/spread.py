"""Several references as a band: their mean, and how far good samples stray from it."""

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.histogram.binned import Binned
from histbayes.histogram.sources import systematic_variance
from histbayes.view import colours
from histbayes.view.layers import Band
from histbayes.view.series import Series, series_of


def spread_of(references: Binned) -> Floats:
    """One σ of the drift that the verdict allows for. A sample's own error comes on top of it."""
    return np.sqrt(references.variances + systematic_variance(references.terms))


def bands(references: Binned, scale: Floats | float, blind: Bools) -> list[Series]:
    """One for each of `SPREAD_OPACITIES`. None reaches where no sample could lie."""
    mean, spread = references.values, spread_of(references)
    bounded = references.kind == "efficiency" or (references.is_yield and mean.min() >= 0)
    room_below = mean if bounded else np.inf
    room_above = 1 - mean if references.kind == "efficiency" else np.inf
    shown = np.where((references.is_yield | references.filled) & ~blind, mean, np.nan)
    return [
        Series(
            shown, np.minimum(sigmas * spread, room_below), np.minimum(sigmas * spread, room_above)
        ).times(scale)
        for sigmas in colours.SPREAD_OPACITIES
    ]


def band_layers(series: list[Series], *, named: bool) -> list[Band]:
    """`series` are the `bands`, in the units of a panel."""
    return [
        Band(each, colours.REFERENCES, opacity, f"±{sigmas}σ of their spread" if named else None)
        for each, (sigmas, opacity) in zip(series, colours.SPREAD_OPACITIES.items(), strict=True)
    ]


def distance(a: Binned, b: Binned, scale: float) -> Floats:
    """b less a, in σ of the spread and the sample's error together. NaN if either is unknown."""
    none = np.zeros(a.values.shape, np.bool_)
    first, second = (
        bands(each, 1, none)[0] if each.members else series_of(each) for each in (a, b)
    )
    second = second.times(scale)
    gap = second.values - first.values
    # Each side's error towards the other, since an empty bin has none below.
    variance = np.where(gap > 0, first.above**2 + second.below**2, first.below**2 + second.above**2)
    known = (variance > 0) & (a.filled | b.filled)
    return gap / np.sqrt(np.where(known, variance, np.nan))
