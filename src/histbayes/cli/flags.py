"""The flags that the commands have in common."""

import glob
import re
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from histbayes.adapters.constructors import KINDS
from histbayes.adapters.locations import split
from histbayes.adapters.references import ReferenceFiles
from histbayes.errors import InputError
from histbayes.files.job import Operand
from histbayes.files.runs.scanning import in_time_order
from histbayes.files.settings import OPTION_KEYS, REGION_KEYS, Settings
from histbayes.files.settings_file import load_settings
from histbayes.files.workers import chosen_executor, dask_executor
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.members import require_enough

Command = TypeVar("Command", bound=Callable[..., Any])
OUTPUT = click.Path(path_type=Path, readable=False)

_SETTINGS = (
    *OPTION_KEYS,
    "kind",
    "rebin",
    "range",
    "systematics",
    "covariance",
    "include",
    "exclude",
    "ignore_missing",
    "require_identical",
    "blind",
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
        "--events",
        type=float,
        multiple=True,
        metavar="N",
        help="Events behind each side, if each has several entries. Give it twice for a and b.",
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
    click.option("--labels", type=(str, str), metavar="A B", help="The names of the two sides."),
    click.option("--kind", metavar="KIND", help=f"State the contents: {', '.join(KINDS)}."),
    click.option("--rebin", type=int, metavar="N", help="Merge every N bins first."),
    click.option(
        "--range", type=(float, float), metavar="LOW HIGH", help="Compare only this part of x."
    ),
    click.option(
        "--systematics",
        multiple=True,
        metavar="auto|NAME=SIZE",
        callback=lambda context, option, given: _systematics(given),
        help="Take the variations stored beside b; or a source on all of b: lumi=0.025, "
        "xsec=+0.1,-0.05, rate=free, jes=f.root:up,f.root:down. Repeatable.",
    ),
    click.option(
        "--covariance", metavar="FILE:PATH", help="A TH2 or TMatrix: a's, or b's if a is counts."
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


references_flag = click.option(
    "--references",
    multiple=True,
    metavar="GLOB",
    help="Four or more good files, in place of the first operand. Quote the glob. Repeatable.",
)


def first_and_rest(
    operands: tuple[str, ...], globs: tuple[str, ...], missing: str
) -> tuple[str | ReferenceFiles, tuple[str, ...]]:
    """Side a, which `--references` may give, and the other operands, which are called `missing`."""
    if not globs:
        if len(operands) < 2:
            raise click.UsageError(f"Missing argument '{missing}...'.")
        return operands[0], operands[1:]
    found = [each for pattern in globs for each in _matching(pattern)]
    expanded = len(found) == len(globs) == 1 and len(operands) > 1
    require_enough(len(found), " (quote the glob, or the shell expands it)" * expanded)
    return ReferenceFiles(tuple(found)), operands


def _matching(pattern: str) -> list[str]:
    """In natural order. A path inside the files may follow a colon."""
    name, inside = split(pattern)
    if "://" in name or Path(name).is_file():
        return [pattern]
    names = glob.glob(name, recursive=True)  # noqa: PTH207 - Path.glob takes no absolute pattern
    if not names:
        raise InputError(f"--references {name!r} matches no file: correct the glob")
    return list(map(str, in_time_order(Operand(each, each, inside) for each in names)))


def _systematics(given: tuple[str, ...]) -> str | dict[str, Any] | None:
    """As `compare` takes them."""
    if given in ((), ("auto",)):
        return "auto" if given else None
    sources: dict[str, Any] = {}
    for each in given:
        name, _, text = each.partition("=")
        if not text or name in sources:
            raise click.BadParameter(
                f"{each!r}: give 'auto' alone, or each source once, as in lumi=0.025"
            )
        sides = tuple(_number_or_text(part) for part in text.split(","))
        if re.fullmatch(r"0,\d+", text):
            raise click.BadParameter(
                f"{each!r}: a comma parts up from down; write {name}=0.{text[2:]}"
            )
        sources[name] = sides[0] if len(sides) == 1 else sides
    return sources


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def with_options(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """A decorator that adds them all to a command."""

    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def shared_flags(command: Command) -> Command:
    """Add them to a command."""
    return with_options(*_FLAGS)(command)


def settings_from(flags: dict[str, Any], *, for_regions: bool = False) -> Settings:
    """Only the flags that were typed override the settings file."""
    source = click.get_current_context().get_parameter_source
    names = (*_SETTINGS, *REGION_KEYS) if for_regions else _SETTINGS
    typed = {
        name: flags[name] for name in names if source(name) not in (None, ParameterSource.DEFAULT)
    }
    settings = load_settings(flags["settings"], typed, for_regions=for_regions)
    wholly_blind = ((pattern, {"blind": True}) for pattern in flags.get("blind_all", ()))
    return replace(settings, rules=(*settings.rules, *wholly_blind))


@contextmanager
def workers(flags: dict[str, Any]) -> Iterator[Executor | None]:
    """As `--jobs` or `--scheduler` ask."""
    with ExitStack() as stack:
        cluster = (
            stack.enter_context(dask_executor(flags["scheduler"])) if flags["scheduler"] else None
        )
        yield stack.enter_context(chosen_executor(flags["jobs"], cluster))
