"""Matplotlib styles that stay local to one figure."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import matplotlib as mpl
import matplotlib.style
import mplhep
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure

from histbayes.errors import InputError
from histbayes.view.choices import Choices

_HOUSE_STYLE: dict[str, Any] = {
    "font.size": 12,
    "figure.figsize": (7.2, 7.0),
    "xaxis.labellocation": "right",
    "yaxis.labellocation": "top",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.minor.visible": True,
    "ytick.minor.visible": True,
    "xtick.major.size": 6,
    "ytick.major.size": 6,
}


@dataclass(frozen=True)
class Look(Choices):
    """The choices of what is drawn, and the matplotlib style to draw it in."""

    style: Any = None
    experiment: str | None = None
    status: str | None = None
    lumi: float | str | None = None
    energy: float | str | None = None
    for_command: bool = False
    """Whether advice in the caption names flags too."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for option, text in (("experiment", self.experiment), ("status", self.status)):
            if not isinstance(text, str | None):
                raise InputError(f"{option} must be text, not {text!r}")
        for option, amount in (("lumi", self.lumi), ("energy", self.energy)):
            if not (isinstance(amount, str | None) or (isinstance(amount, Real) and amount > 0)):
                raise InputError(
                    f"{option} must be a positive number, or text with its unit, not {amount!r}"
                )
        colours = self.colors.values() if isinstance(self.colors, Mapping) else self.colors or ()
        if wrong := [each for each in colours if not is_color_like(each)]:
            raise InputError(f"colors has {wrong[0]!r}, which is no colour that matplotlib knows")

    @property
    def is_atlas(self) -> bool:
        """Whether the label follows ATLAS's custom, and not that of CMS and most others."""
        return (self.experiment or "").startswith("ATLAS")


def settings(style: Any, *, own_figure: bool) -> dict[str, Any]:
    """The matplotlib settings to draw under: the house style fills in what the user left alone."""
    if isinstance(style, str):
        known = {name.lower(): name for name in mplhep.style.__all__ if name != "use"}
        if style.lower() in known:
            style = getattr(mplhep.style, known[style.lower()])
        elif style not in matplotlib.style.available and not style.endswith(".mplstyle"):
            raise InputError(
                f"there is no style {style!r}: use CMS, ATLAS, LHCb2, ALICE or another from mplhep "
                "or matplotlib"
            )
    now: Any = mpl.rcParams
    defaults: Any = mpl.rcParamsDefault
    before = dict(now)
    with matplotlib.style.context(style or {}):
        out = {key: value for key, value in now.items() if value != before[key]}
        # Experiments' fonts lack some of the symbols in findings.
        out["font.family"] = list(dict.fromkeys([*now["font.family"], "DejaVu Sans"]))
        if own_figure and not style and now["font.size"] == defaults["font.size"]:
            out |= {key: value for key, value in _HOUSE_STYLE.items() if now[key] == defaults[key]}
    return out


class StyledFigure(Figure):
    """Matplotlib reads fonts and tick settings as it renders, so the figure keeps its style."""

    style: Any = None

    def draw(self, renderer: Any) -> None:
        """Render under the figure's own style."""
        with mpl.rc_context(self.style):
            super().draw(renderer)

    def get_tightbbox(self, *args: Any, **kwargs: Any) -> Any:
        """Measure under the figure's own style, as a notebook does to crop it."""
        with mpl.rc_context(self.style):
            return super().get_tightbbox(*args, **kwargs)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save under the figure's own style."""
        with mpl.rc_context(self.style):
            super().savefig(*args, **kwargs)


@contextmanager
def styled_figure(style: Any, *, in_pyplot: bool = True) -> Iterator[Any]:
    """A new figure, to be drawn under `style` inside the block. It is closed if that fails."""
    # Before any style is entered: a first figure sets up a notebook's backend, and leaving the
    # style would undo that, so that no later figure would show.
    figure = new_figure(in_pyplot=in_pyplot)
    try:
        figure.style = settings(style, own_figure=True)
        with mpl.rc_context(figure.style):
            figure.set_facecolor(mpl.rcParams["figure.facecolor"])
            yield figure
    except BaseException:
        if in_pyplot:
            pyplot.close(figure)
        raise


def new_figure(*, in_pyplot: bool) -> Any:
    """A figure outside pyplot needs no display and no closing."""
    if in_pyplot:
        return pyplot.figure(FigureClass=StyledFigure, layout="constrained")
    return FigureCanvasAgg(StyledFigure(layout="constrained")).figure
