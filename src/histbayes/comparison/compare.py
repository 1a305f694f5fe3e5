"""Compare two histograms."""

from typing import Any

import numpy as np

from histbayes.adapters.dispatch import to_binned
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.judgement import judge
from histbayes.comparison.models.model import is_identical
from histbayes.comparison.options import Options
from histbayes.comparison.result import Comparison, Verdict
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.pairing import pair_up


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
) -> Comparison:
    """Find out whether two histograms come from one source.

    Parameters
    ----------
    a, b
        Each a histogram (hist, boost-histogram, uproot, PyROOT, any UHI plottable), a
        ``"file.root:path"``, an array of counts, or a stack, list or dict of components to be
        summed. `counts`, `weighted`, `measured` and `from_events` state the kind of content.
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
    options = Options(normalize, scale, flow, tolerance, alpha, prior_width, pi_prior, max_bins)
    return compare_binned(_side("a", a, options), _side("b", b, options), options)


def _side(letter: str, source: Any, options: Options) -> Binned:
    try:
        return to_binned(source, options.max_bins)
    except InputError as error:
        error.args = (f"{letter}: {error}",)
        raise


def compare_binned(a: Binned, b: Binned, options: Options) -> Comparison:
    """`compare`, once the input has been read."""
    pair = pair_up(a, b, flow=options.flow)
    model = model_for(pair, options)
    notes = [*pair.notes, *model.notes]
    if options.tolerance:
        notes.append(f"each bin of b has an independent tolerance of {100 * options.tolerance:g}%")
    pulls = np.zeros(pair.compared.shape)
    if is_identical(pair, options):
        return Comparison("identical", 1.0, tuple(notes), options, model, pulls)

    _require_errors(pair, options)
    judged = judge(model, pair.compared, normalize=model.normalized)
    pulls[judged.field.used] = 0 - judged.search.pulls
    verdict: Verdict = "different" if judged.p_value < options.alpha else "consistent"
    if verdict == "consistent":
        if not np.count_nonzero(pair.filled[0] & pair.filled[1]):
            notes.append("no bin is filled on both sides, but there are too few events to tell")
        elif model.normalized and judged.search.bins == 0:
            notes.append("one filled bin has no shape, so nothing was tested")
    to_explain = judged if verdict == "different" else None
    return Comparison(verdict, judged.p_value, tuple(notes), options, model, pulls, to_explain)


def _require_errors(pair: Pair, options: Options) -> None:
    exact = not any(np.count_nonzero(side.variances[pair.compared]) for side in (pair.a, pair.b))
    lenient = pair.a.kind == "measured" and options.tolerance
    if exact and pair.a.kind in ("weighted", "counts", "measured") and not lenient:
        raise InputError(
            "a and b differ, but neither has any errors by which to judge that: give them with "
            "weighted(h, variances=…) or measured(h, errors=…), or use counts(h) for Poisson errors"
        )
