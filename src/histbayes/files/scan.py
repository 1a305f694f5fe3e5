"""Many files, each against one reference."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from histbayes.errors import InputError
from histbayes.files.compare_files import Location, Progress, run
from histbayes.files.entry import STATUSES
from histbayes.files.file_comparison import FORMAT_VERSION, FileComparison, truth_of
from histbayes.files.job import Job, Opened, Operand
from histbayes.files.settings import Settings
from histbayes.files.settings_file import load_settings
from histbayes.files.workers import chosen_executor, completed, opened_in_worker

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

    def plot(self) -> "Plot":
        """A heat map of runs against histograms."""
        from histbayes.plot.heat_map import draw_heat_map

        return draw_heat_map(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON report: each run's is as from `compare_files`."""
        return {
            "format_version": FORMAT_VERSION,
            "reference": self.reference,
            "exit_status": self.exit_status,
            "errors": dict(self.errors),
            "runs": {name: results.to_dict() for name, results in self.runs.items()},
        }

    def __repr__(self) -> str:
        from histbayes.report.scan_table import scan_text

        return scan_text(self)


def scan(
    reference: Location,
    runs: Iterable[Location],
    *,
    settings: Location | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> Scan:
    """Compare each of `runs` with `reference`. The arguments are those of `compare_files`.

    Each run is decided on its own, so `alpha` is the false-alarm rate of one run.
    """
    given = [runs] if isinstance(runs, str) else list(runs)
    with chosen_executor(jobs, executor) as chosen:
        return run_scan(reference, given, load_settings(settings, options), chosen)


def run_scan(
    reference: Location,
    runs: Iterable[Location],
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Scan:
    """One task a run."""
    first = Operand.of(reference)
    # A directory named on the reference is meant in the runs too.
    operands = [each._replace(inside=each.inside or first.inside) for each in map(Operand.of, runs)]
    jobs = [Job((first, each), settings).stamped() for each in dict.fromkeys(operands)]
    if not jobs:
        raise InputError("there are no runs to scan: give at least one file")
    done: dict[int, FileComparison | str] = {}
    # The reference is opened even if workers read it: a bad one is one error, not one for each run.
    with Job((first,), settings).opened() as opened:
        finished: Iterable[tuple[int, FileComparison | str]]
        if executor is None:
            finished = enumerate(_attempt(job, opened) for job in jobs)
        else:
            finished = completed(executor, _attempt_in_worker, [(job,) for job in jobs])
        for number, outcome in finished:
            done[number] = outcome
            if progress:
                progress(len(done), len(jobs))
    names = _distinct_names(job.operands[1] for job in jobs)
    outcomes = {name: done[number] for number, name in enumerate(names)}
    return Scan(
        str(first),
        {name: each for name, each in outcomes.items() if isinstance(each, FileComparison)},
        {name: each for name, each in outcomes.items() if isinstance(each, str)},
        tuple(outcomes),
    )


def _distinct_names(runs: Iterable[Operand]) -> Iterator[str]:
    """URLs that differ only in their query, which no output shows, get a number."""
    seen: Counter[str] = Counter()
    for name in map(str, runs):
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} #{seen[name]}"


def every_run(scan: Scan) -> dict[str, FileComparison | None]:
    """With None for an unreadable run. A stored report does not say where those stood: last."""
    return {name: scan.runs.get(name) for name in scan._order or (*scan.runs, *scan.errors)}


def _attempt(job: Job, reference: Opened) -> FileComparison | str:
    """One run's results, or why it could not be read."""
    try:
        with job.opened(already=reference) as opened:
            return run(job, opened)
    except InputError as error:
        return str(error)


def _attempt_in_worker(job: Job) -> FileComparison | str:
    try:
        with opened_in_worker(Job(job.operands[:1], job.settings)) as reference:
            return _attempt(job, reference)
    except InputError as error:  # this worker cannot see the reference
        return str(error)
