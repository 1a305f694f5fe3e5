"""Lay the panels out, in a new figure or in the user's axes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from histbayes.comparison.result import Comparison, compared_pair, retitled
from histbayes.errors import InputError
from histbayes.plot.caption import add_caption, make_room, move_to_own_strip
from histbayes.plot.experiment import add_label_above, add_label_inside, shrink_to_fit
from histbayes.plot.labels import label
from histbayes.plot.legend import register
from histbayes.plot.look import Look, settings, styled_figure
from histbayes.plot.maps import draw_maps
from histbayes.plot.placement import INSET_SIZE, arrange
from histbayes.plot.posterior import draw_posterior
from histbayes.plot.spectrum import draw_spectrum
from histbayes.view.bins.choosing import is_untested, view_of
from histbayes.view.bins.irregular import drawn_dimensions
from histbayes.view.bins.shown import View
from histbayes.view.maps import maps_of
from histbayes.view.names import names_of, speaking_of
from histbayes.view.posterior import posterior_curve
from histbayes.view.spectra.spectrum import Spectrum, spectra_of

_MOST_BINS = {1: 2000, 2: 400, 3: 200}  # along each axis, by the number of dimensions
_POSTERIOR_POINTS = 400
_OVER_LABEL = 1.9  # the height of a title over an experiment's label, in units of the font's size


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
    dimensions = drawn_dimensions(compared_pair(result).a)
    result = retitled(result, [look.xlabel, look.ylabel if dimensions == 2 else None])
    result = speaking_of(result, look.labels)
    view = view_of(result, _MOST_BINS[min(dimensions, 3)], fitted=look.fitted, signals=look.signals)
    grid = _grid(view, look)
    if ax is None:
        with styled_figure(look.style, in_pyplot=in_pyplot) as figure:
            return _fill(_new_axes(figure, grid, look), result, view, look, given=None)
    style: Any = settings(look.style, own_figure=False)
    with mpl.rc_context(style):
        return _fill(_given_axes(ax, grid), result, view, look, given=ax)


def _fill(axes: list[Axes], result: Comparison, view: View, look: Look, *, given: Any) -> Plot:
    """`given` is the user's `ax`."""
    figure: Any = axes[0].figure.figure
    panels, names = list(axes), names_of(result, look.labels, label, caption_only=True)
    if len(view.axes) == 2:
        draw_maps(axes, maps_of(view, look, names, label), log=look.logy)
        lowest, place_legend = axes[len(axes) // 2], None
    else:
        lowest, place_legend = _spectra(axes, spectra_of(view, look, names, label), look)
    curve = posterior_curve(result, _POSTERIOR_POINTS)
    draw_posterior(axes[-1], curve, inset=len(axes) > len(panels))
    axes[-1].set_visible(not is_untested(result))  # it would only repeat the prior
    heading = _add_heading(panels, view, look, own_figure=given is None)

    inches = _width(panels) / figure.dpi
    caption = add_caption(lowest, result, view, inches=inches, flags=look.for_command)
    if given is None:
        move_to_own_strip(caption, figure)
    elif figure.get_layout_engine() is None:
        make_room(caption, panels, inside=isinstance(given, Axes))
    figure.draw_without_rendering()
    shrink_to_fit(heading, _width(panels))
    if place_legend:
        place_legend()
    figure.sca(axes[0])  # so that pyplot's own functions draw among the histograms
    return Plot(figure, tuple(axes))


def _width(panels: list[Axes]) -> float:
    return float(Bbox.union([each.get_window_extent() for each in panels]).width)


def _add_heading(panels: list[Axes], view: View, look: Look, *, own_figure: bool) -> list[Text]:
    """The title, and under it the texts of the experiment's label, which are returned."""
    main, maps, texts = panels[0], len(view.axes) == 2, []
    if maps or not look.is_atlas:
        right = main if len(view.axes) == 1 else panels[len(panels) // 2 - 1 if maps else -1]
        texts = add_label_above(main, right, look, over_titles=maps)
    if look.title is None:
        return texts
    if own_figure and len(view.axes) > 1:
        main.figure.suptitle(label(look.title), fontsize="medium")
    else:
        pad = _OVER_LABEL * mpl.rcParams["font.size"] if texts and not maps else None
        main.set_title(label(look.title), fontsize="medium", pad=pad)
    return texts


def _grid(view: View, look: Look) -> _Grid:
    dimensions = len(view.axes)
    if dimensions == 2:
        columns = 3 if view.references else 2
        return _Grid(2, columns, list(np.ndindex(2, columns)), (0.8 * columns, 1.3), {})
    tall = {"height_ratios": (3.2, 1), "hspace": 0.04}
    if dimensions > 2:
        cells: list[Any] = [(row, column) for column in range(dimensions) for row in (0, 1)]
        cells.append((slice(None), dimensions))
        return _Grid(2, dimensions + 1, cells, (0.58 * (dimensions + 1), 0.85), tall)
    if look.layout == "paper":
        return _Grid(1, 2, [(0, 0), (0, 1)], (1.6, 0.78), {"width_ratios": (3, 2)})
    return _Grid(2, 1, [(0, 0), (1, 0)], (1, 1), tall)


def _new_axes(figure: Any, grid: _Grid, look: Look) -> list[Axes]:
    width, height = mpl.rcParams["figure.figsize"]
    if look.style:  # its size may be meant for one panel with no caption
        height = max(height, width)
    figure.set_size_inches(np.multiply((width, height), grid.size))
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


def _spectra(
    axes: list[Axes], spectra: list[Spectrum], look: Look
) -> tuple[Axes, Callable[[], None]]:
    """Draw them side by side, and append the posterior's inset to `axes` if it has no panel.

    Return the axes that the caption goes under, and what places the legend after the layout.
    """
    first, main, inset = spectra[0], axes[0], None
    if len(spectra) == 1 and first.lower is not None:
        inset = main.inset_axes((0.65, 0.7, *INSET_SIZE))
        inset.set_in_layout(False)
        axes.append(inset)
    rows = [
        draw_spectrum(upper, lower if spectrum.lower else None, spectrum, logy=look.logy)
        for spectrum, upper, lower in zip(spectra, axes[::2], axes[1::2], strict=False)
    ]
    register(main, rows[0])
    inside = []
    if look.is_atlas:  # it starts beyond any underflow bin
        edge = first.axis.edges[first.axis.closed[0]], main.get_ylim()[1]
        start = float((main.transScale + main.transLimits).transform(edge)[0])
        inside = add_label_inside(main, look, start)

    def place() -> None:
        shrink_to_fit(inside[:2], _width([main]))
        arrange(main, first, rows[0], inset, inside)

    return axes[1] if first.lower else main, place
