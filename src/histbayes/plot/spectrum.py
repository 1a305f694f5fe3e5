"""Draw a spectrum's panels: the histograms, and their ratio or difference below."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from histbayes.plot.layers import LegendRows, draw_layer
from histbayes.plot.ticks import mark_axis
from histbayes.view.axes import DrawnAxis
from histbayes.view.layers import Marks, Panel, Shade, Stack, Step
from histbayes.view.spectra.spectrum import Spectrum


def draw_spectrum(main: Axes, lower: Axes | None, spectrum: Spectrum, *, logy: bool) -> LegendRows:
    """Return the rows of the legend."""
    rows = _draw_panel(main, spectrum.main, spectrum.axis, logy=logy, is_main=True)
    main.set_ylabel(spectrum.main.title)
    if lower is not None and spectrum.lower is not None:
        rows += _draw_panel(lower, spectrum.lower, spectrum.axis, logy=False, is_main=False)
        lower.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], prune="upper"))
        # A power of ten over this panel would push the two apart.
        lower.ticklabel_format(axis="y", scilimits=(-5, 6))
        title = lower.set_ylabel(spectrum.lower.title, loc="center")
        if "\n" in spectrum.lower.title:  # it has two lines because the names are long
            title.set_fontsize("small")
        if not main.get_shared_x_axes().joined(main, lower):
            main.sharex(lower)
        main.tick_params(axis="x", which="both", labelbottom=False)
        main.xaxis.get_offset_text().set_visible(False)
    (lower or main).set_xlabel(spectrum.axis.title)
    return rows


def _draw_panel(
    ax: Axes, panel: Panel, axis: DrawnAxis, *, logy: bool, is_main: bool
) -> LegendRows:
    histograms: LegendRows = []
    components: LegendRows = []
    annotations: LegendRows = []
    for layer in panel.layers:
        rows = draw_layer(ax, layer, axis.edges, marks_at=0.992 if is_main else 0.975)
        if isinstance(layer, Stack) or (isinstance(layer, Step) and layer.dashed):
            components += rows
        elif isinstance(layer, Shade | Marks):
            annotations += rows
        else:
            histograms += rows
    ax.set_xscale("log" if axis.log else "linear")
    mark_axis(ax, "x", axis, named=is_main)
    if logy and panel.log_limits:
        ax.set_yscale("log")
        ax.set_ylim(panel.log_limits)
    elif panel.limits:
        ax.set_ylim(panel.limits)
    return histograms + components + annotations
