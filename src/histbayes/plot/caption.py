"""The verdict, any warnings, the first finding and the paper's numbers, under the figure."""

import textwrap
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox, BboxTransform

from histbayes.comparison.one_reading import BLINDED
from histbayes.comparison.result import Comparison, compared_pair
from histbayes.plot.labels import label, literal
from histbayes.text.markup import plain_text
from histbayes.text.names import split_unit
from histbayes.text.numbers import p_text
from histbayes.view.bins.choosing import is_untested
from histbayes.view.bins.shown import View
from histbayes.view.colours import UNTESTED_TEXT, VERDICT_TEXT, WARNING_TEXT
from histbayes.view.remedies import with_flags

_POINTS_PER_INCH = 72
_LINE_EMS = 38  # the font shrinks until a line is this many times its size
_SMALLEST_FONT = 6  # points
_CHARACTER_EMS = 0.56  # the mean width of a character, over the font's size
_BOLD_WIDER = 1.05
_GAP = 0.4  # between its parts, over the font's size


def add_caption(
    ax: Axes, result: Comparison, view: View, *, inches: float, flags: bool
) -> list[Text]:
    """Below `ax`, `inches` wide at most. The top stays free for an experiment's label."""
    points = inches * _POINTS_PER_INCH
    size = min(0.9 * mpl.rcParams["font.size"], max(points / _LINE_EMS, _SMALLEST_FONT))
    width = int(points / (_CHARACTER_EMS * size))

    def wrapped(sentences: list[str]) -> str:
        return "\n".join(
            _typeset(line, result)
            for each in sentences
            for line in textwrap.wrap(
                with_flags(each) if flags else each, width, break_on_hyphens=False
            )
        )

    numbers = (
        f"p(π > ½) {p_text(result.posterior.sf(0.5))}     "
        rf"π$_{{\mathdefault{{MAP}}}}$ = {result.pi_map:.2f}     p(S|m,n) {p_text(result.p_same)}"
    )
    headline, verdict_colour = _headline(result, view), VERDICT_TEXT[result.verdict]
    if is_untested(result):
        headline, verdict_colour, numbers = "Not tested", UNTESTED_TEXT, ""
    warnings = [each for each in result.warnings if each != BLINDED]
    if BLINDED in result.warnings:  # which is no mishap
        headline = "Blinded: not tested"
    texts: list[Text] = []
    for text, colour, weight in (
        (
            textwrap.fill(headline, int(width / _BOLD_WIDER)),
            verdict_colour,
            "bold",
        ),
        (wrapped([f"Warning: {each}" for each in warnings]), WARNING_TEXT, "normal"),
        (wrapped([each.text for each in result.findings[:1]]), "black", "normal"),
        (numbers, "0.25", "normal"),
    ):
        if text:
            texts.append(
                ax.annotate(
                    text,
                    (0, 0),
                    xycoords=(ax.transAxes, texts[-1] if texts else ax.xaxis.label),
                    xytext=(0, -_GAP * size),
                    textcoords="offset points",
                    va="top",
                    fontsize=size,
                    color=colour,
                    weight=weight,
                    annotation_clip=False,
                    gid="caption",
                )
            )
    return texts


def move_to_own_strip(caption: list[Text], figure: Any) -> None:
    """The caption runs under all panels, so the layout must not count it as part of the first."""
    above: Any = caption[0].axes
    # The layout leaves no room for an empty label, but the caption hangs from it all the same.
    unseen = 0 if above.get_xlabel() else above.xaxis.labelpad * figure.dpi / _POINTS_PER_INCH
    for text in caption:
        text.remove()
        figure.add_artist(text)
    strip = (_height(caption) + unseen) / figure.bbox.height
    figure.get_layout_engine().set(rect=(0, strip, 1, 1 - strip))


def make_room(caption: list[Text], panels: list[Axes], *, inside: bool) -> None:
    """In a figure that does not lay itself out, press the panels upwards to show the caption.

    It then ends `inside` the place that they had, or else just within the figure.
    """
    pixels = _height(caption) if inside else _GAP * _height(caption[:1]) - _box(caption).y0
    whole = Bbox.union([each.get_position() for each in panels])
    lift = min(pixels / panels[0].figure.bbox.height, whole.height / 2)
    if lift > 0:
        pressed = BboxTransform(whole, Bbox([[whole.x0, whole.y0 + lift], whole.p1]))
        colour_bars = [
            mesh.colorbar.ax for each in panels for mesh in each.collections if mesh.colorbar
        ]
        for each in (*panels, *colour_bars):
            each.set_position(each.get_position(original=True).transformed(pressed))
            each.set_in_layout(True)  # which set_position has turned off


def _box(texts: list[Text]) -> Bbox:
    return Bbox.union([text.get_window_extent() for text in texts])


def _height(caption: list[Text]) -> float:
    """In pixels, with a gap above and below."""
    gap = _GAP * float(caption[0].get_fontsize()) * caption[0].figure.dpi / _POINTS_PER_INCH
    return float(_box(caption).height + 2 * gap)


def _headline(result: Comparison, view: View) -> str:
    headline, options = result.verdict.capitalize(), result.options
    if result.verdict != "identical":
        headline += f", p {p_text(result.p_value, options.alpha)}"
    remarks = []
    if options.normalize and result.scale != 1:
        remarks.append("shapes only")
    if options.tolerance:
        remarks.append(f"{100 * options.tolerance:g}% tolerance")
    if view.stage:
        remarks.append(f"drawn {view.stage}")
    elif (view.a.terms or view.b.terms) and not view.references:
        remarks.append("errors are correlated")
    if view.blind.any():
        remarks.append("unblinded bins")
    if view.merged:
        remarks.append("bins merged for display")
    return f"{headline} ({'; '.join(remarks)})" if remarks else headline


def _typeset(line: str, result: Comparison) -> str:
    """Findings are plain text; here the variables can look as they do on their axes."""
    line = literal(line)
    for axis in compared_pair(result).axes:
        written = split_unit(axis.title)[0]
        if "$" not in line and (plain := plain_text(written)) != written:
            line = f" {line} ".replace(f" {plain} ", f" {label(written)} ")[1:-1]
    return line
