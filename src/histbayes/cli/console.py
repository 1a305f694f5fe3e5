"""What the commands show while they work, and where their output goes."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
from rich.console import Console
from rich.text import Text

from histbayes.files.compare_files import Progress
from histbayes.report.saving import write

STDOUT = Path("-")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """Only on a terminal, and gone when the work is done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    columns = (
        title,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    # Without rich's refresh thread, which a forked worker would inherit in mid-write.
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task, drawn = bar.add_task(title, total=None), 0.0

        def advance(done: int, total: int) -> None:
            nonlocal drawn
            due = bar.get_time() - drawn > 0.1
            drawn = bar.get_time() if due else drawn
            bar.update(task, completed=done, total=total, refresh=due)

        yield advance


def console_for(outputs: Sequence[Path]) -> Console:
    """The summary gives way to standard error if a report goes to standard output."""
    return Console(stderr=STDOUT in outputs, soft_wrap=True, highlight=False)


def show(console: Console, lines: Sequence[Text]) -> None:
    """Print the lines."""
    console.print(Text("\n").join(lines))


def write_report(target: Path, text: str) -> None:
    """To a file, or to standard output for -."""
    if target == STDOUT:
        click.echo(text.encode(), nl=False)
    else:
        write(target, text.encode())
