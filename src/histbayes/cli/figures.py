"""Figures as files. Matplotlib is imported only when one is asked for."""

import io
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from histbayes.comparison.result import Comparison
from histbayes.errors import InputError
from histbayes.files.compare_files import Progress
from histbayes.files.results.entry import Entry, comparison_of
from histbayes.report.saving import check_outputs, figure_names, write

if TYPE_CHECKING:
    from histbayes.plot.figure import Plot
    from histbayes.plot.look import Look

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps")
ALL_FIGURES = "all.pdf"


def check_format(target: Path) -> None:
    """Before the work starts."""
    if target.suffix[1:].lower() not in _FORMATS:
        raise InputError(f"the figure's name {target} must end in one of .{', .'.join(_FORMATS)}")


def look_from(flags: dict[str, Any]) -> "Look":
    """The flags that are arguments of `Comparison.plot`. Labels come with each result."""
    from histbayes.plot.look import Look, settings

    settings(flags["style"], own_figure=True)  # a wrong style shows now
    texts = ("xlabel", "ylabel", "title", "experiment", "status", "lumi", "energy")
    names = (*texts, "layout", "logx", "logy", "density", "style", "fitted")
    return Look(**{name: flags[name] for name in names}, for_command=True)


def save_plot(plot: "Plot", target: Path, *, follow_link: bool = True) -> None:
    """In the format that the name asks for."""
    image = io.BytesIO()
    plot.figure.savefig(image, format=target.suffix[1:].lower(), dpi=150)
    write(target, image.getvalue(), follow_link=follow_link)


def plot_of(result: Comparison, look: "Look", title: str) -> "Plot":
    """`title` stands in if the user gave none."""
    from histbayes.plot.figure import draw

    return draw(
        result, replace(look, title=title or None) if look.title is None else look, in_pyplot=False
    )


def save_plots(
    entries: list[Entry],
    folder: Path,
    inputs: list[str],
    look: "Look",
    progress: Progress | None,
) -> None:
    """A figure for each entry in `folder`, and one PDF with a page for each, in their order."""
    from matplotlib.backends.backend_pdf import PdfPages

    if not entries:
        return
    names = figure_names(entry.path for entry in entries)
    targets = {path: folder / name for path, name in names.items()}
    check_outputs([*targets.values(), folder / ALL_FIGURES], inputs)
    document = io.BytesIO()
    with PdfPages(document, metadata={"CreationDate": None}) as pages:
        for done, entry in enumerate(entries, start=1):
            plot = plot_of(comparison_of(entry), look, entry.path)
            # A link left in the folder is replaced, so that nothing is written outside it.
            save_plot(plot, targets[entry.path], follow_link=False)
            pages.savefig(plot.figure, dpi=150)
            if progress:
                progress(done, len(entries))
    write(folder / ALL_FIGURES, document.getvalue(), follow_link=False)
