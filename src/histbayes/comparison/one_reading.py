"""The verdict on two histograms, once it is settled what they are taken to hold."""

import numpy as np

from histbayes.comparison.event_notes import event_notes
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.judgement import judge
from histbayes.comparison.models.model import Model, is_identical, voice_of
from histbayes.comparison.options import Options
from histbayes.comparison.projections import judge_projections, to_blame
from histbayes.comparison.result import Comparison, Focus, Verdict
from histbayes.comparison.together import Passed
from histbayes.errors import InputError
from histbayes.histogram.bin_names import quantity, range_text
from histbayes.histogram.binned import Pair
from histbayes.histogram.irregular.point_pairs import with_facing_errors
from histbayes.histogram.kinds.readings import Reading
from histbayes.histogram.kinds.variations import by_label, repeating_axes
from histbayes.histogram.pairing import pair_up
from histbayes.histogram.systematics.covariance import with_room_for_rounding

UNTESTABLE = "there are as many free rates as bins, so nothing could be tested"
BLINDED = "every bin is blinded, so nothing was tested"


def model_as_read(reading: Reading, options: Options) -> Model:
    """Pair the sides up, and choose their model."""
    pair = pair_up(reading.a, reading.b, flow=options.flow, unrelated=True)
    pair = with_room_for_rounding(with_facing_errors(pair, options.scale), options.scale)
    return model_for(pair, options)


def verdict_on(model: Model, passed: Passed | None = None) -> Comparison:
    """Search for a difference, unless it is known that the model has `passed`."""
    pair, options = model.pair, model.options
    notes = [*pair.notes, *model.notes]
    if options.tolerance:
        percent = f"{100 * options.tolerance:g}%"
        notes.append(f"each bin of {voice_of(model).b} has an independent tolerance of {percent}")
    pulls = np.zeros(pair.compared.shape)
    if pair.blind is not None and not pair.compared.any():
        notes.append(BLINDED)
        return Comparison("consistent", 1.0, tuple(notes), options, model, pulls, None, (BLINDED,))
    if is_identical(pair, options):
        return Comparison("identical", 1.0, tuple(notes), options, model, pulls)

    _require_errors(pair, options)
    repeating = repeating_axes(pair)
    # A label that is a single bin has no shape of its own.
    if repeating and not (model.normalized and len(repeating) == len(pair.axes)):
        return _label_by_label(model, repeating, options, notes)
    judged = passed or judge(model, pair.compared, normalize=model.normalized)
    pulls[judged.used] = 0 - judged.search.pulls
    notes += event_notes(model, judged)
    alone = None if isinstance(judged, Passed) else judged
    tests, note = judge_projections(model, alone) if alone else ([], "")
    if note:
        p_value, blamed = tests[0].p_value, to_blame(tests, options.alpha)
        verdict = _verdict(p_value, options)
        return Comparison(verdict, p_value, (*notes, note), options, model, pulls, _blamed=blamed)
    verdict = _verdict(judged.p_value, options)
    if verdict == "consistent":
        if not np.count_nonzero(pair.filled[0] & pair.filled[1]):
            notes.append("no bin is filled on both sides, but there are too few events to tell")
        elif isinstance(model, CorrelatedModel) and model.has_sources and model.fit.freedom < 1:
            notes.append(UNTESTABLE)
        elif model.normalized and judged.search.bins == 0:
            notes.append("one filled bin has no shape, so nothing was tested")
    to_explain = alone if verdict == "different" else None
    doubts = (UNTESTABLE,) if UNTESTABLE in notes else ()
    return Comparison(
        verdict, judged.p_value, tuple(notes), options, model, pulls, to_explain, doubts
    )


def _label_by_label(
    model: Model, repeating: list[int], options: Options, notes: list[str]
) -> Comparison:
    """Bonferroni's bound on the smallest p holds however the labels depend on each other."""
    pair, pulls = model.pair, np.zeros(model.pair.compared.shape)
    outcomes = []
    for where, part in by_label(pair, repeating):
        own = model_for(part, options)
        judged = judge(own, part.compared, normalize=own.normalized)
        pulls[where][judged.used] = 0 - judged.search.pulls
        outcomes.append((judged.p_value, where))
    least, worst = min(outcomes, key=lambda outcome: outcome[0])
    p_value = min(1.0, least * len(outcomes))
    within = np.zeros_like(pair.compared)
    within[worst] = pair.compared[worst]
    names = " and ".join(quantity(pair.axes[at], at)[0] for at in repeating)
    notes.append(
        f"the labels of {names} seem to repeat the same events, so each is judged alone"
        + (", at its own total" if model.normalized else "")
        + f", and p allows for their number ({len(outcomes):,}); the paper's numbers do not"
    )
    label = ", ".join(
        range_text(pair.axes[at], at, worst[at].start, worst[at].stop) for at in repeating
    )
    verdict = _verdict(p_value, options)
    focus = Focus(label, within) if verdict == "different" else None
    return Comparison(verdict, p_value, tuple(notes), options, model, pulls, _focus=focus)


def _verdict(p_value: float, options: Options) -> Verdict:
    return "different" if p_value < options.alpha else "consistent"


def _require_errors(pair: Pair, options: Options) -> None:
    exact = not any(np.count_nonzero(side.variances[pair.compared]) for side in (pair.a, pair.b))
    lenient = pair.a.kind == "measured" and options.tolerance
    counted = "counts" in (pair.a.kind, pair.b.kind)  # even a count of zero has its error
    if exact and pair.a.kind in ("weighted", "measured") and not (lenient or counted):
        raise InputError(
            "a and b differ, but neither has any errors by which to judge that: give them with "
            "weighted(h, variances=…) or measured(h, errors=…), or use counts(h) for Poisson errors"
        )
