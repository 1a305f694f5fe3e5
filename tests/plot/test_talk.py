"""What makes a figure fit for a talk: its label, signals, components, and nothing covered."""

from itertools import combinations

import hist
import matplotlib as mpl
import numpy as np
import pytest
from helpers import filled, stored, write_root
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.transforms import Bbox

from histbayes import InputError, compare, compare_regions, varied

PARTS = {"x": [50, 40, 30, 20], "y": [5, 5, 5, 5], "z": [1, 2, 3, 4]}
LABEL = {"status": "Work in progress", "lumi": 138, "energy": 13}


@pytest.fixture(autouse=True)
def own_style():
    with mpl.rc_context():
        yield


def stack(**options):
    parts = {name: filled(values, [0.5] * 4) for name, values in PARTS.items()}
    return compare(filled([55, 50, 40, 30]), parts, **options)


def tagged(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def entries(ax):
    return [each.get_text() for each in ax.get_legend().texts]


def steps(ax, *, dashed):
    drawn = [each for each in ax.patches if hasattr(each, "get_data")]
    if dashed:
        return [each for each in drawn if each.get_linestyle() == "--"]
    return sorted(
        (each for each in drawn if each.get_fill()), key=lambda each: -each.get_data().values[0]
    )


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({"style": "CMS"}, []),
        ({"experiment": "CMS"}, ["CMS"]),
        ({"experiment": "CMS", "lumi": "59.80"}, ["CMS", r"59.80 fb$^{\mathdefault{-1}}$"]),
        ({"status": "Simulation", "energy": 13.6}, ["Simulation", "13.6 TeV"]),
        ({"lumi": "Run 2", "energy": "900 GeV"}, ["Run 2 (900 GeV)"]),
        ({"experiment": "ATLAS", "lumi": "Run 2"}, ["ATLAS", "Run 2"]),
    ],
)
def test_the_label_says_only_what_was_given(options, shown):
    figure, _ = stack().plot(**options)
    assert [each.get_text() for each in tagged(figure, "experiment")] == shown


@pytest.mark.parametrize("name", ["profile2", "h3"])
def test_the_label_clears_the_titles_of_several_panels(name):
    figure, axes = compare(stored(name), stored(name)).plot(experiment="CMS", title="T", **LABEL)
    texts = [*tagged(figure, "experiment"), *(ax.title for ax in axes if ax.get_title())]
    boxes = [each.get_window_extent() for each in texts]
    assert len(boxes) >= 3
    assert not any(one.overlaps(two) for one, two in combinations(boxes, 2))


def test_a_signal_is_scaled_and_follows_the_compared_bins():
    result = stack(range=(0, 2), rebin=2)
    main = result.plot(signal={"H": filled([10.5, 20, 30, 40])}, signal_scale=10).axes[0]
    [line] = steps(main, dashed=True)
    assert list(line.get_data().values) == [305]
    assert entries(main)[-1] == "H × 10"
    assert main.get_ylim()[1] > 305
    assert list(result.prediction().values) == [103]


def test_a_signal_is_per_width_and_needs_no_errors():
    axes = [hist.axis.Variable([0, 1, 3])]
    result = compare(filled([10, 20], axes=axes), filled([9.5, 21], [1, 1], axes=axes))
    main = result.plot(signal=np.array([0.5, 3.0])).axes[0]
    assert list(steps(main, dashed=True)[0].get_data().values) == [0.5, 1.5]
    assert "Signal" in entries(main)


def test_a_signal_finds_its_categories():
    result = compare({"ee": 10, "mm": 20}, {"ee": 11, "mm": 19})
    main = result.plot(signal={"tt": 7, "mm": 2, "ee": 1}).axes[0]
    assert list(steps(main, dashed=True)[0].get_data().values) == [1, 2]


def test_components_take_the_users_order_names_and_colours():
    main = stack().plot(components=["z"], colors=["red", "blue"]).axes[0]
    assert entries(main)[2:] == ["z", "x", "y"]
    drawn = steps(main, dashed=False)
    assert [each.get_data().values[0] for each in drawn] == [56, 55, 5]
    assert [to_hex(each.get_facecolor()) for each in drawn[:2]] == ["#ff0000", "#0000ff"]

    main = stack().plot(components={"y": "Rare", "z": "Rare"}, colors={"Rare": "lime"}).axes[0]
    assert entries(main)[2:] == ["Rare", "x"]
    drawn = steps(main, dashed=False)
    assert [each.get_data().values[0] for each in drawn] == [56, 50]
    assert to_hex(drawn[0].get_facecolor()) == "#00ff00"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"components": ["X"]}, "components names 'X'.*'x', 'y', 'z'"),
        ({"components": "x"}, "components must be a list"),
        ({"components": {"x": ("X", "red")}}, "colours go in colors"),
        ({"colors": {"w": "red"}}, "colors names 'w'"),
        ({"colors": ["reed"]}, "no colour"),
        ({"signal": [1, 2, 3]}, "the signal 'Signal' has"),
        ({"signal": filled([1, 2], axes=[hist.axis.Regular(2, 0, 4)])}, "finer ones"),
        ({"signal": stored("profile2")}, "signal: it holds means"),
        ({"signal_scale": 0}, "signal_scale"),
        ({"lumi": -1}, "lumi"),
        ({"experiment": True}, "experiment"),
    ],
)
def test_wrong_choices(options, message):
    with pytest.raises(InputError, match=message):
        stack().plot(**options)
    assert not pyplot.get_fignums()


def test_the_users_legend_keeps_our_entries():
    figure, (main, *_) = stack(systematics={"lumi": 0.1}).plot(signal=[1, 2, 3, 4])
    ours = entries(main)
    pyplot.plot([0, 4], [10, 20], label="fit")
    pyplot.legend()
    figure.draw_without_rendering()
    assert entries(main) == ["fit", *ours]
    assert len(ours) == 7


def test_an_open_last_bin_takes_its_neighbours_width():
    edges = [0, 1, 3, np.inf]
    main = compare(([10, 20, 8], edges), ([9, 21, 7], edges)).plot().axes[0]
    assert list(main.containers[-2].lines[0].get_ydata()) == [10, 10, 4]


def test_a_wide_last_bin_is_drawn_narrow_but_keeps_its_width():
    sides = [([100] * 11, [*range(11), 110])] * 2
    figure, (main, *_) = compare(*sides).plot()
    assert main.get_xlim() == (0, 11)
    assert [each.get_text() for each in tagged(figure, "flow name")] == ["to 110"]
    assert main.containers[-1].lines[0].get_ydata()[-1] == 1


def test_a_placeholder_does_not_stretch_the_log_scale():
    result = compare(filled([0, 50]), filled([1e-9, 48.5], [0, 1]))
    assert result.plot(logy=True).axes[0].get_ylim()[0] > 1


@pytest.mark.parametrize(
    ("slope", "name", "options"),
    [
        (0, "a process with a name that goes on and on, and on a little longer", {}),
        (-3, "a process with a name that goes on and on, and on a little longer", {"style": "CMS"}),
        (3, "single top, t channel", {"style": "CMS", "experiment": "CMS", "logy": True}),
        (-3, "single top, t channel", {"style": "ATLAS", "experiment": "ATLAS", "logy": True}),
        (0, "a process with a rather long name", {"style": "ATLAS", "experiment": "ATLAS"}),
        (-1, "process", {"experiment": "CMS", "title": "Region", "ax": "own"}),
    ],
)
def test_nothing_covers_the_data_or_anything_else(slope, name, options):
    rate = 2e6 * np.exp(slope * np.linspace(-1, 1, 20))
    parts = {f"{name} {n}": varied(filled(rate / 10, rate / 99), {"jes": 0.2}) for n in range(10)}
    data = rate.round() * np.where(np.arange(20) == 15, 2, 1)
    if "ax" in options:
        options = options | {"ax": pyplot.subplots()[1]}
    result = compare(filled(data), parts)
    figure, (main, ratio, inset) = result.plot(signal=rate[::-1], **LABEL, **options)
    figure.draw_without_rendering()
    mpl.rcParams.update(getattr(figure, "style", {}))  # to measure in the figure's fonts

    inside = [inset.get_tightbbox(), main.get_legend().get_window_extent()]
    assert all(main.bbox.contains(*corner) for box in inside for corner in box.corners())
    texts = [*tagged(figure, "caption"), *tagged(figure, "experiment"), main.title]
    texts += [main.yaxis.get_offset_text(), *ratio.get_xticklabels()[1:2]]
    boxes = inside + [each.get_window_extent() for each in texts if each.get_text()]
    assert all(
        figure.bbox.padded(0.5).contains(*corner) for box in boxes for corner in box.corners()
    )
    assert not any(one.overlaps(two) for one, two in combinations([*boxes, ratio.bbox], 2))
    tops = np.max([data + data**0.5, 1.18 * rate, rate[::-1]], axis=0)
    for left, top in enumerate(tops):
        column = Bbox(main.transData.transform([(left, main.get_ylim()[0]), (left + 1, top)]))
        assert not any(box.overlaps(column) for box in boxes)


def test_a_sample_keeps_its_colour_in_every_region(tmp_path):
    samples = {"one": ["rare", "top", "W"], "two": ["W", "top"]}
    objects = {
        f"{region}/{name}": filled([10, 20], [1, 1])
        for region, names in samples.items()
        for name in names
    }
    objects |= {f"{region}/data_obs": [25, 50] for region in samples}
    results = compare_regions(write_root(tmp_path / "shapes.root", objects))
    colours = []
    for region in samples:
        legend = results[region].comparison.plot().axes[0].get_legend()
        handles = dict(zip(entries(legend.axes), legend.legend_handles, strict=True))
        colours.append([to_hex(handles[name].get_facecolor()) for name in ("top", "W")])
    assert colours[0] == colours[1]
    assert len(set(colours[0])) == 2
