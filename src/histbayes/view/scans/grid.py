"""A scan as a grid of cells: a row for each histogram, and a column for each run."""

import re
from dataclasses import dataclass

import numpy as np

from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.files.scan import Scan, every_run
from histbayes.text.names import short_names
from histbayes.view.colours import BLANK_CELL, DIFFERENT_CELLS, STATUS_CELLS, Colour
from histbayes.view.ranges import Limits

_MOST_ROWS = 60
_LONGEST_LABEL = 16  # characters of a run's name
_REDS = 20  # steps of the page's scale
_SMALLEST_P = 1e-300  # stands in for 0, which has no logarithm


@dataclass(frozen=True)
class ScanGrid:
    """A cell has a `status` or a `strength`, and is NaN in the other."""

    title: str
    paths: list[str]
    runs: list[str]
    status: Floats
    """The place of the cell's status in `STATUS_CELLS`."""
    significance: Floats
    """−log₁₀ of the adjusted p-value, for the cells that have one."""
    different: Bools
    warned: Bools
    changes: list[int]
    """The columns at which a lasting change begins."""
    change_name: str = "a lasting change begins"
    meaning: str = "different: −log₁₀ adjusted p"
    limits: Limits = (0, 20)

    @property
    def strength(self) -> Floats:
        """The significance of the cells that differ."""
        return np.where(self.different, np.nan_to_num(self.significance), np.nan)

    @property
    def labels(self) -> list[str]:
        """The runs' names without ".root" and, if they are long, all that they share."""
        words = [re.findall(r"\d+|[^\W\d_]+|.", re.sub(r"\.root$", "", name)) for name in self.runs]
        if max(len("".join(each)) for each in words) > _LONGEST_LABEL:
            for end in (0, -1):
                while min(map(len, words)) > 1 and len({each[end] for each in words}) == 1:
                    words = [each[:-1] if end else each[1:] for each in words]
        return ["".join(each)[-2 * _LONGEST_LABEL :] for each in words]

    def troubles(self, row: int) -> dict[str, tuple[Colour, Bools]]:
        """For each status but the good ones, its colour and the runs in which a row has it."""
        others = {
            name: (colour, self.status[row] == index)
            for index, (name, colour) in enumerate(STATUS_CELLS.items())
            if name not in ("consistent", "identical")
        }
        return {"different": (DIFFERENT_CELLS[0], self.different[row]), **others}


def shades_of(grid: ScanGrid) -> tuple[list[tuple[str, Colour]], Ints]:
    """For the page: colours with their meanings, and the number of each cell's colour."""
    low, high = grid.limits
    reds = [("different", tuple(each)) for each in np.linspace(*DIFFERENT_CELLS, _REDS).tolist()]
    steps = np.minimum((grid.strength - low) / (high - low) * _REDS // 1, _REDS - 1)
    shades: list[tuple[str, Colour]] = [*STATUS_CELLS.items(), *reds, ("not compared", BLANK_CELL)]
    cells = np.where(grid.different, len(STATUS_CELLS) + steps, grid.status)
    return shades, np.nan_to_num(cells, nan=len(shades) - 1).astype(np.intp)


def grid_of(scan: Scan, most_rows: int | None = _MOST_ROWS) -> ScanGrid:
    """The histograms that fail most come first."""
    every_path = scan.paths
    paths = every_path[:most_rows]
    if not paths and scan.errors:
        paths = ["(all)"]  # one row, in which to show the unreadable runs
    runs = every_run(scan)
    status, significance = np.full((2, len(paths), len(runs)), np.nan)
    different, warned = np.zeros((2, *status.shape), np.bool_)
    for column, results in enumerate(runs.values()):
        if results is None:
            status[:, column] = list(STATUS_CELLS).index("unreadable")
            continue
        for row, entry in enumerate(map(results.get, paths)):
            if entry is None:
                continue
            warned[row, column] = bool(entry.warnings)
            different[row, column] = entry.status == "different"
            if entry.p_adjusted is not None:
                significance[row, column] = -np.log10(max(entry.p_adjusted, _SMALLEST_P))
            if entry.status in STATUS_CELLS:
                status[row, column] = list(STATUS_CELLS).index(entry.status)
    against = scan.reference if scan.references else scan.reference.rpartition("/")[2]
    title = f"Against {against}"
    if len(every_path) > len(paths):
        title += f" (the worst {len(paths)} of {len(every_path):,})"
    changes = [list(runs).index(change.run) for change in scan.changes]
    return ScanGrid(
        title, paths, short_names(list(runs)), status, significance, different, warned, changes
    )
