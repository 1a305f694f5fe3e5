"""A scan as one offline page: the map of histograms against runs, each cell, and the trends."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from histbayes.comparison.voice import Voice
from histbayes.files.results.entry import Entry, drawings_of
from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.scan import Scan, every_run
from histbayes.report.html import described, rendered
from histbayes.report.packing import css, deflated, inflated, packed_trend, scan_drawing
from histbayes.report.scan_table import change_lines, scan_lines
from histbayes.text.names import printable
from histbayes.view import colours
from histbayes.view.scans.grid import ScanGrid, grid_of, shades_of
from histbayes.view.scans.trends import Measure, trend_of

__all__ = ["as_scan_page", "scan_drawing"]

_Cell: TypeAlias = tuple[int, int]
"""A row and a column."""

ROOM_FOR_DRAWINGS = 25_000_000  # bytes: 200 runs of 200 spectra just fit, and open in a second
_MOST_LINES = 4  # of each kind above the map, which shows them all
_SAMPLED = 8  # drawings of a histogram, from which the size of each is estimated
_FIRST_LETTER = ord("A")  # a row's shades are written as letters from this one on
_NO_ROOM = (
    "note: the page has no room for this picture. Scan fewer runs, or fewer histograms with "
    "--include, to see it"
)


def as_scan_page(scan: Scan) -> str:
    """A histogram's cells are packed together, since their drawings have much in common."""
    grid, runs = grid_of(scan, most_rows=None), every_run(scan)
    entries = {
        (row, column): results[path]
        for row, path in enumerate(grid.paths)
        for column, results in enumerate(runs.values())
        if results is not None and path in results
    }
    left_out = _without_room(entries, grid)
    shades, cells = shades_of(grid)
    warned = {"name": "with a warning", "colour": colours.MARKED_CELL, "kind": "Warned"}
    changes = {
        "name": grid.change_name,
        "colour": colours.CHANGE,
        "kind": "Rule",
        "runs": grid.changes,
    }
    named = [{"name": name, "colour": css(colour)} for name, colour in shades]
    columns = list(runs.values())
    failing = [set() if each is None else {at.path for at in each.failures} for each in columns]
    data = {
        "runs": [
            {
                "name": name,
                "label": label,
                "failed": results is None or not results.consistent,
                "error": printable(scan.errors.get(whole_name, "")),
                "notes": [] if results is None else list(map(printable, results.notes)),
            }
            for name, label, (whole_name, results) in zip(
                grid.runs, grid.labels, runs.items(), strict=True
            )
        ],
        "rows": [
            {
                "path": printable(path),
                "failures": sum(path in each for each in failing),
                "shades": "".join(map(chr, cells[row] + _FIRST_LETTER)),
                "warned": np.flatnonzero(grid.warned[row]).tolist(),
                "packed": _packed_row(grid, row, columns, left_out),
            }
            for row, path in enumerate(grid.paths)
        ],
        "shades": named,
        "first_letter": _FIRST_LETTER,
        "warned": warned,
        "changes": changes,
        "key": [named[at] for at in np.unique(cells)]
        + [warned] * bool(grid.warned.any())
        + [changes] * bool(grid.changes),
    }
    options: Mapping[str, Any] = next((results.options for results in scan.values()), {})
    return rendered(
        "scan", data, _heading(scan, Voice.of(options.get("labels")), len(left_out)), options
    )


def _heading(scan: Scan, voice: Voice, left_out: int) -> dict[str, Any]:
    """What is said of one run alone comes with its cells."""
    each_run = [results.notes for results in scan.values()] or [()]
    notes = [note for note in each_run[0] if all(note in each for each in each_run)]
    errors = [f"unreadable: {error}" for error in scan.errors.values()]
    for lines in (change_lines(scan), errors):
        more = len(lines) - _MOST_LINES
        notes += [*lines[:_MOST_LINES], *[f"… and {more:,} more"] * (more > 0)]
    if left_out:
        notes.append(
            f"To keep the page small, {left_out:,} cells have their result but no picture. Those "
            "that fail, and the latest runs, were the first to get one"
        )
    return {
        "headline": scan_lines(scan, verbose=False)[-1].plain,
        "headline_colour": colours.VERDICT_TEXT["consistent" if scan.consistent else "different"],
        "files": printable(f"{voice.a} = {scan.reference}, {voice.b} = each run"),
        "notes": list(map(printable, notes)),
    }


def _without_room(entries: Mapping[_Cell, Entry], grid: ScanGrid) -> set[_Cell]:
    """Pictures go first to the cells that do not pass, the worst first.

    Then come the other cells of those histograms, and then the latest runs.
    """
    drawn = {cell: drawings_of(entry) for cell, entry in entries.items() if drawings_of(entry)}
    sizes = {}
    for row in range(len(grid.paths)):
        own = [drawn[row, at] for at in range(len(grid.runs)) if (row, at) in drawn]
        if sample := own[:: len(own) // _SAMPLED + 1]:
            drawings = [list(map(inflated, each)) for each in sample]
            first, together = len(deflated(drawings[0])), len(deflated(drawings))
            further = (together - first) / max(len(sample) - 1, 1)
            sizes[row] = (first + further * (len(own) - 1)) / len(own)
    troubled = grid.different.sum(axis=1)

    def rank(cell: _Cell) -> tuple[bool, bool, float, bool, int]:
        entry = entries[cell]
        passes = entry.status in ("consistent", "identical") and not entry.warnings
        p_value = entry.p_adjusted if entry.status == "different" else None
        worst = 1 if p_value is None else p_value
        return passes, entry.status == "identical", worst, not troubled[cell[0]], -cell[1]

    ordered = sorted(drawn, key=rank)
    spent = np.cumsum([sizes[row] for row, _ in ordered])
    return set(ordered[np.searchsorted(spent, ROOM_FOR_DRAWINGS) :])


def _packed_row(
    grid: ScanGrid, row: int, columns: list[FileComparison | None], left_out: set[_Cell]
) -> str:
    path, alpha = grid.paths[row], None
    cells: list[dict[str, Any] | None] = []
    measures: list[dict[str, Measure]] = []
    for column, results in enumerate(columns):
        measures.append({})
        if results is None or path not in results:
            cells.append(None)
            continue
        cell, alpha = described(results[path], results), results.options["alpha"]
        drawings = [inflated(each) for each in drawings_of(results[path])]
        for drawing in drawings:
            for title, numbers in drawing.pop("measures", {}).items():
                measures[-1][title] = Measure(*map(float, numbers.split()))
        if (row, column) in left_out:
            drawings, cell["details"] = [], [*cell["details"], _NO_ROOM]
        cells.append(cell | {"drawings": drawings})
    trend = alpha and packed_trend(trend_of(grid, row, measures, alpha))  # None if no run was read
    return deflated({"entries": cells, "trend": trend})
