"""YODA's counters, histograms and profiles, whose rows are sums over entries."""

from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.adapters.yoda import grids
from histbayes.adapters.yoda.body import Body, Damage
from histbayes.adapters.yoda.grids import Grid
from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Binned, Clues
from histbayes.histogram.contents import stored_means, stored_yields, with_note

_DIGITS = 1e-6  # seven are printed, so Σw and N of many unit weights may be rounded apart


def read_sums(body: Body, types: str, max_bins: int, path: str, **about: Any) -> Binned:
    """A row has Σw and Σw², then Σwx and Σwx² for each variable, any Σwxy, and last N."""
    is_profile = "PROFILE" in body.kind
    averaged = 2 + 2 * len(types) if is_profile else None  # the column of the last variable's Σwx
    variables = len(types) + is_profile
    ends = 0 if body.lists else 2 * len(types)
    least = ends + 2 * variables + 3
    widths = range(least, least + variables * (variables - 1) // 2 + 1)
    columns = body.columns(widths, " or ".join(map(str, widths)))
    sums = columns[ends:]
    body.require(~((sums[1] < 0) | (sums[-1] < 0)), "Σw² or the number of entries is negative")
    if not types:
        if len(body.places) > 1:
            raise Damage("a counter has one row", body.places[1])
        return _binned(grids.numbered(1), sums, averaged, **about)
    if body.lists:
        grid = grids.listed_grid(body, types, max_bins, path)
        sums[:, grids.masked_rows(body)] = 0
        return _binned(grid, sums, averaged, **about)
    lows, highs = columns[0:ends:2], columns[1:ends:2]
    body.require(np.all(lows < highs, axis=0), "a bin's upper edge is not above its lower edge")
    if found := grids.grid_of_boxes(body, lows, highs, max_bins, path):
        return _binned(*_with_flow(body, found, sums), averaged, **about)
    if len(types) == 1:
        order = np.argsort(lows[0], kind="stable")
        worst = order[1:][np.argmax(highs[0, order[:-1]] - lows[0, order[1:]])]
        raise Damage("this bin overlaps another", body.places[worst])
    binned = _binned(grids.labelled_boxes(lows, highs), sums, averaged, **about)
    return binned if is_profile else _as_heights(binned, np.prod(highs - lows, axis=0))


def _with_flow(body: Body, grid: Grid, sums: Floats) -> tuple[Grid, Floats]:
    """YODA 1 has flow bins on one axis only, as rows with names."""
    if len(grid.axes) > 1:
        return grid, sums
    below, above = (body.named_rows.get(name) for name in ("Underflow", "Overflow"))
    axis = replace(grid.axes[0], underflow=below is not None, overflow=above is not None)
    bins = grid.bins + axis.underflow
    for row, place in ((below, 0), (above, axis.extent - 1)):
        if row is not None:
            if row.size != len(sums):
                raise Damage(f"a flow bin's row has {row.size:,} numbers, not {len(sums)}")
            bins, sums = np.append(bins, place), np.column_stack([sums, row])
    return Grid((axis,), bins), sums


def _binned(grid: Grid, sums: Floats, averaged: int | None, **about: Any) -> Binned:
    weights, squares, entries = (grid.laid_out(sums[row]) for row in (0, 1, -1))
    if averaged is not None:
        divisor = np.where(weights != 0, weights, 1)
        mean, mean_square = (grid.laid_out(sums[row]) / divisor for row in (averaged, averaged + 1))
        return stored_means(grid.axes, mean, mean_square - mean**2, weights, squares, **about)
    clues = Clues(entries=float(np.nansum(entries)), drawn_as_density=not grid.axes[0].indexed)
    binned = stored_yields(grid.axes, weights, squares, clues=clues, **about)
    if binned.kind == "counts" and np.allclose(entries, weights, _DIGITS, 0, equal_nan=True):
        return binned
    return replace(binned, kind="weighted", entries=entries)


def _as_heights(binned: Binned, areas: Floats) -> Binned:
    """Categories have no areas, by which to divide when they meet a measurement."""
    return with_note(
        binned,
        "its bins form no grid, so each is a category, and holds Σw per unit area",
        kind="weighted",
        values=binned.values / areas,
        variances=binned.variances / areas**2,
    )
