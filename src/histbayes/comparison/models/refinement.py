"""What the models share that build on a plain one."""

from dataclasses import dataclass

from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.options import Options


@dataclass(frozen=True)
class Refinement:
    """A `Model` that allows for more than the `plain` one, and keeps its options and its scale."""

    plain: YieldModel | MeanModel

    @property
    def options(self) -> Options:
        """What the user asked for."""
        return self.plain.options

    @property
    def name(self) -> str:
        """That of the plain model."""
        return self.plain.name

    @property
    def scale(self) -> float:
        """The factor applied to b, before any fit."""
        return self.plain.scale

    @property
    def normalized(self) -> bool:
        """Whether that factor came from the totals."""
        return self.plain.normalized
