"""The experiment's label: its name, a status, the luminosity and the energy, each only as given."""

from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.text import Text

from histbayes.plot.labels import label
from histbayes.plot.look import Look

# In units of the font's size:
_NAME, _STATUS, _CONDITIONS = 1.3, 1.0, 0.92
_GAP, _INSET, _LINE = 0.35, 0.9, 1.45


def add_label_above(left: Axes, right: Axes, look: Look, *, over_titles: bool) -> list[Text]:
    """As CMS does: the name over the left corner, and "138 fb⁻¹ (13 TeV)" over the right one."""
    size = mpl.rcParams["font.size"]
    lift = size * (_GAP + _LINE if over_titles else _GAP)
    power_of_ten = left.yaxis.get_offset_text()  # which stands in the same corner, if there is one
    texts = _name(left, look, (1, 1), power_of_ten, (0.4 * _GAP * size, lift))
    lumi, energy = _amounts(look)
    if conditions := f"{lumi} ({energy})" if lumi and energy else lumi or energy:
        style = {"fontsize": _CONDITIONS * size, "ha": "right"}
        texts.append(_text(right, conditions, (1, 1), right.transAxes, (0, lift), **style))
    return texts


def add_label_inside(ax: Axes, look: Look, start: float) -> list[Text]:
    """As ATLAS does: two lines in the top left, from the fraction `start` of the panel's width."""
    size = mpl.rcParams["font.size"]
    across, down = _INSET * size, (_INSET + _NAME * 0.8) * size
    texts = _name(ax, look, (start, 1), ax.transAxes, (across, -down))
    lumi, energy = _amounts(look)
    # The fonts of mplhep's ATLAS style have no sign for mathtext's \sqrt.
    root_s = energy and rf"√$\overline{{\mathdefault{{s}}}}$ = {energy}"
    if conditions := ", ".join(filter(None, [root_s, lumi])):
        offset = across, -down - _LINE * size
        texts.append(
            _text(ax, conditions, (start, 1), ax.transAxes, offset, fontsize=_CONDITIONS * size)
        )
    return texts


def shrink_to_fit(texts: list[Text], pixels: float) -> None:
    """Once the figure is laid out, make a line of texts no wider than its panels."""
    width = sum(text.get_window_extent().width for text in texts)
    if width > (room := 0.9 * pixels):
        for text in texts:
            text.set_fontsize(float(text.get_fontsize()) * room / width)


def _name(
    ax: Axes, look: Look, xy: tuple[float, float], beside: Any, offset: tuple[float, float]
) -> list[Text]:
    size, texts = mpl.rcParams["font.size"], []
    slanted, upright = {"style": "italic"}, {"style": "normal"}
    name_style, status_style = (slanted, upright) if look.is_atlas else (upright, slanted)
    if look.experiment:
        style = {"fontsize": _NAME * size, "weight": "bold", **name_style}
        texts.append(_text(ax, label(look.experiment), xy, beside, offset, **style))
        xy, beside, offset = (1, 1), texts[0], (_GAP * size, offset[1])
    if look.status:
        style = {"fontsize": _STATUS * size, **status_style}
        texts.append(_text(ax, label(look.status), xy, beside, offset, **style))
    return texts


def _text(
    ax: Axes,
    words: str,
    xy: tuple[float, float],
    beside: Any,
    offset: tuple[float, float],
    **style: Any,
) -> Text:
    """x is a fraction of `beside`, y one of the panel, and `offset` is in points."""
    return ax.annotate(
        words,
        xy,
        xycoords=(beside, ax.transAxes),
        xytext=offset,
        textcoords="offset points",
        va="baseline",
        annotation_clip=False,
        gid="experiment",
        **style,
    )


def _amounts(look: Look) -> tuple[str, str]:
    return _amount(look.lumi, r"fb$^{\mathdefault{-1}}$"), _amount(look.energy, "TeV")


def _amount(given: float | str | None, unit: str) -> str:
    """A number gets the usual unit, and any other text stays as it is."""
    if given is None:
        return ""
    try:
        float(given)
    except ValueError:
        return label(str(given))
    return f"{given} {unit}" if isinstance(given, str) else f"{given:g} {unit}"
