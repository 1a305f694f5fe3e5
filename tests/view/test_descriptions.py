"""What `view` decides, and that the figure and the page are given the same."""

import base64
import json
import re
import zlib

import hist
import matplotlib as mpl
import numpy as np
import pytest
from helpers import PROJECT, filled, read
from matplotlib import pyplot

from histbayes import compare
from histbayes.files.job import Unpaired
from histbayes.report.packing import packed_drawing
from histbayes.view.colours import PALETTES


def on_page(subject):
    return json.loads(zlib.decompress(base64.b64decode(packed_drawing(subject))))


def layer(panel, kind):
    return next(each for each in panel["layers"] if each["kind"] == kind)


def numbers(text):
    return np.array(text.split(), float)


def test_uneven_bins_are_per_width_with_the_figure_s_ratio_range():
    axes = [hist.axis.Variable([0, 1, 3, 7], label="m [GeV]")]
    result = compare(filled([100, 200, 400], axes=axes), filled([80, 250, 400], axes=axes))
    [spectrum] = on_page(result)["spectra"]
    figure, (main, lower, _) = result.plot()
    pyplot.close(figure)
    assert spectrum["main"]["title"] == main.get_ylabel() == "Events / GeV"
    assert list(numbers(layer(spectrum["main"], "Points")["series"]["values"])) == [100] * 3
    assert tuple(spectrum["lower"]["limits"]) == lower.get_ylim()
    ratios = layer(spectrum["lower"], "Points")["series"]
    half_a_pixel = np.ptp(lower.get_ylim()) / 200
    assert numbers(ratios["values"]) * ratios["unit"] == pytest.approx(
        [1.25, 0.8, 1], abs=half_a_pixel
    )


def test_a_negative_component_hangs_down():
    parts = {"top": [5, 5], "interference": [-2, -9], "bottom": [10, 20]}
    result = compare(filled([13, 16]), {name: filled(each, [1, 1]) for name, each in parts.items()})
    [spectrum] = on_page(result)["spectra"]
    stack = layer(spectrum["main"], "Stack")["components"]
    assert [(each["name"], each["base"], each["top"]) for each in stack] == [
        ("top", "10 20", "15 25"),
        ("interference", "0 0", "-2 -9"),
        ("bottom", "0 0", "10 20"),
    ]
    assert spectrum["main"]["limits"][0] < -9


def test_maps_have_the_figure_s_colour_scales():
    result = compare(filled([[10, 20], [30, 400]]), filled([[10, 20], [30, 40]]))
    figure, axes = result.plot()
    pyplot.close(figure)
    meshes = [ax.collections[0] for ax in axes[:3]]
    assert [(each["palette"], tuple(each["limits"])) for each in on_page(result)["maps"]] == [
        (mesh.cmap.name, mesh.get_clim()) for mesh in meshes
    ]


def test_a_histogram_with_no_partner_is_drawn_alone():
    drawing = on_page(Unpaired(read(filled([3, 4])), "b"))
    [spectrum] = drawing["spectra"]
    assert [each["name"] for each in spectrum["main"]["layers"]] == ["b"]
    assert spectrum["lower"] is None
    assert "posterior" not in drawing
    assert [each["title"] for each in on_page(Unpaired(read(filled([[3]])), "a"))["maps"]] == ["a"]


@pytest.mark.parametrize("name", PALETTES)
def test_palettes_are_matplotlib_s(name):
    stops = PALETTES[name]
    theirs = mpl.colormaps[name](np.linspace(0, 1, len(stops)))[:, :3]
    assert mpl.colors.to_rgba_array(stops)[:, :3] == pytest.approx(theirs, abs=0.015)


def test_the_scripts_hold_no_colour():
    scripts = list((PROJECT / "src/histbayes/report/page").glob("*.js"))
    assert scripts
    for script in scripts:
        assert (
            re.findall(r'"#[0-9a-f]{3,6}"|"(?:black|white|red)"', script.read_text("utf-8")) == []
        )
