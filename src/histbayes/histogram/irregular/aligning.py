"""Bring two histograms onto the same bins, if either has no full grid."""

from histbayes.histogram.binned import Binned
from histbayes.histogram.irregular.cells import cells_of, on_common_cells
from histbayes.histogram.irregular.point_pairs import on_common_points
from histbayes.histogram.irregular.polygons import on_common_polygons, polygons_of


def on_common_places(a: Binned, b: Binned) -> tuple[Binned, Binned, list[str]] | None:
    """Both on one axis, and the notes on that. None if the usual rules for axes apply."""
    if cells_of(a) or cells_of(b):
        return on_common_cells(a, b)
    if polygons_of(a) or polygons_of(b):
        return None if a.axes[0].indexed or b.axes[0].indexed else on_common_polygons(a, b)
    return None if a.points is None and b.points is None else on_common_points(a, b)
