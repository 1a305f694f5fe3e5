"""From two histograms that have been read to their result: one pair, or many together."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from histbayes.comparison.models.model import Model
from histbayes.comparison.one_reading import model_as_read, verdict_on
from histbayes.comparison.options import Options
from histbayes.comparison.result import Comparison
from histbayes.comparison.together import Ahead, worked_ahead
from histbayes.comparison.voice import Voice
from histbayes.core.frozen import with_fields
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.kinds.cautions import cautions
from histbayes.histogram.kinds.readings import Reading, readings
from histbayes.text.numbers import p_text

_CLEARLY_APART = 10.0  # p-values within this factor say the same, even with alpha between them
_MANY_HISTOGRAMS = 100  # in a file of so many, a p-value down to alpha over this still passes


class Posed(NamedTuple):
    """A comparison that is set up, but not yet judged."""

    model: Model
    readings: list[Reading]
    """The model's own first, and then any others that are plausible."""


def compare_binned(a: Binned, b: Binned, options: Options) -> Comparison:
    """`compare`, once the input has been read."""
    return _concluded(posed(a, b, options), Ahead())


def posed(a: Binned, b: Binned, options: Options) -> Posed:
    """Raise `InputError` if the two cannot be paired."""
    plausible = readings(a, b, normalize=options.normalize, scaled=options.scale != 1)
    return Posed(model_as_read(plausible[0], options), plausible)


def compare_together(many: Sequence[Posed], *, paper: bool = True) -> list[Comparison | Exception]:
    """For each, what `compare_binned` would give, or the error that it would raise.

    `paper` says whether the paper's numbers are going to be asked for.
    """
    known = [Ahead()] * len(many)
    with suppress(ArithmeticError, ValueError, Warning):  # one pair's fault must not stop the rest
        if len(many) > 1:
            known = worked_ahead([each.model for each in many], paper=paper)
    results: list[Comparison | Exception] = []
    for question, ahead in zip(many, known, strict=True):
        try:
            results.append(_concluded(question, ahead))
        except Exception as error:  # a damaged object can fail in any way
            results.append(error)
    return results


def _concluded(question: Posed, ahead: Ahead) -> Comparison:
    model, (chosen, *others) = question
    result, voice = verdict_on(model, ahead.passed), Voice.of(model.options.labels)
    found = [
        (caution.text, result.verdict in caution.doubts)
        for caution in cautions(model.pair, result.scale, (voice.a, voice.b))
    ]
    if result.verdict != "identical":
        found += [(text, True) for other in others for text in _doubt(result, chosen, other)]
    notes = (*result.notes, *(text for text, _ in found))
    warnings = (*result.warnings, *(text for text, warns in found if warns))
    if voice.labelled:
        notes, warnings = tuple(map(voice.note, notes)), tuple(map(voice.note, warnings))
    return with_fields(result, notes=notes, warnings=warnings, _known_evidence=ahead.evidence)


def _doubt(result: Comparison, chosen: Reading, other: Reading) -> Iterator[str]:
    """A warning, if another plausible reading of the input has the other verdict."""
    try:
        second = verdict_on(model_as_read(other, result.options))
    except InputError:  # so it was not plausible after all
        return
    low, high = sorted((result.p_value, second.p_value))
    alpha = result.options.alpha
    if low >= alpha or high < max(_CLEARLY_APART * low, alpha / _MANY_HISTOGRAMS):
        return
    barely = "only just " if result.p_value < second.p_value < alpha else ""
    option = "normalize" if result.options.normalize else "scale"
    dropped = other.kind == "measured" and (result.options.normalize or result.scale != 1)
    yield (
        f"the verdict rests on reading the contents as {chosen.name}: as {other.name}"
        + (f", to which {option} does not apply," if dropped else "")
        + f" they are {barely}{second.verdict} (p {p_text(second.p_value)}); "
        + "say which they are with "
        + " or ".join(f"{kind}(h)" for kind in (chosen.kind, other.kind))
        + ", or with --kind"
    )
