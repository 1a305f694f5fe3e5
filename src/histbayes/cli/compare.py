"""`histbayes compare`."""

from typing import Any

import click

from histbayes.cli.comparing import compare_and_report, output_flags
from histbayes.cli.flags import first_and_rest, references_flag, settings_from, shared_flags
from histbayes.files.operands import job_for


@click.command(no_args_is_help=True)
@click.argument("operands", nargs=-1, required=True, metavar="A B...")
@references_flag
@shared_flags
@output_flags(
    plot="Write the figure of one pair (.png, .pdf, .svg).",
    plots="Write a figure for each that differs, and all.pdf with them all.",
)
def compare(operands: tuple[str, ...], references: tuple[str, ...], **flags: Any) -> None:
    """Compare A with B, or with the sum of several B.

    Each is a file, a directory in it, or one histogram:

    \b
      histbayes compare reference.root new.root --html report.html
      histbayes compare f.root:sr/data f.root:sr/ttbar f.root:sr/wjets --plot sr.png
      histbayes compare --references 'good/*.root' new.root --normalize
    """
    a, b = first_and_rest(operands, references, "B")
    compare_and_report(job_for(a, b, settings_from(flags)), flags)
