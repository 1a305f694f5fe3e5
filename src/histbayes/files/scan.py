"""Many files, each against one reference or several."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from histbayes.errors import InputError
from histbayes.files.compare_files import Progress
from histbayes.files.job import Job, Operand, Sketch, references_text
from histbayes.files.operands import (
    First,
    Location,
    Runs,
    Source,
    first_operands,
    run_operands,
    with_run,
)
from histbayes.files.paths.reading import changed_since
from histbayes.files.results.entry import STATUSES, has_p_value
from histbayes.files.results.file_comparison import FORMAT_VERSION, FileComparison, truth_of
from histbayes.files.runs import scanning
from histbayes.files.runs.changes import Change, lasting_changes
from histbayes.files.runs.one_reference import against_one
from histbayes.files.runs.scanning import Outcome
from histbayes.files.settings import Settings
from histbayes.files.settings_file import load_settings
from histbayes.files.workers import chosen_executor

if TYPE_CHECKING:
    from histbayes.plot.figure import Plot


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Mapping[str, FileComparison]):
    """What `scan` returns: a mapping from each run's name to its results, in the order given."""

    reference: str
    runs: Mapping[str, FileComparison]
    errors: Mapping[str, str]
    """The runs that could not be read, and why."""
    _order: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    """The good runs that were given, if there were several."""
    rolling: int | None = None
    """If set, the runs are in natural order, and each was judged by so many before it."""
    _asked: tuple[Job, Runs] | None = None

    def __getitem__(self, name: str) -> FileComparison:
        return self.runs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def __bool__(self) -> bool:
        return truth_of(self, consistent=self.consistent)

    @property
    def consistent(self) -> bool:
        """True if every run was read, and is consistent."""
        return self.exit_status == 0

    @property
    def exit_status(self) -> int:
        """The worst of the runs'; 2 if one could not be read."""
        return 2 if self.errors else max(each.exit_status for each in self.runs.values())

    @property
    def paths(self) -> list[str]:
        """Every path that is not skipped throughout; first those that fail in most runs."""
        failures = Counter(entry.path for each in self.values() for entry in each.failures)
        by_path = defaultdict(list)
        for results in self.values():
            for entry in results.entries:
                if entry.status != "skipped":
                    by_path[entry.path].append(entry)

        def rank(path: str) -> tuple[int, bool, int, float, str]:
            worst_status = min(STATUSES.index(entry.status) for entry in by_path[path])
            p_values = [entry.p_value for entry in by_path[path] if entry.p_value is not None]
            unwarned = not any(entry.warnings for entry in by_path[path])
            return -failures[path], unwarned, worst_status, min(p_values, default=1.0), path

        return sorted(by_path, key=rank)

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """In a rolling scan, the steps that lasted, each at the run where it began."""
        return lasting_changes(self.runs) if self.rolling else ()

    def plot(self) -> "Plot":
        """A heat map of runs against histograms."""
        from histbayes.plot.heat_map import draw_heat_map

        return draw_heat_map(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON report: each run's is as from `compare_files`."""
        several = {
            "references": list(self.references),
            "rolling": self.rolling,
            "changes": [change.to_dict() for change in self.changes],
            "order": list(every_run(self)),
        }
        return {
            "format_version": FORMAT_VERSION,
            "reference": self.reference,
            **(several if self.references else {}),
            "exit_status": self.exit_status,
            "errors": dict(self.errors),
            "runs": {name: results.to_dict() for name, results in self.runs.items()},
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page (.html) or the JSON report (.json).

        The page's drawings are read from the files, so it is refused if they have changed.
        """
        from histbayes.report.machine import as_json
        from histbayes.report.saving import check_outputs, write
        from histbayes.report.scan_page import as_scan_page, scan_drawing

        target = Path(path)
        if (suffix := target.suffix.lower()) not in (".html", ".json"):
            raise InputError(f"the report's name {target} must end in .html or .json")
        read = (*self._asked[0].operands, *self._asked[1]) if self._asked else ()
        check_outputs([target], [each.location for each in read])
        as_page = suffix == ".html"
        text = as_scan_page(_with_drawings(self, scan_drawing)) if as_page else as_json(self)
        write(target, text.encode())

    def __repr__(self) -> str:
        from histbayes.report.scan_table import scan_text

        return scan_text(self)


def scan(
    reference: First,
    runs: Iterable[Source] | Mapping[str, Source],
    *,
    rolling: int | None = None,
    settings: Location | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> Scan:
    """Compare each of `runs` with `reference`. The arguments are those of `compare_files`.

    Each run is decided on its own, so `alpha` is the false-alarm rate of one run. Runs that are
    nested dicts are named by the keys of a dict of them.

    With `rolling`, the runs are taken in natural order, each against the latest so many that
    passed. `reference` must then be `references` of the files to start from.
    """
    with chosen_executor(jobs, executor) as chosen:
        return run_scan(reference, runs, load_settings(settings, options), chosen, rolling=rolling)


def run_scan(
    reference: First,
    runs: Iterable[Source] | Mapping[str, Source],
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
    rolling: int | None = None,
    sketch: Sketch | None = None,
) -> Scan:
    """With a `sketch`, entries bring their drawings."""
    settings.refuse_blinding()
    first = replace(first_operands(reference, settings), sketch=sketch)
    return _scanned(first, run_operands(runs, first), executor, progress, rolling)


def _scanned(
    first: Job,
    operands: Runs,
    executor: Executor | None,
    progress: Progress | None,
    rolling: int | None,
) -> Scan:
    asked = first, operands
    if not operands:
        raise InputError("there are no runs to scan: give at least one file")
    if rolling is not None:
        scanning.check_rolling(first, rolling)
        rolling = int(rolling)
    if first.references:
        first, operands = scanning.judged_runs(scanning.in_memory(first), operands)
    finished: Iterable[tuple[int, Outcome]]
    if rolling is not None:
        operands = {each: operands[each] for each in scanning.in_time_order(operands)}
        finished = enumerate(scanning.rolled(first, operands, rolling, executor))
    elif first.references:
        finished = scanning.against_references(first, operands, executor)
    else:
        jobs = [with_run(first, each, held) for each, held in operands.items()]
        finished = against_one(first, jobs, executor)
    done: dict[int, Outcome] = {}
    for number, outcome in finished:
        done[number] = outcome
        if progress:
            progress(len(done), len(operands))
    outcomes = {name: done[number] for number, name in enumerate(_distinct_names(operands))}
    given = tuple(map(str, first.operands))
    title = references_text(given) if first.references else given[0]
    return Scan(
        f"the latest {rolling} runs that passed, starting from {title}" if rolling else title,
        {name: each for name, each in outcomes.items() if isinstance(each, FileComparison)},
        {name: each for name, each in outcomes.items() if isinstance(each, str)},
        tuple(outcomes),
        references=given if first.references else (),
        rolling=rolling,
        _asked=asked,
    )


def _with_drawings(scan: Scan, sketch: Sketch) -> Scan:
    """Scanned again, so that the references are still read and learned from only once."""
    if scan._asked is None:
        return scan
    first, operands = scan._asked
    changed = (name for each in scan.values() if each._job for name in each._job.changed_files())
    if name := next(changed, None):
        raise changed_since(name)
    again = _scanned(replace(first, sketch=sketch), operands, None, None, scan.rolling)
    for name, results in scan.items():
        if set(results) != set(again.get(name, ())) or not all(
            has_p_value(entry, again[name][entry.path].p_value) for entry in results.entries
        ):
            raise changed_since(name)
    return replace(scan, runs={name: again[name] for name in scan})


def _distinct_names(runs: Iterable[Operand]) -> Iterator[str]:
    """URLs that differ only in their query, which no output shows, get a number."""
    seen: Counter[str] = Counter()
    for name in map(str, runs):
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} #{seen[name]}"


def every_run(scan: Scan) -> dict[str, FileComparison | None]:
    """With None for an unreadable run. If a stored report does not say where it stood: last."""
    return {name: scan.runs.get(name) for name in scan._order or (*scan.runs, *scan.errors)}
