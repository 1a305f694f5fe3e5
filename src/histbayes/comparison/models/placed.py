"""Unrelated edges: one side's entries lie wherever in their bins they agree best."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from histbayes.comparison.models.judgement import Judgement, judge
from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.model import Prepared
from histbayes.comparison.models.refinement import Refinement
from histbayes.comparison.models.yields import YieldModel
from histbayes.core.arrays import Bools
from histbayes.core.paper.evidences import Evidence
from histbayes.histogram.unrelated.closest import closest
from histbayes.histogram.unrelated.spreading import SpreadPair
from histbayes.text.numbers import p_text

_PLAINLY_CONSISTENT = 0.2  # a p-value that there is no need to improve on
# Along each axis: enough to show a correlation, and few enough for χ² to have power.
_LARGE_CELLS = 6


class _Placed(NamedTuple):
    model: YieldModel | MeanModel
    p_value: float
    p_if_even: float


@dataclass(frozen=True)
class PlacedModel(Refinement):
    """The `Model` of a `SpreadPair`. At each placement, it is the `plain` model again."""

    pair: SpreadPair

    @property
    def fitted(self) -> SpreadPair:
        """Findings quote the even spread, which the figure shows."""
        return self.pair

    @property
    def used(self) -> Bools:
        """The bins that are used at the chosen placement."""
        return self._for_all_bins.model.used

    @property
    def notes(self) -> tuple[str, ...]:
        """What the plain model assumes, and whether the verdict rests on the placement."""
        placed = self._for_all_bins
        if not placed.p_if_even < self.options.alpha <= placed.p_value:
            return self.plain.notes
        return *self.plain.notes, (
            f"spread evenly, as in the figure, they would differ (p {p_text(placed.p_if_even)}): "
            "to tell whether that is real, refill them to share edges"
        )

    def evidence(self) -> Evidence:
        """At the chosen placement, and so in favour of one source."""
        return self._for_all_bins.model.evidence()

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Place the entries to suit the bins `within`, and set up the verdict on those."""
        whole = normalize == self.normalized and np.array_equal(within, self.pair.compared)
        placed = self._for_all_bins if whole else self._placed(within, normalize)
        prepared = placed.model.prepare(within, normalize=normalize)
        return prepared._replace(p_of=lambda _: placed.p_value)

    @cached_property
    def _for_all_bins(self) -> _Placed:
        return self._placed(self.pair.compared, self.normalized)

    def _placed(self, within: Bools, normalize: bool) -> _Placed:
        """The even spread or the closest, whichever has the larger p: either could be true."""
        even = judge(self.plain, within, normalize=normalize).p_value
        if even >= max(_PLAINLY_CONSISTENT, self.options.alpha):
            return _Placed(self.plain, even, even)
        model, judged = self._closest(self.pair, within, normalize)
        model = self.plain if even > judged.p_value else model
        largest = max(even, judged.p_value)
        if within.ndim > 1 and self.pair.a.is_yield:
            largest = max(largest, self._p_of_a_map(within, normalize, judged))
        return _Placed(model, largest, even)

    def _closest(
        self, pair: SpreadPair, within: Bools, normalize: bool
    ) -> tuple[YieldModel | MeanModel, Judgement]:
        tolerance = self.options.tolerance
        placed = closest(pair, within, scale=self.scale, free_level=normalize, tolerance=tolerance)
        model = replace(self.plain, pair=placed)
        return model, judge(model, within, normalize=normalize)

    def _p_of_a_map(self, within: Bools, normalize: bool, finest: Judgement) -> float:
        """Bonferroni's bound over each projection, and χ² in the bins and in a few large cells.

        Where entries can move one way only, the closest placement chases the noise that way in
        every row, and the search would take the sum for a trend. χ² itself can only fall.
        """

        def coarsely(sizes: list[int]) -> Judgement:
            coarse = self.pair.coarsened(within, sizes)
            return self._closest(coarse, coarse.compared, normalize)[1]

        sizes = [axis.size for axis in self.pair.axes]
        projections = np.maximum(np.diag(sizes), 1).tolist()
        found = [coarsely(each).p_value for each in projections]
        for judged in (finest, coarsely([_LARGE_CELLS] * len(sizes))):
            pulls = judged.search.pulls
            found.append(float(special.chdtrc(max(pulls.size, 1), pulls @ pulls)))
        return min(1.0, min(found) * len(found))
