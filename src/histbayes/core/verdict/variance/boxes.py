"""Which bins each of some cells holds. Every cell of the search is a rectangle of bins."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from histbayes.core.arrays import Bools, Box, Ints

Matrix: TypeAlias = Any
"""An array, or a `scipy.sparse.csr_array`, which is slow to import and seldom needed."""

_DENSE_UP_TO = 30_000  # elements; below that, setting up a sparse matrix costs more than it saves


class Boxes(NamedTuple):
    """A row for each axis and a column for each cell: its first bin, and the one after its last."""

    starts: Ints
    stops: Ints

    @classmethod
    def of(cls, boxes: Sequence[Box]) -> "Boxes":
        """From a list of single boxes."""
        starts, stops = np.array(boxes, dtype=np.intp).transpose(2, 1, 0)
        return cls(starts, stops)

    @classmethod
    def of_bins(cls, bins: Bools) -> "Boxes":
        """Each of the marked bins alone."""
        starts = np.array(bins.nonzero())
        return cls(starts, starts + 1)

    @classmethod
    def product(cls, sides: Sequence[tuple[Ints, Ints]]) -> "Boxes":
        """Every combination of the (starts, stops) along each axis. The last axis runs fastest."""
        starts, stops = (
            np.reshape(np.meshgrid(*ends, indexing="ij"), (len(sides), -1))
            for ends in zip(*sides, strict=True)
        )
        return cls(starts, stops)

    def take(self, cells: Ints | Bools) -> "Boxes":
        """Some of the cells."""
        return Boxes(self.starts[:, cells], self.stops[:, cells])

    def matrix(self, bins: Bools) -> Matrix:
        """A row for each cell and a column for each of the `bins`, with a 1 where it holds that."""
        if self.starts.shape[1] * bins.size > _DENSE_UP_TO:
            return self._sparse(bins.shape)[:, bins.ravel().nonzero()[0]]
        places = np.array(bins.nonzero())[:, None, :]
        inside = (self.starts[..., None] <= places) & (places < self.stops[..., None])
        return inside.all(axis=0).astype(np.float64)

    def _sparse(self, shape: tuple[int, ...]) -> Matrix:
        from scipy import sparse

        cells = np.arange(self.starts.shape[1])
        bins = np.zeros_like(cells)
        for starts, stops, extent in zip(self.starts, self.stops, shape, strict=True):
            # Each element so far becomes a run of elements along this axis.
            lengths = (stops - starts)[cells]
            offsets = bins * extent + starts[cells] - (np.cumsum(lengths) - lengths)
            bins = np.repeat(offsets, lengths) + np.arange(lengths.sum())
            cells = np.repeat(cells, lengths)
        row_ends = np.cumsum((self.stops - self.starts).prod(axis=0))
        return sparse.csr_array(
            (np.ones(bins.size), bins, np.append(0, row_ends)),
            shape=(row_ends.size, int(np.prod(shape))),
        )


def squared(matrix: Matrix) -> Matrix:
    """Each element's square. SciPy's own ways first sort or match a sparse matrix's elements."""
    if isinstance(matrix, np.ndarray):
        return matrix * matrix
    return type(matrix)((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
