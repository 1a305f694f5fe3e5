"""What `compare` and `regions` both do: run a job, and write its reports and figures."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.text import Text

from histbayes.cli import figures
from histbayes.cli.console import console_for, progress_bar, show, write_report
from histbayes.cli.flags import OUTPUT, Command, with_options, workers
from histbayes.errors import InputError
from histbayes.files.compare_files import run
from histbayes.files.job import Job
from histbayes.files.results.file_comparison import FileComparison
from histbayes.report import overview, terminal
from histbayes.report.packing import packed_drawing
from histbayes.report.saving import WRITERS, check_outputs
from histbayes.text.names import printable
from histbayes.view.colours import STATUS_STYLES, WARNING_STYLE
from histbayes.view.remedies import with_flags

_REPORTS = {"json": ".json", "junit": ".xml", "markdown": ".md", "html": ".html"}


def output_flags(*, plot: str, plots: str) -> Callable[[Command], Command]:
    """Those for reports, figures and blinding. The arguments are the help of those two flags."""
    return with_options(
        click.option("--html", type=OUTPUT, help="Write a report that works offline."),
        click.option("--junit", type=OUTPUT, help="Write JUnit XML."),
        click.option("--markdown", type=OUTPUT, help="Write a pull-request comment."),
        click.option("--plot", type=OUTPUT, help=plot),
        click.option("--plots", type=OUTPUT, metavar="DIR", help=plots),
        click.option(
            "--layout", type=click.Choice(["ratio", "paper"]), default="ratio", help="Of figures."
        ),
        click.option("--style", metavar="NAME", help="An mplhep style, such as CMS or ATLAS."),
        click.option(
            "--blind",
            type=(float, float),
            multiple=True,
            metavar="LOW HIGH",
            help="Hide a's bins there from the verdict and from every output. Repeatable.",
        ),
        click.option(
            "--blind-all",
            multiple=True,
            metavar="GLOB",
            help="Hide all of a's bins in these paths or regions. Repeatable.",
        ),
        click.option("--experiment", help="The name in the figure's label, such as CMS."),
        click.option("--status", help="What follows that name, such as Preliminary."),
        click.option("--lumi", help="The luminosity in fb⁻¹, or any text."),
        click.option("--energy", help="The collision energy in TeV, or any text."),
        click.option("--title", help="The figure's title."),
        click.option("--xlabel", help="Such as 'm_{#tau#tau} [GeV]'."),
        click.option("--ylabel", help="Such as Events."),
        click.option("--logx/--no-logx", default=None, help="A logarithmic x axis, or not."),
        click.option(
            "--fitted", is_flag=True, help="Draw after the fit of the systematic sources."
        ),
        click.option("--logy", is_flag=True, help="A logarithmic y axis, or colour scale."),
        click.option(
            "--per-width/--per-bin",
            "density",
            default=None,
            help="Draw yields per unit width, or not.",
        ),
    )


def compare_and_report(job: Job, flags: dict[str, Any], *, draw_all: bool = False) -> None:
    """Run the job, write what the flags ask for, and exit with its status.

    `--plots` draws the entries that differ, or with `draw_all` every one.
    """
    html, json = (flags[name] is not None for name in ("html", "json"))
    job = replace(job, sketch=packed_drawing if html else None, paper=html or json)
    outputs = [flags[name] for name in (*_REPORTS, "plot") if flags[name] is not None]
    inputs = [*(operand.location for operand in job.operands), flags["settings"] or ""]
    check_outputs(outputs, inputs)
    _check_figures(flags["plot"], flags["plots"])
    look = figures.look_from(flags) if flags["plot"] or flags["plots"] else None

    with job.opened() as opened:
        single = opened.single
        wanted = [
            path for path in opened.paths() if draw_all and not job.settings.treatment(path).skip
        ]
        if flags["plot"] and not single and len(wanted) != 1:
            how = "choose it with --include" if draw_all else "name it as file.root:path"
            raise InputError(f"--plot draws one pair: {how}, or use --plots DIR")
        every = single or (draw_all and look is not None)
        job = replace(job, keeps=_verdicts_shown(job, every=every, plots=bool(flags["plots"])))
        with workers(flags) as executor, progress_bar("Comparing") as progress:
            results = run(job, opened, executor, progress)
    # Files come first: a reader that closes the pipe early must not cost the reports.
    for name, suffix in _REPORTS.items():
        if flags[name] is not None:
            write_report(flags[name], WRITERS[suffix](results))
    compared = [entry for entry in results.entries if entry.model]
    if look and flags["plot"] and compared:
        entry = compared[0]
        folder = entry.path if draw_all else entry.path.removesuffix(entry.name).rstrip("/")
        figures.save_plot(figures.plot_of(entry.comparison, look, folder), flags["plot"])
    if look and flags["plots"]:
        with progress_bar("Drawing") as progress:
            drawn = [entry for entry in compared if draw_all or entry.status == "different"]
            figures.save_plots(drawn, flags["plots"], inputs, look, progress)
    _summarize(console_for(outputs), results, single=single, verbose=flags["verbose"])
    click.get_current_context().exit(results.exit_status)


def _verdicts_shown(job: Job, *, every: bool, plots: bool) -> tuple[str, ...]:
    """The verdicts of the pairs whose full results the summary or the figures may need."""
    if every:
        return ("different", "consistent", "identical")
    if not plots:
        return ()
    return ("different", "consistent") if job.settings.any_strict else ("different",)


def _check_figures(plot: Path | None, plots: Path | None) -> None:
    if plot is not None:
        figures.check_format(plot)
    if plots is not None:
        check_outputs([plots / "figure.png", plots / figures.ALL_FIGURES], [])


def _summarize(console: Console, results: FileComparison, *, single: bool, verbose: bool) -> None:
    entry = results.entries[0] if single else None
    if entry is not None and entry.status == "incomparable":
        click.echo(f"error: {printable(with_flags(entry.reason))}", err=True)
    elif entry is not None and entry.model and not overview.is_strict(entry, results):
        result = entry.comparison
        summary = Text("\n".join(map(with_flags, str(result).splitlines())))
        summary.stylize(STATUS_STYLES[result.verdict], 0, len(result.verdict))
        summary.highlight_regex(r"(?m)^  warning: .*", WARNING_STYLE)
        more = [f"note: {printable(note)}" for note in results.notes]
        more += [str(result.chi2()), str(result.ks())] if verbose else []
        show(console, [summary, *(Text(f"  {line}") for line in more)])
    else:
        size = {"width": console.width, "height": max(console.height - 1, 12)}
        show(console, terminal.as_lines(results, verbose=verbose, **size))
