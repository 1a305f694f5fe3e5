"""Structural tests: what is drawn, with which numbers, and what it must not cover."""

import io

import hist
import matplotlib as mpl
import numpy as np
import pytest
from helpers import FAULTY, REFERENCE, dimuon, filled, simulation, stored
from matplotlib import pyplot
from scipy import stats

from histbayes import InputError, compare, scan
from histbayes.plot.labels import label


@pytest.fixture(scope="module")
def bump():
    return compare(dimuon("mass/data_with_bump"), simulation())


def release(path):
    return compare(f"{REFERENCE}:{path}", f"{FAULTY}:{path}")


def tagged(owner, gid):
    return owner.findobj(lambda artist: artist.get_gid() == gid)


def points(ax):
    markers, _, (bars,) = ax.containers[-1].lines
    return np.array(markers.get_ydata(), float), np.array(
        [each[:, 1] for each in bars.get_segments() if len(each)]
    )


def texts(owner):
    return [each.get_text() for each in owner.findobj(mpl.text.Text)]


def test_data_against_a_stack(bump):
    figure, (main, ratio, inset) = bump.plot()
    assert texts(main.get_legend())[1:] == [
        *("data_with_bump (a)", "MC (b)", "drell_yan", "ttbar", "diboson"),
        *("range that differs", "bin probably differs"),
    ]
    verdict, finding, numbers = (each.get_text() for each in tagged(figure, "caption"))
    assert verdict.startswith("Different, p = ")
    assert finding.startswith("b is 42% lower in 120 ≤ m")
    assert all(word in numbers for word in ("p(π > ½)", "MAP", f"= {bump.pi_map:.2f}", "p(S|m,n)"))
    (shade,) = tagged(ratio, "finding")
    assert (shade.get_x(), shade.get_width()) == (120, 10)
    assert len(tagged(ratio, "marks")[0].get_segments()) == np.sum(bump.bins(True).p_distinct > 0.5)
    assert {"underflow", "overflow"} <= set(texts(main))
    (curve,) = tagged(inset, "posterior")
    assert np.trapezoid(curve.get_ydata(), curve.get_xdata()) == pytest.approx(1, abs=1e-3)
    assert mpl.colors.to_rgb(curve.get_color())[0] > 0.8
    assert inset.collections[0].get_paths()[0].vertices[:, 0].min() == 0.5


def test_intervals_and_ratio_errors():
    _, (main, ratio, _) = compare([3, 40, 9], filled([4.0, 50.0, 0.0], [1.0, 25.0, 0.0])).plot()
    garwood = [
        [stats.chi2.ppf(0.158655, 2 * n) / 2, stats.chi2.isf(0.158655, 2 * n + 2) / 2]
        for n in (3, 40, 9)
    ]
    assert points(main)[1] == pytest.approx(np.array(garwood), rel=1e-4)
    values, bars = points(ratio)
    assert values[:2].tolist() == [0.75, 0.8]
    assert bars == pytest.approx(np.array(garwood[:2]) / [[4], [50]], rel=1e-4)
    band = tagged(ratio, "band")[0].get_paths()[0].vertices[:, 1]
    assert set(band.round(9)) == {0.75, 0.9, 1.1, 1.25}
    assert tagged(ratio, "arrows")[0].get_xdata().tolist() == [2.5]


def test_weighted_numerator_has_its_own_errors():
    _, (_, ratio, _) = compare(filled([10.5, 20], [0.25, 4]), filled([10.0, 20], [1, 1])).plot(
        ratio_range=(0, 2)
    )
    assert points(ratio)[1] == pytest.approx(np.array([[1.0, 1.1], [0.9, 1.1]]))


@pytest.mark.parametrize(
    ("shape", "options"),
    [("flat", {}), ("rising", {"logy": True}), ("ends", {"style": "CMS"}), ("peak", {})],
)
def test_inset_and_legend_cover_nothing(shape, options):
    x = np.linspace(-1, 1, 30)
    rate = {
        "flat": 1 + 0 * x,
        "rising": np.exp(3 * x),
        "ends": x**4 + 0.01,
        "peak": np.exp(-9 * x * x),
    }[shape] * 200
    parts = {f"process {n}": filled(rate / 6, rate / 60) for n in range(6)}
    data = np.random.default_rng(0).poisson(rate)
    figure, (main, _, inset) = compare(filled(data), parts).plot(**options)
    figure.draw_without_rendering()
    boxes = [inset.get_tightbbox(), main.get_legend().get_window_extent()]
    assert not boxes[0].overlaps(boxes[1])
    tops = main.transData.transform(
        np.column_stack([np.arange(30) + 0.5, np.maximum(data + data**0.5, rate)])
    )
    for box in boxes:
        assert all(y < box.y0 for x, y in tops if box.x0 <= x <= box.x1)
        assert main.bbox.contains(box.x0, box.y0)
        assert main.bbox.contains(box.x1, box.y1)


def test_no_global_style_changes_and_the_style_outlives_the_call(bump):
    before = dict(mpl.rcParams)
    figure, (main, *_) = bump.plot(style="cms")
    figure.savefig(io.BytesIO(), format="pdf")
    assert dict(mpl.rcParams) == before
    assert main.yaxis.label.get_fontsize() > 20


def test_the_users_axes_and_labels(bump):
    figure, (top, bottom) = pyplot.subplots(2)
    plot = bump.plot(
        ax=(top, bottom),
        labels=("run_1_a", "50% cut"),
        xlabel="M [TeV]",
        ylabel="N",
        logx=True,
        logy=True,
    )
    assert (plot.figure, plot.axes[:2]) == (figure, (top, bottom))
    assert (bottom.get_xlabel(), top.get_ylabel(), top.get_xscale(), top.get_yscale()) == (
        "M [TeV]",
        "N",
        "log",
        "log",
    )
    assert "120 ≤ M < 130 TeV" in tagged(figure, "caption")[1].get_text()
    figure, (left, right) = pyplot.subplots(1, 2)
    assert bump.plot(ax=right).axes[0] is right
    assert figure.axes[0] is left
    assert len(figure.axes) == 3


def test_the_caption_survives_a_tight_crop(bump):
    figure, _ = bump.plot()
    last = tagged(figure, "caption")[-1].get_window_extent()
    assert 0 <= figure.get_tightbbox().y0 * figure.dpi <= last.y0 + 1e-6


def test_paper_layout(bump):
    _, (histograms, posterior) = bump.plot(layout="paper")
    assert histograms.get_position().x1 < posterior.get_position().x0


def test_per_unit_width():
    axes = [hist.axis.Variable([0, 1, 5], label="m [GeV]")]
    result = compare(filled([10, 20], axes=axes), filled([9.5, 21], [1, 1], axes=axes))
    main = result.plot().axes[0]
    assert (points(main)[0].tolist(), main.get_ylabel()) == ([10, 5], "Events / GeV")
    assert points(result.plot(density=False).axes[0])[0].tolist() == [10, 20]


def test_logarithmic_bins_get_a_logarithmic_axis():
    h = filled([5, 6, 7, 8], axes=[hist.axis.Regular(4, 1, 1e4, transform=hist.axis.transform.log)])
    assert [h.compare(h).plot(logx=each).axes[0].get_xscale() for each in (None, False)] == [
        "log",
        "linear",
    ]


def test_negative_components_and_ratios():
    parts = {"signal": filled([50.0, 20], [1, 1]), "interference": filled([-10.0, -40], [1, 1])}
    _, (main, ratio, _) = compare(filled([44.0, -18], [4, 4]), parts).plot()
    assert main.get_ylim()[0] < -40
    assert points(ratio)[0] == pytest.approx([1.1, 0.9])


def test_flow_bins_that_were_not_compared_are_not_drawn():
    assert not tagged(compare(stored("h1"), stored("q/p"), flow=False).plot().figure, "flow")


def test_maps():
    _, (a, b, evidence, _) = release("tracks/eta_phi").plot()
    assert a.collections[0].norm is b.collections[0].norm
    signed = evidence.collections[0].get_array().reshape(16, 20)
    assert np.all(signed[10:12, 14:16] < -20)
    assert tagged(evidence, "finding")[0].get_x() == 1


def test_projections():
    _, axes = compare(stored("h3"), stored("h3")).plot()
    assert [each.get_xlabel() for each in axes[1:6:2]] == ["x", "y", "z"]
    assert [np.nansum(points(each)[0]) for each in axes[0:6:2]] == [2000] * 3


def test_means_get_a_difference():
    _, (main, lower, _) = release("efficiency/vs_eta").plot()
    assert lower.get_ylabel() == "a − b"
    assert points(main)[1].max() <= 1
    assert points(lower)[0][14] > 0.1


@pytest.mark.parametrize(
    "sides",
    [
        ([0, 0], [0, 0]),
        (stored("labels"), stored("labels_spare")),
        (stored("profile2"),) * 2,
        (np.full(10**4, 9), np.full(10**4, 8)),
        [([3, 4], [-np.inf, 0, np.inf])] * 2,
    ],
    ids=["empty", "categories", "profile2d", "many", "open ends"],
)
def test_odd_input_renders(sides):
    figure, _ = compare(*sides).plot(logy=True)
    assert tagged(figure, "caption")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("#eta", r"$\mathdefault{η}$"),
        ("p_{T} [GeV]", r"p$_{\mathdefault{T}}$ [GeV]"),
        (r"$\alpha_s$", r"$\alpha_s$"),
        ("run_1_a", "run_1_a"),
        ("50% cut, run #1", "50% cut, run #1"),
        (r"$\nosuch$ 5$", r"\$\nosuch\$ 5\$"),
        ("x^{a}^{b}", "x^a^b"),
    ],
)
def test_labels(text, shown):
    assert label(text) == shown


def test_any_label_renders():
    rng = np.random.default_rng(0)
    pieces = [
        "#frac",
        "#bar",
        "#sqrt",
        "#it",
        "#slash",
        "#mu",
        "{",
        "}",
        "{x}",
        "_",
        "^",
        "$",
        "\\",
        "%",
        " ",
        "#",
    ]
    figure = pyplot.figure()
    for _ in range(300):
        text = figure.text(0, 0, label("".join(rng.choice(pieces, 6))))
        assert text.get_window_extent().width >= 0


@pytest.mark.parametrize(
    "options", [{"layout": "wide"}, {"style": "CSM"}, {"labels": "ab"}, {"ax": 3}, {"logx": True}]
)
def test_wrong_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        compare(stored("h1"), stored("h1")).plot(**options)
    assert not pyplot.get_fignums()


def test_heat_map():
    _, (ax,) = scan(REFERENCE, [REFERENCE, FAULTY]).plot()
    assert [each.get_text() for each in ax.get_xticklabels()] == ["reference.root", "faulty.root"]
    assert ax.get_yticklabels()[0].get_text() == "tracks/eta_phi"
    assert (~ax.collections[1].get_array().mask).reshape(10, 2).sum(axis=0).tolist() == [0, 3]


def test_a_notebook_measures_the_figure_in_its_own_style(bump):
    figure, _ = bump.plot(style="ATLAS", xlabel="#eta_{jet}")
    figure.canvas.draw()
    outside = figure.get_tightbbox().bounds
    with mpl.rc_context(figure.style):
        assert figure.get_tightbbox().bounds == pytest.approx(outside)
