"""What the user may choose about a drawing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from numbers import Real

from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.view.colours import Colour


@dataclass(frozen=True)
class Choices:
    """See `Comparison.plot`. The report's page takes the defaults."""

    layout: str = "ratio"
    labels: Sequence[str] | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    title: str | None = None
    logx: bool | None = None
    logy: bool = False
    density: bool | None = None
    ratio_range: tuple[float, float] | None = None
    fitted: bool = False
    signals: tuple[Binned, ...] = ()
    signal_scale: float = 1.0
    components: Sequence[str] | Mapping[str, str] | None = None
    colors: Sequence[Colour] | Mapping[str, Colour] | None = None

    def __post_init__(self) -> None:
        if self.layout not in ("ratio", "paper"):
            raise InputError(f"layout must be 'ratio' or 'paper', not {self.layout!r}")
        if self.labels is not None and (isinstance(self.labels, str) or len(self.labels) != 2):
            raise InputError(
                f"labels must be two names, such as ('Data', 'MC'), not {self.labels!r}"
            )
        if not (isinstance(self.signal_scale, Real) and 0 < self.signal_scale < inf):
            raise InputError(f"signal_scale must be a positive number, not {self.signal_scale!r}")
        for option, given in (("components", self.components), ("colors", self.colors)):
            if isinstance(given, str) or not isinstance(given, Sequence | Mapping | None):
                raise InputError(f"{option} must be a list, or a dict by name, not {given!r}")
        if isinstance(self.components, Mapping) and not all(
            isinstance(name, str) for name in self.components.values()
        ):
            raise InputError(
                "components must give the name to show for each, as in {'ttbar': 'Top'}; "
                "colours go in colors"
            )
