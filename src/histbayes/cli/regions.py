"""`histbayes regions`."""

from typing import Any

import click

from histbayes.cli.comparing import compare_and_report, output_flags
from histbayes.cli.flags import settings_from, shared_flags
from histbayes.files.regions.compare_regions import regions_job


@click.command(no_args_is_help=True)
@click.argument("source")
@click.option("--data", metavar="NAME", help="The data's name in a plain ROOT file.")
@click.option("--samples", metavar="A,B,…", help="The samples' names or globs in such a file.")
@click.option("--signal/--no-signal", help="Add the signal, at its nominal strength.")
@click.option("--mass", "-m", metavar="MASS", help="The value of $MASS in a datacard.")
@click.option("--joint/--no-joint", help="Fit shared sources to all regions together.")
@shared_flags
@output_flags(
    plot="Write the figure of the only region.", plots="Write a figure of each region, and all.pdf."
)
def regions(source: str, **flags: Any) -> None:
    """Compare data with simulation in each region of SOURCE.

    It is a Combine datacard, a pyhf workspace, a fitDiagnostics file, or a plain ROOT file:

    \b
      histbayes regions card.txt --mass 125 --html regions.html
      histbayes regions workspace.json --joint
      histbayes regions shapes.root --samples ZTT,QCD,W --systematics auto --plots figures
    """
    job = regions_job(source, settings_from(flags, for_regions=True))
    compare_and_report(job, flags, draw_all=True)
