"""Every colour that has a meaning, in figures, pages, notebooks and terminals."""

from typing import TypeAlias

Colour: TypeAlias = str | tuple[float, float, float]
"""As in CSS, or red, green and blue from 0 to 1."""

SIDE_A, SIDE_B = "black", "#d7191c"
POSTERIOR = SIDE_B  # red, as in the paper
MARKED_BIN, MARKED_CELL, MARKED_CELL_RIM = "#e7298a", "black", "white"
FINDING_SHADE, FINDING_OUTLINE = "#ffd92f", "#e6a700"
REFERENCES = "#2b6cb0"
SPREAD_OPACITIES = {1: 0.32, 2: 0.14}  # of the references' bands, by their half-widths in σ
BLINDED = "#e0e0e0"
HATCH = "#303030"
PULL_BANDS = {1: "#9fd89f", 2: "#fdeb8f"}  # by their half-widths in σ
BAND_OPACITY, SHADE_OPACITY = 0.22, 0.35

# Petroff's ten colours (arXiv:2107.02270), less the red, which belongs to b.
_COMPONENTS = (
    *("#3f90da", "#ffa90e", "#94a4a2", "#832db6", "#a96b59"),
    *("#92dadd", "#b9ac70", "#717581", "#e76300"),
)

SIGNALS = ("#008b45", "#00249c", "#c000c0", "#00b7c7")

CONTENTS_PALETTE, EVIDENCE_PALETTE = "viridis", "RdBu_r"
PALETTES = {
    CONTENTS_PALETTE: (
        *("#440154", "#482475", "#414487", "#355f8d", "#2a788e", "#21918c"),
        *("#22a884", "#44bf70", "#7ad151", "#bddf26", "#fde725"),
    ),
    EVIDENCE_PALETTE: (
        *("#053061", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7"),
        *("#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f"),
    ),
}
"""Matplotlib's colour maps by name, in even steps, for the page, which is made without it."""

VERDICT_TEXT = {"identical": "#1d4ed8", "consistent": "#15803d", "different": "#b91c1c"}
UNTESTED_TEXT = "#555555"
WARNING_TEXT, WARNING_BACKGROUND, WARNING_STYLE = "#9a4b00", "#fdf0c8", "yellow"
STATUS_BACKGROUNDS = {
    "different": "#fbc9c4",
    "incomparable": "#ecd3f7",
    "missing": "#fde9ae",
    "added": "#c9eff2",
    "consistent": "#d0efd6",
    "identical": "#d6e6fd",
    "skipped": "#e4e4e4",
}
STATUS_STYLES = {
    "different": "bold red",
    "incomparable": "magenta",
    "missing": "yellow",
    "added": "cyan",
    "consistent": "green",
    "identical": "blue",
    "skipped": "dim",
}
"""For a terminal, in rich's words."""

STATUS_CELLS = {
    "consistent": STATUS_BACKGROUNDS["consistent"],
    "identical": STATUS_BACKGROUNDS["identical"],
    "missing": "#555555",
    "added": "#7fd4dc",
    "incomparable": "#a64fd0",
    "unreadable": "#f2b705",
}
"""For a scan's heat map. Its cells bear no words, so trouble needs stronger colours."""
CHANGE = "#1a1a1a"
BLANK_CELL = "#f3f3f3"
DIFFERENT_CELLS = ((0.99, 0.7, 0.6), (0.55, 0, 0.05))
"""The ends of the heat map's scale of reds."""


def component_colour(number: int) -> Colour:
    """For the components of a stack, from 0. Once the palette is used up, it comes again paler."""
    rounds, index = divmod(number, len(_COMPONENTS))
    channels = bytes.fromhex(_COMPONENTS[index].removeprefix("#"))
    red, green, blue = (1 - (1 - channel / 255) * 0.5**rounds for channel in channels)
    return red, green, blue
