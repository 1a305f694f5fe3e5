"""The outcome for whole files."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from histbayes._version import __version__
from histbayes.files.causes.common_factor import CommonFactor
from histbayes.files.job import Job
from histbayes.files.paths.examining import with_drawings
from histbayes.files.results.entry import STATUSES, Entry

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class FileComparison(Mapping[str, Entry]):
    """What `compare_files` returns: a mapping from path to `Entry`, worst first."""

    files: tuple[str, ...]
    entries: tuple[Entry, ...]
    options: Mapping[str, Any]
    """Laid out as in a settings file."""
    notes: tuple[str, ...] = ()
    version: str = __version__
    _job: Job | None = field(default=None, repr=False)
    references: tuple[str, ...] = ()
    """The files that made a, if there were several."""
    common_factor: CommonFactor | None = None
    """Set if most yields differ by one factor."""

    @cached_property
    def _by_path(self) -> dict[str, Entry]:
        return {entry.path: entry for entry in self.entries}

    def __getitem__(self, path: str) -> Entry:
        return self._by_path[path]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_path)

    def __len__(self) -> int:
        return len(self.entries)

    def __bool__(self) -> bool:
        return truth_of(self, consistent=self.consistent)

    @property
    def counts(self) -> dict[str, int]:
        """The number of entries of each status, worst first."""
        found = Counter(entry.status for entry in self.entries)
        return {status: found[status] for status in STATUSES}

    @property
    def failures(self) -> tuple[Entry, ...]:
        """The entries that are different, incomparable or, unless that is ignored, missing."""
        failing = {"different", "incomparable"}
        failing |= set() if self.options.get("ignore_missing") else {"missing"}
        return tuple(entry for entry in self.entries if entry.status in failing)

    @property
    def exit_status(self) -> int:
        """As the command's: 0 all well, 1 if there are failures, 2 if nothing was compared."""
        counts = self.counts
        judged = ("different", "incomparable", "consistent", "identical")
        if not any(counts[each] for each in judged) and not any(e.untested for e in self.entries):
            return 2
        return int(bool(self.failures))

    @property
    def consistent(self) -> bool:
        """True if something was compared and nothing failed."""
        return self.exit_status == 0

    def to_dict(self) -> dict[str, Any]:
        """The JSON report."""
        return {
            "format_version": FORMAT_VERSION,
            "histbayes_version": self.version,
            "files": list(self.files),
            "options": dict(self.options),
            "exit_status": self.exit_status,
            "counts": self.counts,
            "notes": list(self.notes),
            **({"references": list(self.references)} if self.references else {}),
            **({"common_factor": self.common_factor.to_dict()} if self.common_factor else {}),
            "entries": [entry.to_dict() for entry in self.entries],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a report, of the kind that the suffix names: .html, .json, .xml (JUnit) or .md.

        The page's drawings are read from the files, so it is refused if they have changed.
        """
        from histbayes.report.packing import packed_drawing
        from histbayes.report.saving import check_report, save

        target, job, results = Path(path), self._job, self
        check_report(target, [operand.location for operand in job.operands] if job else [])
        if target.suffix.lower() == ".html" and job is not None and job.sketch is None:
            results = replace(self, entries=tuple(with_drawings(self.entries, job, packed_drawing)))
        save(results, target)

    def __repr__(self) -> str:
        from histbayes.report.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from histbayes.report.html import as_table

        return as_table(self)


def truth_of(results: Mapping[str, object], *, consistent: bool) -> bool:
    """That of any mapping, with a warning where `assert results` would pass a failure."""
    filled = len(results) > 0
    if filled and not consistent:
        warnings.warn(
            f"this {type(results).__name__} failed, but counts as true, like any mapping that is "
            "not empty: ask for its .consistent",
            stacklevel=3,
        )
    return filled
