"""The bins that are shown, with all that is drawn in them."""

from dataclasses import dataclass

from histbayes.core.arrays import Bools, Box, Floats
from histbayes.histogram.binned import Axis, Binned
from histbayes.view.series import Series, series_of


@dataclass(frozen=True)
class View:
    """The compared bins, perhaps merged. A flow bin is there only if it was used."""

    a: Binned
    b: Binned
    scale: float
    evidence: Floats
    """ln of the Bayes factor for two sources where that is favoured, positive if b is higher."""
    marked: Bools
    """The bins that more probably have two sources than one."""
    blind: Bools
    """The bins in which a is hidden. It is 0 there, and b is whole."""
    boxes: tuple[Box, ...]
    """The local findings."""
    merged: bool = False
    letters: str = "ab"
    """The sides to draw. A histogram with no partner has one, and is both `a` and `b` here."""
    stage: str = ""
    """If a fit of systematic sources moves the histograms, "pre-fit" or "post-fit"."""
    signals: tuple[Binned, ...] = ()
    """Drawn over the others, and no part of the comparison."""
    projections: tuple["View", ...] = ()
    """Of a sparse histogram of many axes, which has no grid: a view for each axis that is drawn."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The common axes."""
        return tuple(each.axes[0] for each in self.projections) or self.a.axes

    @property
    def references(self) -> str:
        """The letter of the side that stands for several references, if one does."""
        if self.letters != "ab":
            return ""
        return "a" if self.a.members else "b" if self.b.members else ""

    @property
    def sample(self) -> str:
        """The letter of the side that is judged against the other."""
        return "b" if self.references == "a" else "a"

    def hidden(self, letter: str) -> Bools:
        """The bins in which a side is not drawn. References have no spread in the blinded ones."""
        return self.blind & (letter in ("a", self.references))

    def series(self, letter: str) -> Series:
        """One side as it is drawn, with its errors."""
        side, scale = self.side(letter)
        return series_of(side).times(scale).without(self.hidden(letter))

    def side(self, letter: str) -> tuple[Binned, float]:
        """One side, and the factor with which it is drawn."""
        return (self.a, 1.0) if letter == "a" else (self.b, self.scale)
