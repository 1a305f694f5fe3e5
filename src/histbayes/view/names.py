"""What a drawing calls the two sides and their values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from histbayes.comparison.models.references import ReferenceModel
from histbayes.comparison.result import Comparison, blamed_axes, compared_pair, model_of, relabelled
from histbayes.comparison.voice import Voice
from histbayes.histogram.bin_names import side_names
from histbayes.view.bins.shown import View

Typeset: TypeAlias = Callable[[str], str]
"""Turns text as its author wrote it, perhaps in ROOT's markup, into what a renderer can show."""

_LONGEST_NAME, _SHORTENED_NAME = 40, 37  # characters
_BRIEF, _BOTH_IN_A_LINE = 12, 10  # characters that fit beside the lower panel


@dataclass(frozen=True)
class Names:
    """The names of a and b, ready to be shown."""

    a: str = "a"
    b: str = "b"
    letters: bool = True
    """Whether the words that go with the drawing speak of a and b."""

    def called(self, letter: str) -> str:
        """What a title calls one side: its letter if those are in use, and otherwise its name."""
        name = self.a if letter == "a" else self.b
        return letter if self.letters else name

    def lettered(self, letter: str) -> str:
        """One side's name, with its letter if anything else calls it by that."""
        name = self.a if letter == "a" else self.b
        return name if name == letter or not self.letters else f"{name} ({letter})"

    def joined(self, sign: str) -> str:
        """The title of the lower panel, such as "Data / MC"."""
        if _length(self.a + self.b) <= _BOTH_IN_A_LINE:
            return f"{self.a} {sign} {self.b}"
        return f"a {sign} b" if self.letters else f"{self.a} {sign}\n{self.b}"


def _length(name: str) -> int:
    """About as many characters as it takes once any mathtext is set."""
    return len(re.sub(r"\\[a-zA-Z]+\{|[${}_^]", "", name))


def names_of(
    result: Comparison,
    labels: Sequence[str] | None,
    typeset: Typeset,
    *,
    caption_only: bool = False,
) -> Names:
    """The user's labels, or else the histograms' own names, or else "Data" and "MC" or letters.

    A report has notes that speak of a and b, but a figure has its `caption_only`.
    """
    a, b = map(typeset, labels or result.options.labels or _own_names(result))
    spoken = not Voice.of(result.options.labels).labelled
    if caption_only and spoken:
        spoken = _has_letters([*result.warnings, *(each.text for each in result.findings[:1])])
    too_long = max(_length(a), _length(b)) > _BRIEF and result.model != "references"
    return Names(a, b, letters=spoken or too_long or a == b)


def speaking_of(result: Comparison, labels: Sequence[str] | None) -> Comparison:
    """For a caption: the result, with findings that use the figure's labels, or "Data" and "MC"."""
    if labels is None and not result.options.labels and _own_names(result) == ["Data", "MC"]:
        labels = _own_names(result)
    # Warnings, and findings in projections, are worded already.
    if (
        labels is None
        or not result.findings
        or _has_letters(result.warnings)
        or blamed_axes(result)
    ):
        return result
    return relabelled(result, labels)


def _has_letters(sentences: Sequence[str]) -> bool:
    return any(re.search(r"\b[ab]\b", each) for each in sentences)


def _own_names(result: Comparison) -> list[str]:
    pair = compared_pair(result)
    names = []
    for letter, side, name in zip("ab", (pair.a, pair.b), side_names(pair), strict=True):
        if isinstance(model := model_of(result), ReferenceModel):
            name = f"Mean of {model.count} references" if side.members else side.origin or name
            name = name or "Sample"
        elif not name or side.components or name.lower() in ("data", "data_obs"):
            role = "MC" if side.kind == "weighted" else "Data"
            is_model = letter == "b" and bool(side.components and side.terms)
            name = role if result.model == "data-mc" or (is_model and role == "MC") else letter
        names.append(f"{name[:_SHORTENED_NAME]}…" if len(name) > _LONGEST_NAME else name)
    return names


def value_title(view: View) -> str:
    """What the values are, as the histograms say or by their kind."""
    usual = {"profile": "Mean", "efficiency": "Efficiency", "measured": "Value"}
    return view.a.value_title or view.b.value_title or usual.get(view.a.kind, "Events")
