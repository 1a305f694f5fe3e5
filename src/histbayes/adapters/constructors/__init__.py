"""State what a histogram holds, where detection cannot know or gets it wrong."""

from histbayes.adapters.constructors.values import efficiency, measured, stated_efficiency
from histbayes.adapters.constructors.yields import counts, cumulative, weighted
from histbayes.adapters.dispatch import summed
from histbayes.histogram.binned import Binned
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.stacking import stacked

__all__ = ["KINDS", "counts", "cumulative", "efficiency", "measured", "of_kind", "weighted"]

KINDS = ("counts", "weighted", "measured", "efficiency", "cumulative")
"""What `kind` can be, as a flag or in a settings file."""


def of_kind(
    parts: list[Binned], kind: str | None, *, density: bool = False, max_bins: int = MAX_BINS
) -> Binned:
    """The sum of stored histograms, as the `kind` of that name; None has it detected."""
    if density or kind == "weighted":
        return weighted(parts, density=density, max_bins=max_bins)
    if kind is None:
        return summed(parts)
    if kind == "efficiency":
        return stacked([stated_efficiency(part) for part in parts])
    constructor = {"counts": counts, "measured": measured, "cumulative": cumulative}[kind]
    return constructor(parts, max_bins=max_bins)
