"""What `view` decides, and that the figure and the page are given the same."""

import re
from dataclasses import replace

import hist
import matplotlib as mpl
import numpy as np
import pytest
from helpers import FIXTURES, PROJECT, filled, read
from matplotlib import pyplot

from histbayes import compare, measured, varied
from histbayes.files.job import Unpaired
from histbayes.report.packing import inflated, packed_drawing
from histbayes.view.bins.choosing import view_of_one
from histbayes.view.choices import Choices
from histbayes.view.colours import PALETTES
from histbayes.view.names import Names
from histbayes.view.spectra.spectrum import spectra_of


def on_page(subject):
    return inflated(packed_drawing(subject))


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


def test_an_axis_that_is_mostly_empty_is_cropped_with_its_findings():
    a, b = np.zeros((2, 1000))
    a[500:510], b[500:510] = 900, 900
    b[503] = 100
    [spectrum] = on_page(compare(filled(a), filled(b)))["spectra"]
    edges = numbers(spectrum["axis"]["edges"])
    assert list(edges) == list(range(498, 513))
    assert edges[layer(spectrum["main"], "Shade")["spans"]].tolist() == [[503, 504]]
    [blinded] = on_page(compare(filled(a), filled(b), blind=(900, 1000)))["spectra"]
    assert numbers(blinded["axis"]["edges"])[-1] == 1000


def test_a_counting_experiment_has_no_numbers_on_its_axis():
    [spectrum] = on_page(compare([12], [15]))["spectra"]
    assert (spectrum["axis"]["title"], spectrum["axis"]["categories"]) == ("", [""])


def test_the_ratio_grows_for_a_stretch_of_bins_but_not_for_one():
    def top(high_bins):
        a = [4000] * high_bins + [1000] * (20 - high_bins)
        return on_page(compare(a, [1000] * 20))["spectra"][0]["lower"]["limits"][1]

    assert top(1) < 2.5
    assert 4 < top(5) < 5


def test_a_log_scale_reaches_the_smallest_component():
    parts = {"large": filled([9000, 8000], [1, 1]), "small": filled([3, 2], [1, 1])}
    [spectrum] = on_page(compare(filled([9000, 8000]), parts))["spectra"]
    assert spectrum["main"]["log_limits"][0] < 3


def test_published_values_keep_their_errors_and_get_a_ratio():
    published = varied(measured([100, 10], errors=[8, 2]), {"lumi": 0.05})
    published = replace(published, clues=replace(published.clues, published=True))
    [spectrum] = on_page(compare(published, measured([80, 20], errors=[1, 1])))["spectra"]
    assert layer(spectrum["main"], "Points")["series"]["below"] == "8 2"
    assert spectrum["lower"]["title"] == "a / b"


@pytest.mark.parametrize(
    ("title", "shown"),
    [
        ("Events / 5 GeV", "Events / GeV"),
        ("Tracks / deg", "Tracks / GeV"),
        ("$N_{J/\\psi}$ / bin", "$N_{J/\\psi}$ / GeV"),
        ("N_{J/#psi}", "N_{J/#psi} / GeV"),
        ("$d\\sigma/dp_T$ [pb/GeV]", None),
        ("$\\mathrm{d}\\sigma / \\mathrm{d}m$", None),
        ("#frac{dN}{dm}", None),
    ],
)
def test_titles_per_width(title, shown):
    uneven = read(filled([10, 20], axes=[hist.axis.Variable([0, 1, 3], label="m [GeV]")]))
    view = view_of_one(replace(uneven, value_title=title), "a", most_bins=9)
    [spectrum] = spectra_of(view, Choices(), Names(), str)
    assert spectrum.main.title == (shown or title)


def test_values_match_a_title_that_is_a_derivative():
    def drawn(side):
        [spectrum] = on_page(Unpaired(side, "a"))["spectra"]
        return numbers(spectrum["main"]["layers"][0]["series"]["values"])

    uneven = read(filled([10, 20], [1, 1], axes=[hist.axis.Variable([0, 1, 3])]))
    assert list(drawn(replace(uneven, value_title="dN/dx"))) == [10, 20]
    even = read(f"{FIXTURES / 'generator_a.yoda'}:/TOY_ZJETS/rapidity")
    [width] = set(np.diff(even.axes[0].edges).round(9))
    assert width != 1
    assert drawn(even).sum() * width == pytest.approx(even.values.sum(), rel=1e-4)
