"""A scan as a grid of cells: a row for each histogram, and a column for each run."""

from dataclasses import dataclass

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.files.scan import Scan, every_run
from histbayes.text.names import short_names
from histbayes.view.colours import STATUS_CELLS
from histbayes.view.ranges import Limits

_MOST_ROWS = 60
_SMALLEST_P = 1e-300  # stands in for 0, which has no logarithm


@dataclass(frozen=True)
class ScanGrid:
    """A cell has a `status` or a `strength`, and is NaN in the other."""

    title: str
    paths: list[str]
    runs: list[str]
    status: Floats
    """The place of the cell's status in `STATUS_CELLS`."""
    strength: Floats
    """For the cells that differ."""
    warned: Bools
    meaning: str = "different: −log₁₀ adjusted p"
    limits: Limits = (0, 20)


def grid_of(scan: Scan) -> ScanGrid:
    """The histograms that fail most come first."""
    every_path = scan.paths
    paths = every_path[:_MOST_ROWS]
    if not paths and scan.errors:
        paths = ["(all)"]  # one row, in which to show the unreadable runs
    runs = every_run(scan)
    status, strength = np.full((2, len(paths), len(runs)), np.nan)
    warned = np.zeros(status.shape, np.bool_)
    for column, results in enumerate(runs.values()):
        if results is None:
            status[:, column] = list(STATUS_CELLS).index("unreadable")
            continue
        for row, entry in enumerate(map(results.get, paths)):
            warned[row, column] = entry is not None and bool(entry.warnings)
            if entry is not None and entry.status == "different":
                p = 1.0 if entry.p_adjusted is None else entry.p_adjusted
                strength[row, column] = -np.log10(max(p, _SMALLEST_P))
            elif entry is not None and entry.status in STATUS_CELLS:
                status[row, column] = list(STATUS_CELLS).index(entry.status)
    title = f"Against {scan.reference.rpartition('/')[2]}"
    if len(every_path) > len(paths):
        title += f" (the worst {len(paths)} of {len(every_path):,})"
    return ScanGrid(title, paths, short_names(list(runs)), status, strength, warned)
