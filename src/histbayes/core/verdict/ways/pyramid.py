"""The sums over windows of every size, built as a pyramid.

Along an axis, neighbouring bins are paired into tiles of 2, 4, 8 … bins, and a window is a run of a
few tiles. In several dimensions, every size along one axis is combined with every size along the
others. Differences of a cumulative sum would be simpler, but lose a faint tail beside a tall peak.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Box, Floats, Ints
from histbayes.core.verdict.fields.field import Layout
from histbayes.core.verdict.variance.boxes import Boxes

_TILES_IN_1D = (2, 3)  # in a window, which gives widths of 2, 3, 4, 6, 8, 12 … bins
_TILES_IN_MAPS = (2,)  # the number of sizes grows with the power of the dimension
_OVERLAP_UP_TO = 20_000  # windows of one size; more than that lie side by side, to save time


class Run(NamedTuple):
    """Along one axis, window i covers `width` bins from `first` + i × `stride`, up to `end`."""

    first: int
    stride: int
    width: int
    end: int
    windows: int

    def ends(self, windows: Ints) -> tuple[Ints, Ints]:
        """Where the windows of these numbers start and stop."""
        starts = self.first + windows * self.stride
        return starts, np.minimum(starts + self.width, self.end)


class Size(NamedTuple):
    """All the windows of one size: a run along each axis."""

    runs: tuple[Run, ...]

    @property
    def is_slice(self) -> bool:
        """Whether these are whole rows or columns of a map, or whole planes of a cube."""
        divided = [run for run in self.runs if run.windows > 1]
        return len(divided) == 1 and divided[0].width == 1

    def box(self, window: int) -> Box:
        """The bins of one window. Windows are numbered as the elements of an array are."""
        place = np.unravel_index(window, [run.windows for run in self.runs])
        sides = (run.ends(np.asarray(at)) for run, at in zip(self.runs, place, strict=True))
        return tuple((int(start), int(stop)) for start, stop in sides)

    def boxes(self) -> Boxes:
        """The bins of all the windows."""
        return Boxes.product([run.ends(np.arange(run.windows)) for run in self.runs])


def window_sums(sums: Floats, layouts: Sequence[Layout]) -> Iterator[tuple[Size, Floats]]:
    """For each size, the sums with one column a window. Single bins and the whole are left out."""
    for runs, merged in _merged_along_all(sums, layouts, ()):
        columns = merged.reshape(*sums.shape[: -len(layouts)], -1)
        if columns.shape[-1] > 1 and any(run.width > 1 for run in runs):
            yield Size(runs), columns


def _merged_along_all(
    sums: Floats, layouts: Sequence[Layout], done: tuple[Run, ...]
) -> Iterator[tuple[tuple[Run, ...], Floats]]:
    """`done` holds the runs of the leading axes, along which `sums` is already merged."""
    if len(done) == len(layouts):
        yield done, sums
        return
    spans = _TILES_IN_1D if len(layouts) == 1 else _TILES_IN_MAPS
    axis = len(done) - len(layouts)  # the histogram's axes are the last of the sums
    rows = math.prod(sums.shape[-len(layouts) :]) // sums.shape[axis]
    for run, merged in _merged_along_last(sums.swapaxes(axis, -1), layouts[axis], spans, rows):
        yield from _merged_along_all(merged.swapaxes(axis, -1), layouts, (*done, run))


def _merged_along_last(
    sums: Floats, layout: Layout, spans: tuple[int, ...], rows: int
) -> Iterator[tuple[Run, Floats]]:
    """Single bins, then ever wider windows of `spans` tiles, then the whole axis.

    `rows` is the number of cells along all the other axes.
    """
    extent, first, end = sums.shape[-1], layout.inner.start, layout.inner.stop
    yield Run(0, 1, 1, extent, extent), sums
    if extent == 1:
        return
    tiles, tile_width = sums[..., layout.inner], 1
    while layout.ordered and tiles.shape[-1] > 2:
        overlap = rows * tiles.shape[-1] <= _OVERLAP_UP_TO
        windows = tiles
        for span in spans if overlap else ():
            if tiles.shape[-1] >= 2 * span - 1:  # or each window would hold most of the axis
                windows = windows[..., :-1] + tiles[..., span - 1 :]  # each grows by one tile
                yield Run(first, tile_width, span * tile_width, end, windows.shape[-1]), windows
        tiles, tile_width = _paired(tiles), 2 * tile_width
        if not overlap:
            yield Run(first, tile_width, tile_width, end, tiles.shape[-1]), tiles
    yield Run(0, extent, extent, extent, 1), sums.sum(axis=-1, keepdims=True)


def _paired(tiles: Floats) -> Floats:
    """Add every second tile to the one before it. An odd last one stays alone."""
    paired = tiles[..., ::2].copy(order="K")
    paired[..., : tiles.shape[-1] // 2] += tiles[..., 1::2]
    return paired
