"""What the two sides are called in findings and notes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from histbayes.text.markup import plain_text
from histbayes.text.numbers import against


class Voice(NamedTuple):
    """Without labels that tell the sides apart, a finding speaks of b: "b is 30% lower".

    With them it speaks of a, as the figure's ratio does: "Data is 42% higher than MC".
    """

    a: str = "a"
    b: str = "b"
    labelled: bool = False
    of_a: bool = False

    @classmethod
    def of(cls, labels: Sequence[str] | None, *, a_is_reference: bool = False) -> "Voice":
        """References are the yardstick, so a finding never speaks of them."""
        a, b = (plain_text(each).strip() for each in labels or ("", ""))
        return cls(a, b, True, not a_is_reference) if a and b and a != b else cls()

    @property
    def subject(self) -> str:
        """The side that is spoken of."""
        return self.a if self.of_a else self.b

    @property
    def other(self) -> str:
        """The side that it is held against."""
        return self.b if self.of_a else self.a

    @property
    def than(self) -> str:
        """What follows "higher" or "wider"."""
        return f" than {self.other}" if self.labelled else ""

    def name(self, letter: str) -> str:
        """That of side "a" or "b"."""
        return self.a if letter == "a" else self.b

    def ordered(self, a: float, b: float) -> tuple[float, float]:
        """The subject's number, then the other's."""
        return (a, b) if self.of_a else (b, a)

    def against(self, a: float, b: float) -> str:
        """Such as ``342 against 198``, the subject's number first."""
        return against(*self.ordered(a, b))

    def either(self, b_minus_a: float, more: str, less: str) -> str:
        """The word that suits the subject."""
        return more if (b_minus_a > 0) != self.of_a else less

    def note(self, text: str) -> str:
        """A note from reading one side starts with its letter, which a label replaces."""
        return re.sub(r"^[ab](?=: )", lambda letter: self.name(letter[0]), text)
