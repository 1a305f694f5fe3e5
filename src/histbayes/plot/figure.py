"""Lay the panels out, in a new figure or in the user's axes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from histbayes.comparison.result import Comparison, compared_pair
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.bin_names import side_names
from histbayes.plot.caption import add_caption
from histbayes.plot.labels import label
from histbayes.plot.look import Look, new_figure, settings
from histbayes.plot.maps import draw_maps
from histbayes.plot.placement import INSET_SIZE, add_legend, arrange
from histbayes.plot.posterior import draw_posterior
from histbayes.plot.spectrum import Spectrum
from histbayes.view.arrays import View, projected, retitled, view_of

_Finish = Callable[[], None]


class Plot(NamedTuple):
    """A figure and its panels, in reading order. The last panel is the posterior's."""

    figure: Figure
    axes: tuple[Axes, ...]

    def __repr__(self) -> str:
        return f"<Plot with {len(self.axes)} axes>"


class _Grid(NamedTuple):
    """Where the panels go, and the figure's size relative to the style's."""

    rows: int
    columns: int
    cells: Sequence[Any]
    size: tuple[float, float]
    options: dict[str, Any]


def draw(result: Comparison, look: Look, ax: Any = None, *, in_pyplot: bool = True) -> Plot:
    """See `Comparison.plot`."""
    dimensions = len(compared_pair(result).axes)
    result = retitled(result, [look.xlabel, look.ylabel if dimensions == 2 else None])
    view = view_of(result, (2000, 400, 200)[min(dimensions, 3) - 1])
    if look.logx is None:
        look = replace(look, logx=_is_logarithmic(view.axes[0].edges))
    grid, names = _grid(dimensions, look), _names(result, look)
    # Before any style is entered: a first figure sets up a notebook's backend, and leaving the
    # style would undo that, so that no later figure would show.
    own = new_figure(in_pyplot=in_pyplot) if ax is None else None
    try:
        style: Any = settings(look.style, own_figure=own is not None)
        with mpl.rc_context(style):
            axes = _given_axes(ax, grid) if own is None else _new_axes(own, grid, style)
            figure: Any = axes[0].figure.figure
            drawer = (_spectrum, _maps, _projections)[min(dimensions, 3) - 1]
            lowest, finish = drawer(axes, view, look, names)
            draw_posterior(axes[-1], result, inset=dimensions == 1 and look.layout == "ratio")
            box = Bbox.union([each.get_window_extent() for each in axes[: len(grid.cells)]])
            caption = add_caption(lowest, result, inches=box.width / figure.dpi, merged=view.merged)
            if own is not None:
                _move_to_own_strip(caption, own)
            if look.title is not None:
                whole = own is not None and dimensions > 1
                (figure.suptitle if whole else axes[0].set_title)(
                    label(look.title), fontsize="medium"
                )
            figure.draw_without_rendering()
            finish()
    except BaseException:
        if own is not None and in_pyplot:
            pyplot.close(own)
        raise
    return Plot(figure, tuple(axes))


def _is_logarithmic(edges: Floats) -> bool:
    if edges.size < 4 or not 0 < 10 * edges[0] < edges[-1] < np.inf:
        return False
    steps = np.diff(np.log(edges))[:-1]  # the last may be short, if bins were merged
    return bool(np.ptp(steps) < 0.01 * steps[0])


def _grid(dimensions: int, look: Look) -> _Grid:
    if dimensions == 2:
        return _Grid(2, 2, [(0, 0), (0, 1), (1, 0), (1, 1)], (1.6, 1.3), {})
    tall = {"height_ratios": (3.2, 1), "hspace": 0.04}
    if dimensions > 2:
        cells: list[Any] = [(row, column) for column in range(dimensions) for row in (0, 1)]
        cells.append((slice(None), dimensions))
        return _Grid(2, dimensions + 1, cells, (0.58 * (dimensions + 1), 0.85), tall)
    if look.layout == "paper":
        return _Grid(1, 2, [(0, 0), (0, 1)], (1.6, 0.78), {"width_ratios": (3, 2)})
    return _Grid(2, 1, [(0, 0), (1, 0)], (1, 1), tall)


def _names(result: Comparison, look: Look) -> tuple[str, str]:
    if look.labels is not None:
        return label(look.labels[0]), label(look.labels[1])
    pair = compared_pair(result)
    names = []
    for letter, side, name in zip("ab", (pair.a, pair.b), side_names(pair), strict=True):
        usual = ("Data", "MC")[side.kind == "weighted"] if result.model == "data-mc" else letter
        name = "" if side.components or name.lower() in ("data", "data_obs") else name
        names.append(label(name[:37] + "…" if len(name) > 40 else name or usual))
    return names[0], names[1]


def _new_axes(figure: Any, grid: _Grid, style: dict[str, Any]) -> list[Axes]:
    figure.set_size_inches(np.multiply(mpl.rcParams["figure.figsize"], grid.size))
    figure.set_facecolor(mpl.rcParams["figure.facecolor"])
    figure.style = style
    spec = figure.add_gridspec(grid.rows, grid.columns, **grid.options | {"hspace": 0})
    return [figure.add_subplot(spec[cell]) for cell in grid.cells]


def _given_axes(ax: Any, grid: _Grid) -> list[Axes]:
    given = [ax] if isinstance(ax, Axes) else list(np.ravel(np.asarray(ax, dtype=object)))
    if all(isinstance(each, Axes) for each in given):
        if len(given) == len(grid.cells):
            return given
        if len(given) == 1 and (place := given[0].get_subplotspec()) is not None:
            options = (
                {"wspace": 0.35, "hspace": 0.35}
                if given[0].figure.get_layout_engine() is None
                else {}
            )
            spec = place.subgridspec(grid.rows, grid.columns, **options | grid.options)
            given[0].set_subplotspec(spec[grid.cells[0]])
            return given + [given[0].figure.add_subplot(spec[cell]) for cell in grid.cells[1:]]
    raise InputError(f"ax must be one subplot, or {len(grid.cells)} Axes, one for each panel")


def _move_to_own_strip(caption: list[Any], figure: Any) -> None:
    """The caption runs under all panels, so the layout must not count it as part of the first."""
    for text in caption:
        text.remove()
        figure.add_artist(text)
    points = sum(
        (text.get_text().count("\n") * 1.25 + 1.6) * text.get_fontsize() for text in caption
    )
    strip = points / 72 / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, strip, 1, 1 - strip))


def _spectrum(
    axes: list[Axes], view: View, look: Look, names: tuple[str, str]
) -> tuple[Axes, _Finish]:
    spectrum, main = Spectrum(view, look, names), axes[0]
    drawn = spectrum.draw_histograms(main)
    inset = None
    if look.layout == "paper":
        lowest = main
        drawn.legend.extend(spectrum.draw_marks(main, 0.992))
    else:
        lowest, inset = axes[1], main.inset_axes((0.65, 0.7, *INSET_SIZE))
        _below(main, lowest, spectrum)
        drawn.legend.extend(spectrum.draw_marks(lowest, 0.975))
        axes.append(inset)
    spectrum.title_x(lowest)
    legend = add_legend(main, drawn)
    for artist in (legend, inset):
        if artist is not None:
            artist.set_in_layout(False)
    return lowest, lambda: arrange(main, drawn, legend, inset)


def _below(main: Axes, lower: Axes, spectrum: Spectrum) -> None:
    spectrum.draw_lower(lower)
    if not main.get_shared_x_axes().joined(main, lower):
        main.sharex(lower)
    main.tick_params(axis="x", which="both", labelbottom=False)
    main.xaxis.get_offset_text().set_visible(False)


def _maps(axes: list[Axes], view: View, look: Look, names: tuple[str, str]) -> tuple[Axes, _Finish]:
    draw_maps(axes, view, look, names)
    return axes[2], lambda: None


def _projections(
    axes: list[Axes], view: View, look: Look, names: tuple[str, str]
) -> tuple[Axes, _Finish]:
    drawings = []
    for position in range(len(view.axes)):
        main, lower = axes[2 * position : 2 * position + 2]
        own = replace(look, logx=False) if position else look
        spectrum = Spectrum(projected(view, position), own, names)
        drawings.append(spectrum.draw_histograms(main))
        _below(main, lower, spectrum)
        spectrum.title_x(lower)
    legend = add_legend(axes[0], drawings[0])
    legend.set_in_layout(False)
    return axes[1], lambda: arrange(axes[0], drawings[0], legend, None)
