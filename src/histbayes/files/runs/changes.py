"""Tell a step that lasts, which is one change, from runs that fail on their own."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from histbayes.files.results.file_comparison import FileComparison

_LASTING = 3  # failures of one histogram in a row; two will do if they are the latest runs
# A small step does not fail in every run. While a histogram's own p stays below this, it goes on.
_STILL_OFF = 0.05


@dataclass(frozen=True)
class Change:
    """A step in some histograms, which then fail run after run."""

    runs: tuple[str, ...]
    paths: tuple[str, ...]
    ongoing: bool
    """Whether it lasts to the latest run."""

    @property
    def run(self) -> str:
        """Where it began."""
        return self.runs[0]

    def to_dict(self) -> dict[str, Any]:
        """As in the JSON report."""
        runs, paths = list(self.runs), list(self.paths)
        return {"run": self.run, "runs": runs, "paths": paths, "ongoing": self.ongoing}


def lasting_changes(runs: Mapping[str, FileComparison]) -> tuple[Change, ...]:
    """The runs are in time order. Steps that begin at the same run are one change."""
    names, results = list(runs), list(runs.values())
    failing = [[entry.path for entry in each.failures] for each in results]
    failed = list(map(set, failing))
    began: dict[int, dict[str, int]] = defaultdict(dict)
    for path in dict.fromkeys(path for paths in failing for path in paths):
        for streak in _streaks(path, results, failed):
            count = sum(path in failed[at] for at in streak)
            if count >= _LASTING - (streak[-1] == len(names) - 1):
                began[streak[0]][path] = streak[-1]
    return tuple(
        Change(tuple(names[first : last + 1]), tuple(ends), ongoing=last == len(names) - 1)
        for first, ends in sorted(began.items())
        for last in [max(ends.values())]
    )


def _streaks(
    path: str, results: Sequence[FileComparison], failed: Sequence[set[str]]
) -> Iterator[list[int]]:
    """The numbers of consecutive runs in which the path is off. Each begins at a failed run."""
    streak: list[int] = []
    for at, each in enumerate(results):
        p_value = each[path].p_value if path in each else None
        suspect = p_value is not None and p_value < _STILL_OFF
        if path in failed[at] or (suspect and (streak or failed[at])):
            streak.append(at)
        elif streak:
            yield streak
            streak = []
    if streak:
        yield streak
