"""The flags and the console handling that both commands have."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource
from rich.console import Console
from rich.text import Text

from histbayes.adapters.limits import MAX_BINS
from histbayes.files.parallel import chosen_executor, dask_executor
from histbayes.files.running import Progress
from histbayes.files.settings import OPTION_KEYS, Settings
from histbayes.files.settings_file import load_settings
from histbayes.report.saving import write

Command = TypeVar("Command", bound=Callable[..., Any])
OUTPUT = click.Path(path_type=Path, readable=False)
STDOUT = Path("-")

_SETTINGS = (
    *OPTION_KEYS,
    "kind",
    "rebin",
    "range",
    "include",
    "exclude",
    "ignore_missing",
    "require_identical",
)
_FLAGS = (
    click.option("--normalize/--no-normalize", help="Compare shapes only, not yields."),
    click.option("--scale", default=1.0, help="Known exposure ratio: SCALE × b should match a."),
    click.option(
        "--flow/--no-flow", default=True, help="Count underflow and overflow as bins (default)."
    ),
    click.option(
        "--tolerance", default=0.0, help="Relative uncertainty on each bin of b, such as 0.05."
    ),
    click.option(
        "--alpha", default=0.01, show_default=True, help="False-alarm rate, for a whole file."
    ),
    click.option(
        "--prior-width", default=11.0, show_default=True, help="Half-width of a bin's prior, in σ."
    ),
    click.option(
        "--pi-prior", type=(float, float), default=(1, 1), metavar="A B", help="Beta prior on π."
    ),
    click.option(
        "--max-bins", default=MAX_BINS, show_default=True, help="Refuse larger histograms."
    ),
    click.option(
        "--kind", metavar="KIND", help="State the contents: counts, weighted or measured."
    ),
    click.option("--rebin", type=int, metavar="N", help="Merge every N bins first."),
    click.option(
        "--range", type=(float, float), metavar="LOW HIGH", help="Compare only this part of x."
    ),
    click.option(
        "--include", multiple=True, metavar="GLOB", help="Compare only these paths. Repeatable."
    ),
    click.option("--exclude", multiple=True, metavar="GLOB", help="Skip these paths. Repeatable."),
    click.option(
        "--ignore-missing", is_flag=True, help="Pass objects that only the first file has."
    ),
    click.option("--require-identical", is_flag=True, help="Fail on any change, however small."),
    click.option(
        "--settings", "--config", "settings", metavar="TOML", help="Options, also by glob."
    ),
    click.option("--jobs", "-j", default=1, help="Number of local processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
    click.option("--verbose", "-v", is_flag=True, help="List everything."),
    click.option("--json", type=OUTPUT, help="Write a JSON report; - for standard output."),
)


def shared_flags(command: Command) -> Command:
    """Add them to a command."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def settings_from(flags: dict[str, Any]) -> Settings:
    """Only the flags that were typed override the settings file."""
    source = click.get_current_context().get_parameter_source
    typed = {name: flags[name] for name in _SETTINGS if source(name) is not ParameterSource.DEFAULT}
    return load_settings(flags["settings"], typed)


@contextmanager
def workers(flags: dict[str, Any]) -> Iterator[Executor | None]:
    """As `--jobs` or `--scheduler` ask."""
    with ExitStack() as stack:
        cluster = (
            stack.enter_context(dask_executor(flags["scheduler"])) if flags["scheduler"] else None
        )
        yield stack.enter_context(chosen_executor(flags["jobs"], cluster))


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
