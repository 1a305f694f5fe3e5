"""Entries in events that are no longer known: every variance is widened by one factor.

This is the quasi-likelihood treatment of overdispersion, with the factor given and not fitted.
"""

import math
from dataclasses import dataclass

from histbayes.core.arrays import Floats
from histbayes.core.verdict.fields.field import Counts, Moments, Noise, Scored
from histbayes.core.verdict.variance.correlations import Correlations, Squares, Where


@dataclass(frozen=True)
class Allowance:
    """Other `Correlations`, as if the entries came in lumps of `factor`."""

    others: Correlations
    factor: float

    @property
    def normalized(self) -> bool:
        """As the others are."""
        return self.others.normalized

    def of_cells(self, scored: Scored, where: Where) -> Scored:
        """Dividing the counts by the factor divides the deviance by it."""
        widened = scored._replace(score=scored.score / math.sqrt(self.factor))
        return self.others.of_cells(widened, where)

    def of_templates(self, templates: Floats, moments: Moments, where: Where) -> Floats:
        """The nth cumulant grows with the power n − 1 of the factor."""
        widened = moments._replace(
            variance=moments.variance * self.factor,
            third=moments.third * self.factor**2,
            fourth=moments.fourth * self.factor**3,
        )
        return self.others.of_templates(templates, widened, where)

    def of_squares(self, noise: Noise) -> Squares | None:
        """Each bin is expected to scatter that much more."""
        variance, square = noise.variance * self.factor, noise.expected_square * self.factor
        return self.others.of_squares(noise._replace(variance=variance, expected_square=square))

    def of_counts(self, counts: Counts | None) -> None:
        """Lumps leave bins empty far more often than single entries do."""

    def of_sources(self) -> Scored | None:
        """Their fit has had the factor already."""
        return self.others.of_sources()
