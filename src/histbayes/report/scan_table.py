"""A scan as a table of runs against histograms."""

from collections import defaultdict

from rich.text import Text

from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.scan import Scan, every_run
from histbayes.report.overview import NOTHING_COMPARED, few_notes, warned_text, warning_lines
from histbayes.text.names import listed, printable, short_names
from histbayes.view.colours import STATUS_STYLES, WARNING_STYLE

_SIGNS = {
    "different": "X",
    "incomparable": "?",
    "missing": "-",
    "added": "+",
    "consistent": ".",
    "identical": "=",
}
_MOST_COLUMNS, _MOST_RUNS = 12, 24  # what fits on a screen
_MOST_WARNINGS = 3


def scan_lines(scan: Scan, *, verbose: bool) -> list[Text]:
    """A row for each run, and a numbered column for each of the worst histograms."""
    failing = {entry.path for results in scan.values() for entry in results.failures}
    paths = (
        scan.paths if verbose else scan.paths[: min(len(failing) or _MOST_COLUMNS, _MOST_COLUMNS)]
    )
    every = every_run(scan)
    runs = list(zip(short_names(list(every)), every.values(), strict=True))
    if not verbose:
        repeats = _repeats(scan)
        runs = [run for run, name in zip(runs, every, strict=True) if name not in repeats]
    if not verbose and len(runs) > _MOST_RUNS:
        runs = [(name, each) for name, each in runs if each is None or not each.consistent] + [
            (name, each)
            for name, each in runs
            if each is not None and each.consistent and _warned(each)
        ]
        runs = runs[:_MOST_RUNS]
    name_width = max((len(name) for name, _ in runs), default=len("run"))
    step = len(str(len(paths))) + 1  # the width of a column
    numbers = "".join(f"{number:>{step}}" for number in range(1, len(paths) + 1))
    lines = [Text(f"reference: {printable(scan.reference)}"), Text()]
    lines.append(Text(f"{'run':<{name_width}}  failures {numbers}", "bold"))
    lines += [Text(f"{name:<{name_width}}  ") + _row(each, paths, step) for name, each in runs]
    if hidden := len(every) - len(runs):
        lines.append(Text(f"… and {hidden:,} more runs; --verbose lists all", "dim"))
    lines += [Text(), *(Text(f"{n:>{step}} {printable(path)}") for n, path in enumerate(paths, 1))]
    if hidden := len(scan.paths) - len(paths):
        lines.append(Text(f"… and {hidden:,} more histograms; --verbose lists all", "dim"))
    lines.append(Text("  ".join(f"{sign} {status}" for status, sign in _SIGNS.items()), "dim"))
    lines += _notes(scan, verbose=verbose)
    lines += _warnings(scan, verbose=verbose)
    lines += [Text(f"unreadable: {printable(error)}", "red") for error in scan.errors.values()]
    lines += [Text(line, "red") for line in change_lines(scan)]
    failed = sum(not results.consistent for results in scan.values()) + len(scan.errors)
    total = len(every)
    outcome = f"FAILED: {failed:,} of {total:,} runs" if failed else f"PASSED: all {total:,} runs"
    if count := len(scan.changes):
        outcome += f", with {count:,} lasting change{'s' * (count > 1)}"
    outcome += warned_text(sum(_warned(results) > 0 for results in scan.values()))
    return [*lines, Text(), Text(outcome, "bold red" if failed else "bold green")]


def change_lines(scan: Scan) -> list[str]:
    """A line for each lasting change, with the first finding where it began."""
    short, lines = dict(zip(scan, short_names(list(scan)), strict=True)), []
    for change in scan.changes:
        until = "ever since" if change.ongoing else f"until {short[change.runs[-1]]}"
        found = (e for e in scan[change.run].failures if e.path in change.paths)
        reason = next((f"; {entry.path}: {entry.reason}" for entry in found), "")
        lines.append(
            f"change at {short[change.run]}, {until} ({len(change.runs):,} runs), in "
            f"{listed(list(change.paths))}{reason}"
        )
    if any(change.ongoing for change in scan.changes):
        lines.append("to accept a change as normal, scan again with references from after it")
    return list(map(printable, lines))


def _repeats(scan: Scan) -> set[str]:
    """The runs that only go on failing as a lasting change began to."""
    known: dict[str, set[str]] = defaultdict(set)
    for change in scan.changes:
        for run in change.runs[1:]:
            known[run].update(change.paths)
    new = {change.run for change in scan.changes}
    failing = {run: {entry.path for entry in scan[run].failures} for run in known.keys() - new}
    return {run for run, paths in failing.items() if paths and paths <= known[run]}


def _notes(scan: Scan, *, verbose: bool) -> list[Text]:
    """Each once. One that not all runs have says which do."""
    runs_with = defaultdict(list)
    for name, results in zip(short_names(list(scan)), scan.values(), strict=True):
        for note in results.notes:
            runs_with[note].append(name)
    notes = []
    for note, (first, *others) in runs_with.items():
        runs = f"{first} and {len(others):,} more" if others else first
        notes.append(note if len(others) + 1 == len(scan) else f"{note} (in {runs})")
    shown = notes if verbose else few_notes(notes)
    return [Text(f"note: {printable(note)}", "yellow") for note in shown]


def _row(results: FileComparison | None, paths: list[str], step: int) -> Text:
    """One run's number of failures, and a sign for each of the paths."""
    if results is None:
        return Text("unreadable", "red")
    row = Text(f"{len(results.failures):>8,} ")
    for path in paths:
        status = results[path].status if path in results else "skipped"
        row.append(f"{_SIGNS.get(status, ''):>{step}}", STATUS_STYLES[status])
    if results.exit_status == 2:
        row.append(f"  {NOTHING_COMPARED}", "red")
    if warned := _warned(results):
        row.append(f"  {warned:,} with a warning", WARNING_STYLE)
    return row


def _warned(results: FileComparison) -> int:
    return sum(bool(entry.warnings) for entry in results.entries)


def _warnings(scan: Scan, *, verbose: bool) -> list[Text]:
    """Each once, with the first run that has it, since the runs tend to share them."""
    runs_with = defaultdict(list)
    for name, results in zip(short_names(list(scan)), scan.values(), strict=True):
        for entry in results.entries:
            for warning in warning_lines(entry):
                runs_with[printable(entry.path), warning].append(name)
    lines = []
    for (path, warning), (first, *others) in runs_with.items():
        runs = f"{first} and {len(others):,} more" if others else first
        lines.append(Text(f"{path} in {runs}: {warning}", WARNING_STYLE))
    if verbose or len(lines) <= _MOST_WARNINGS:
        return lines
    rest = f"… and {len(lines) - _MOST_WARNINGS:,} more warnings; --verbose lists all"
    return [*lines[:_MOST_WARNINGS], Text(rest, "dim")]


def scan_text(scan: Scan) -> str:
    """Without colours."""
    return "\n".join(line.plain for line in scan_lines(scan, verbose=False))
