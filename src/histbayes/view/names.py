"""What a drawing calls the two sides and their values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from histbayes.comparison.models.references import ReferenceModel
from histbayes.comparison.result import Comparison, compared_pair, model_of
from histbayes.histogram.bin_names import side_names
from histbayes.view.bins import View

Typeset: TypeAlias = Callable[[str], str]
"""Turns text as its author wrote it, perhaps in ROOT's markup, into what a renderer can show."""

_LONGEST_NAME, _SHORTENED_NAME = 40, 37  # characters
_ROOM_BESIDE_LOWER_PANEL = 10  # characters, for both names


@dataclass(frozen=True)
class Names:
    """The names of a and b, ready to be shown."""

    a: str = "a"
    b: str = "b"

    def lettered(self, letter: str) -> str:
        """One side's name. Findings speak of a and b, so a drawing says which is which."""
        name = self.a if letter == "a" else self.b
        return name if name == letter else f"{name} ({letter})"

    def joined(self, sign: str) -> str:
        """The title of the lower panel, such as "Data / MC"."""
        fits = len(self.a) + len(self.b) <= _ROOM_BESIDE_LOWER_PANEL
        return f"{self.a} {sign} {self.b}" if fits else f"a {sign} b"


def names_of(result: Comparison, labels: Sequence[str] | None, typeset: Typeset) -> Names:
    """The user's labels, or else the histograms' own names, or else "Data" and "MC" or letters."""
    if labels is not None:
        return Names(*map(typeset, labels))
    pair = compared_pair(result)
    names = []
    for letter, side, name in zip("ab", (pair.a, pair.b), side_names(pair), strict=True):
        if isinstance(model := model_of(result), ReferenceModel):
            name = f"Mean of {model.count} references" if side.members else name or "Sample"
        elif not name or side.components or name.lower() in ("data", "data_obs"):
            role = "MC" if side.kind == "weighted" else "Data"
            is_model = letter == "b" and bool(side.components and side.terms)
            name = role if result.model == "data-mc" or (is_model and role == "MC") else letter
        names.append(typeset(f"{name[:_SHORTENED_NAME]}…" if len(name) > _LONGEST_NAME else name))
    return Names(*names)


def value_title(view: View) -> str:
    """What the values are, as the histograms say or by their kind."""
    usual = {"profile": "Mean", "efficiency": "Efficiency", "measured": "Value"}
    return view.a.value_title or view.b.value_title or usual.get(view.a.kind, "Events")
