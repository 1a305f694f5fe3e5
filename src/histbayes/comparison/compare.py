"""Compare two histograms."""

from collections.abc import Mapping, Sequence
from typing import Any

from histbayes.adapters.dispatch import as_side, read_parts
from histbayes.adapters.references import ReferenceFiles
from histbayes.adapters.systematics.given import is_auto, require_one_role, with_systematics
from histbayes.adapters.systematics.stored import read_nominal, read_with_variations
from histbayes.comparison.one_reading import BLINDED, UNTESTABLE
from histbayes.comparison.options import Options, axis_ranges, rebin_factors
from histbayes.comparison.posed import compare_binned
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError, about
from histbayes.histogram.alignment import on_common_axes
from histbayes.histogram.binned import Binned
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.operations.blinding import Blind, blind_of, blinded
from histbayes.histogram.operations.reshaping import reshaped

__all__ = ["BLINDED", "UNTESTABLE", "compare", "compare_binned"]


def compare(
    a: Any,
    b: Any,
    *,
    normalize: bool = False,
    scale: float = 1.0,
    flow: bool = True,
    tolerance: float = 0.0,
    alpha: float = 0.01,
    prior_width: float = 11.0,
    pi_prior: tuple[float, float] = (1, 1),
    max_bins: int = MAX_BINS,
    range: Sequence[float] | Sequence[Sequence[float]] | None = None,
    rebin: int | Sequence[int] | None = None,
    systematics: Mapping[str, Any] | str | None = None,
    events: float | Sequence[float] | None = None,
    blind: Any = None,
    labels: Sequence[str] | None = None,
) -> Comparison:
    """Find out whether two histograms come from one source.

    Parameters
    ----------
    a, b
        Each a histogram (hist, boost-histogram, uproot, PyROOT, any UHI plottable), a
        ``"file.root:path"``, an array of counts, or a stack, list or dict of components to be
        summed. `counts`, `weighted`, `measured`, `efficiency`, `cumulative` and `from_events`
        state the kind of content.
    normalize
        Compare shapes only. The default compares yields.
    scale
        A known ratio of exposures: `scale` × b is expected to match a.
    flow
        Count underflow and overflow as bins, where both sides have them.
    tolerance
        A relative uncertainty on each bin of b, independently, such as 0.05.
    alpha
        The verdict's false-alarm rate.
    prior_width
        The half-width in σ of the prior on a bin's yield. It affects the paper's numbers only.
    pi_prior
        The parameters of the Beta prior on π.
    max_bins
        Larger histograms are refused before they are read.
    range
        ``(low, high)``, or one for each leading axis: compare only the bins whose centres lie
        there, without flow bins.
    rebin
        Merge every so many bins, on all ordered axes or with one factor for each axis.
    systematics
        Sources that act on all of b, as for `varied`; or ``"auto"``, to take the variations that
        are stored beside each of b's components.
    events
        How many events each side was filled from: a number, or two. It makes a safe allowance for
        histograms that get several entries an event.
    blind
        ``(low, high)``, a bin's label, a list of those, a mask, or True for all. a's bins that
        reach into it are not compared, drawn, stored or reported.
    labels
        The names of a and b, such as ``("Data", "MC")``, for findings, summaries and figures.

    Raises
    ------
    InputError
        If the two cannot be compared. The message names the cause and the way out.

    Examples
    --------
    >>> compare([100, 200, 300], [110, 190, 310]).verdict
    'consistent'
    >>> print(compare([100, 200, 300], [110, 95, 310]).findings[0])
    b is 52% lower in bin 1 (95 against 200)
    """
    options = Options(
        normalize, scale, flow, tolerance, alpha, prior_width, pi_prior, max_bins, events, labels
    )
    ranges = () if range is None else axis_ranges(range)
    factors = () if rebin is None else rebin_factors(rebin)
    sides = _sides(a, b, systematics, blind_of(blind), options.max_bins)
    if (ranges or factors) and sides[0].axes[0].indexed != sides[1].axes[0].indexed:
        aligned = on_common_axes(*sides)  # a bare array first takes the other side's edges
        sides = [aligned.a, aligned.b]
    first, second = (reshaped(side, ranges, factors) for side in sides)
    return compare_binned(first, second, options)


def _sides(a: Any, b: Any, systematics: Any, blind: Blind | None, max_bins: int) -> list[Binned]:
    if isinstance(a, ReferenceFiles) or isinstance(b, ReferenceFiles):
        raise InputError(
            "these references are whole files: give them first to compare_files or scan, or name "
            "one histogram in each, as 'file.root:path'"
        )
    auto = is_auto(systematics)
    with about("a"):
        parts = (read_nominal if auto else read_parts)(a, max_bins)
        first = None if blind else as_side(a, parts)
    with about("b"):
        second = as_side(b, (read_with_variations if auto else read_parts)(b, max_bins))
        second = with_systematics(second, systematics, max_bins)
    with about("a"):
        first = first or as_side(a, [blinded(part, blind, second.axes) for part in parts])
    require_one_role(first, second)
    return [first, second]
