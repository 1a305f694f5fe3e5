"""`histbayes compare`."""

from typing import Any

import click

from histbayes.cli.comparing import compare_and_report, output_flags
from histbayes.cli.flags import settings_from, shared_flags
from histbayes.files.job import Job, Operand


@click.command(no_args_is_help=True)
@click.argument("a")
@click.argument("b", nargs=-1, required=True)
@shared_flags
@output_flags(
    plot="Write the figure of one pair (.png, .pdf, .svg).",
    plots="Write a figure for each that differs.",
)
def compare(a: str, b: tuple[str, ...], **flags: Any) -> None:
    """Compare A with B, or with the sum of several B.

    Each is a file, a directory in it, or one histogram:

    \b
      histbayes compare reference.root new.root --html report.html
      histbayes compare f.root:sr/data f.root:sr/ttbar f.root:sr/wjets --plot sr.png
    """
    operands = tuple(Operand.of(each) for each in (a, *b))
    compare_and_report(Job(operands, settings_from(flags)).stamped(), flags)
