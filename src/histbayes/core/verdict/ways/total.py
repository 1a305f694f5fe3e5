"""The totals differ: all bins are scored as one."""

from histbayes.core.arrays import summed
from histbayes.core.verdict.fields.field import Field
from histbayes.core.verdict.scores import log_bayes_factor
from histbayes.core.verdict.variance.boxes import Boxes
from histbayes.core.verdict.variance.correlations import Correlations
from histbayes.core.verdict.ways.grid import Grid
from histbayes.core.verdict.ways.modes import BROAD_SPREAD
from histbayes.core.verdict.ways.outcome import Lead, Outcome


def scan(field: Field, correlations: Correlations, grid: Grid) -> Outcome:
    """For what is not a yield, this finds a change of the general level."""
    sums = summed(grid.columns)
    whole = tuple((0, extent) for extent in field.used.shape)
    score = correlations.of_cells(field.scores(sums), lambda: Boxes.of([whole])).score
    return Outcome(log_bayes_factor(score, BROAD_SPREAD), lambda: Lead("total", score.item(), 1.0))
