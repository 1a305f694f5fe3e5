"""What the user may choose about a drawing."""

from collections.abc import Sequence
from dataclasses import dataclass

from histbayes.errors import InputError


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

    def __post_init__(self) -> None:
        if self.layout not in ("ratio", "paper"):
            raise InputError(f"layout must be 'ratio' or 'paper', not {self.layout!r}")
        if self.labels is not None and (isinstance(self.labels, str) or len(self.labels) != 2):
            raise InputError(
                f"labels must be two names, such as ('Data', 'MC'), not {self.labels!r}"
            )
