"""`histbayes scan`."""

from typing import Any

import click

from histbayes.cli import figures
from histbayes.cli.console import console_for, progress_bar, show, write_report
from histbayes.cli.flags import (
    OUTPUT,
    first_and_rest,
    references_flag,
    settings_from,
    shared_flags,
    workers,
)
from histbayes.files.job import Operand
from histbayes.files.scan import run_scan
from histbayes.report.machine import as_json
from histbayes.report.saving import check_outputs
from histbayes.report.scan_page import as_scan_page, scan_drawing
from histbayes.report.scan_table import scan_lines


@click.command(no_args_is_help=True)
@click.argument("operands", nargs=-1, required=True, metavar="REFERENCE RUNS...")
@references_flag
@click.option(
    "--rolling",
    type=int,
    metavar="N",
    help="Judge each run by the latest N that passed, starting from --references.",
)
@shared_flags
@click.option("--html", type=OUTPUT, help="Write the map, its comparisons and trends as one page.")
@click.option("--plot", type=OUTPUT, help="Write the heat map (.png, .pdf, .svg).")
def scan(operands: tuple[str, ...], references: tuple[str, ...], **flags: Any) -> None:
    """Compare each of RUNS with REFERENCE.

    \b
      histbayes scan reference.root runs/*.root --jobs 8 --html scan.html
      histbayes scan --references 'good/*.root' runs/*.root --rolling 10 --normalize
    """
    reference, runs = first_and_rest(operands, references, "RUNS")
    settings = settings_from(flags)
    outputs = [flags[name] for name in ("json", "html", "plot") if flags[name] is not None]
    good = (reference,) if isinstance(reference, str) else reference.locations
    inputs = [Operand.of(each).location for each in (*good, *runs)]
    check_outputs(outputs, [*inputs, flags["settings"] or ""])
    if flags["plot"]:
        figures.check_format(flags["plot"])

    sketch = scan_drawing if flags["html"] else None
    with workers(flags) as executor, progress_bar("Scanning") as progress:
        results = run_scan(reference, runs, settings, executor, progress, flags["rolling"], sketch)
    if flags["json"]:
        write_report(flags["json"], as_json(results))
    if flags["html"]:
        write_report(flags["html"], as_scan_page(results))
    if flags["plot"] and (results.paths or results.errors):
        from histbayes.plot.heat_map import draw_heat_map

        figures.save_plot(draw_heat_map(results, in_pyplot=False), flags["plot"])
    show(console_for(outputs), scan_lines(results, verbose=flags["verbose"]))
    click.get_current_context().exit(results.exit_status)
