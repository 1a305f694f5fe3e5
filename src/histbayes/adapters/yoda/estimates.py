"""YODA's scatters and estimates, whose rows are values with errors."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from histbayes.adapters.yoda import grids
from histbayes.adapters.yoda.body import LONGEST_LINE, Body, Damage
from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.irregular.points import from_points
from histbayes.histogram.limits import check_bins
from histbayes.histogram.operations.reshaping import with_flow_bins
from histbayes.histogram.sources import Term

_INDEPENDENT = re.compile(r"stat|uncor|^(total)?$", re.I)  # the first two are YODA's own rule
_MOST_SOURCES = 1000  # each is an array; more are added in quadrature
_KEY = re.compile(r"""('[^'\n]*+'|"[^"\n]*+"|[^\s{},:][^{}:\n]*+)(:\s*+([-+]?[\d.][\w.+-]*+)?)?""")


class _Values(NamedTuple):
    """A number for each row. Errors are sizes."""

    central: Floats
    down: Floats
    up: Floats
    sources: dict[str, Floats]
    """By label: half of the signed difference between up and down."""


def read_scatter(body: Body, axes: int, max_bins: int, path: str, **about: Any) -> Binned:
    """A row has a value and its two errors for each variable. The last variable is the value."""
    check_bins(len(body.places), max_bins, path)
    width = 3 * (axes + 1)
    # YODA 1.7 adds a pair of columns for each further source of error.
    columns = body.columns(range(width, LONGEST_LINE, 2), str(width)) if body.places else None
    triples = (
        np.zeros((axes + 1, 3, 0)) if columns is None else columns[:width].reshape(axes + 1, 3, -1)
    )
    x, left, right = triples[:-1].swapaxes(0, 1)
    body.require(np.isfinite(triples[:-1]).all(axis=(0, 1)), "a point's place is not finite")
    y, down, up = triples[-1]
    values = _Values(y, np.abs(down), np.abs(up), _breakdown(body, y.size))
    if axes == 1 or not y.size:
        errors = (left[0], right[0]) if axes else (y, y)
        return _graph(x[0] if axes else y, errors, values, path, grids.axis_title(body, 0), **about)
    if axes == 0:
        return _on_grid(grids.numbered(y.size), values, path, **about)
    lows, highs = x - np.abs(left), x + np.abs(right)
    grid = grids.grid_of_boxes(body, lows, highs, max_bins, path)
    return _on_grid(grid or grids.labelled_boxes(lows, highs), values, path, **about)


def read_estimate(body: Body, types: str, max_bins: int, path: str, **about: Any) -> Binned:
    """A row has a value, and then a signed change down and up for each of `ErrorLabels`."""
    labels = body.lists.get("ErrorLabels", ([], 0))[0]
    widths = [1 + 2 * len(labels)] if labels else [1, 3]
    columns = body.columns(widths, " or ".join(map(str, widths)))
    changes = np.nan_to_num(columns[1:], posinf=0, neginf=0).reshape(-1, 2, columns.shape[1])
    down, up = (np.linalg.norm((sign * changes).max(axis=1, initial=0), axis=0) for sign in (-1, 1))
    halves = dict(zip(labels, (changes[:, 1] - changes[:, 0]) / 2, strict=False))
    values = _Values(columns[0], down, up, halves)
    if not types:
        if len(body.places) > 1:
            raise Damage("an estimate without axes has one row", body.places[1])
        return _on_grid(grids.numbered(1), values, path, **about)
    grid = grids.listed_grid(body, types, max_bins, path)
    values.central[grids.masked_rows(body)] = np.nan
    edges = grid.axes[0].edges
    if types != "D" or not np.isfinite(edges).all():
        binned = _on_grid(grid, values, path, **about)
        return with_flow_bins(binned, [(False, False)] * len(types))
    inner = {label: each[1:-1] for label, each in halves.items()}
    values = _Values(values.central[1:-1], down[1:-1], up[1:-1], inner)
    half = np.diff(edges) / 2
    return _graph(edges[:-1] + half, (half, half), values, path, grid.axes[0].title, **about)


def is_measurement(path: str) -> bool:
    """Whether it is a published measurement, as opposed to what a generator gave."""
    return path.lstrip("/").startswith("REF/")


def _graph(
    x: Floats,
    x_errors: tuple[Floats, Floats],
    values: _Values,
    path: str,
    x_title: str,
    **about: Any,
) -> Binned:
    y, down, up, _ = _with_gaps(values, path)
    binned = from_points(x, x_errors, y, (down, up), x_title=x_title, **about)
    none = np.zeros(x.size)
    shifts = [from_points(x, x_errors, each, (none, none)).values for each in _shifts(values, path)]
    return _finished(binned, shifts, path)


def _on_grid(grid: grids.Grid, values: _Values, path: str, **about: Any) -> Binned:
    y, down, up, _ = _with_gaps(values, path)
    central = grid.laid_out(y, np.nan if is_measurement(path) else 0.0)
    variances = grid.laid_out((down + up) / 2) ** 2
    binned = Binned("measured", grid.axes, central, variances, **about)
    if not np.allclose(down, up, atol=0, equal_nan=True):
        binned = with_note(binned, "where its errors are asymmetric, their mean is used")
    return _finished(binned, [grid.laid_out(each) for each in _shifts(values, path)], path)


def _with_gaps(values: _Values, path: str) -> _Values:
    """A measurement is NaN where it has no value. A generator's 0/0 is a bin without entries."""
    y, down, up, sources = values
    lacking = ~np.isfinite(y)
    y = np.where(lacking, np.nan if is_measurement(path) else 0.0, y)
    down, up = (np.where(lacking | np.isnan(each), 0.0, each) for each in (down, up))
    return _Values(y, down, up, sources)


def _shifts(values: _Values, path: str) -> list[Floats]:
    """A measurement's systematic errors."""
    shifts = [
        np.where(np.isfinite(values.central), each, 0.0)
        for label, each in values.sources.items()
        if is_measurement(path) and not _INDEPENDENT.search(label) and each.any()
    ]
    return shifts if len(shifts) <= _MOST_SOURCES else [np.linalg.norm(shifts, axis=0)]


def _finished(binned: Binned, shifts: list[Floats], path: str) -> Binned:
    """The file does not say how systematic errors are correlated, so both extremes are allowed."""
    if not is_measurement(path):
        return replace(binned, stated=True)
    binned = replace(binned, stated=True, clues=replace(binned.clues, published=True))
    if np.count_nonzero(np.nan_to_num(binned.values)) < 2 or binned.kind != "measured":
        return binned
    if not shifts:
        note = "no systematic errors are listed apart, so all errors count as independent"
        return with_note(binned, note) if binned.variances.any() else binned
    note = (
        "the correlations of its systematic errors are not given, so each is allowed for both bin "
        "by bin and as moving all bins together"
    )
    none = np.zeros(binned.values.shape)
    return with_note(binned, note, terms=(Term(none, none, shifts=tuple(shifts)),))


def _breakdown(body: Body, points: int) -> dict[str, Floats]:
    """From ``ErrorBreakdown: {0: {stat: {dn: -1, up: 1}, …}, …}``, in either style of YAML."""
    found = re.search(r"^ErrorBreakdown[:=](.*(?:\n[ \t].*)*+)", body.header, re.M)
    halves: dict[str, Floats] = {}
    point, label = -1, ""
    for match in _KEY.finditer(found[1] if found else ""):
        key, number = match[1].strip("'\" "), match[3]
        if key not in ("dn", "up"):
            # A point's number is followed by a label, and a label by its two changes.
            point = int(label) if re.fullmatch("[0-9]{1,9}", label) else point
            label = key
            continue
        if number and 0 <= point < points and (label in halves or len(halves) < _MOST_SOURCES):
            try:
                half = float(number) / (2 if key == "up" else -2)
            except ValueError:
                raise Damage(f"{number!r} in ErrorBreakdown is not a number") from None
            halves.setdefault(label, np.zeros(points))[point] += half
    return halves
