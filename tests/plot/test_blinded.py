"""Blinded bins and the sides' labels, in the figure and in the report."""

import io

import numpy as np
import pytest
from helpers import filled

from histbayes import compare, references, varied
from histbayes.report.packing import inflated, packed_drawing, scan_drawing
from histbayes.view.bins.choosing import view_of
from histbayes.view.bins.reshaping import projected
from histbayes.view.blinding import veil_of


def tagged(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def caption(figure):
    return " ".join(each.get_text() for each in tagged(figure, "caption")).replace("\n", " ")


def entries(ax):
    return [each.get_text() for each in ax.get_legend().texts]


def model(shape):
    return {"top": varied(filled(np.full(shape, 100), np.full(shape, 2)), {"rate": 0.1})}


@pytest.mark.parametrize(
    ("shape", "blind"), [((8,), (2, 4)), ((8,), True), ((8, 3), (2, 4)), ((8, 2, 2), (2, 4))]
)
def test_the_blinded_data_change_no_byte(shape, blind):
    outputs = []
    for hidden in (0, 5000):
        data = np.full(shape, 110)
        data[2:4] = hidden
        result = compare(filled(data), model(shape), blind=blind, normalize=True)
        image = io.BytesIO()
        result.plot(fitted=True).figure.savefig(image, format="png", dpi=50)
        outputs.append((image.getvalue(), packed_drawing(result), scan_drawing(result)))
    assert outputs[0] == outputs[1]


def test_b_and_the_signal_are_drawn_where_a_is_not():
    result = compare(filled([110] * 6), model(6), blind=(2, 4))
    figure, (main, lower, _) = result.plot(signal=filled([0, 0, 7, 7, 0, 0]))
    for panel in (main, lower):
        [dots] = [line for line in panel.lines if line.get_marker() == "o"]
        assert list(np.flatnonzero(np.isnan(np.array(dots.get_ydata(), float)))) == [2, 3]
    steps = [list(each.get_data().values) for each in main.patches if hasattr(each, "get_data")]
    assert [100] * 6 in steps
    assert [0, 0, 7, 7, 0, 0] in steps
    assert [(each.get_x(), each.get_width()) for each in tagged(figure, "blinded")] == [(2, 2)] * 2
    assert "blinded" in entries(main)
    layers = inflated(packed_drawing(result))["spectra"][0]["main"]["layers"]
    assert layers[0]["series"]["values"] == "110 110 nan nan 110 110"
    assert (layers[-1]["name"], layers[-1]["spans"]) == ("blinded", [[2, 4]])


def test_a_region_that_is_wholly_blinded_claims_no_verdict():
    figure, (main, _, posterior) = compare(filled([110] * 6), model(6), blind=True).plot()
    assert caption(figure) == "Blinded: not tested"
    assert "Data" not in entries(main)
    assert not posterior.get_visible()


def test_maps_cover_a_s_cells_and_not_b_s():
    counts = filled(np.full((6, 4), 50))
    _, axes = compare(counts, filled(np.full((6, 4), 52)), blind=[((1, 3), (2, 4))]).plot()
    covers = [[each.get_bbox().bounds for each in tagged(ax, "blinded")] for ax in axes[:3]]
    assert covers == [[(1, 2, 2, 2)], [], [(1, 2, 2, 2)]]
    assert (axes[1].collections[0].get_array() == 52).all()


def test_a_veil_covers_any_mask_exactly():
    mask = np.random.default_rng(0).random((9, 7)) < 0.6
    covered = np.zeros(mask.shape)
    for across, up in veil_of(mask).boxes:
        covered[slice(*across), slice(*up)] += 1
    assert (covered == mask).all()


def test_sums_over_blinded_bins_never_look_like_a_deficit():
    flat = np.full((6, 2, 2), 100)
    view = view_of(compare(filled(flat), filled(flat), blind=(2, 3)), most_bins=200)
    along, across = projected(view, 0), projected(view, 1)
    assert (along.b.values[2], along.blind[2]) == (400, True)
    assert list(across.a.values) == list(across.b.values) == [1000] * 2
    merged = view_of(compare(filled([100] * 6), filled([100] * 6), blind=(2, 3)), most_bins=3)
    assert merged.series("a").values == pytest.approx([200, np.nan, 200], nan_ok=True)


@pytest.mark.parametrize("where", ["compare", "plot"])
def test_labels_name_the_sides_in_the_legend_and_in_the_finding(where):
    labels = {where: {"labels": ("New", "Old")}}
    result = compare([900, 1350, 900], [900, 900, 900], **labels.get("compare", {}))
    figure, (main, lower, _) = result.plot(**labels.get("plot", {}))
    assert (entries(main)[:2], lower.get_ylabel()) == (["New", "Old"], "New / Old")
    assert "New is 50% higher than Old" in caption(figure)
    [spectrum] = inflated(packed_drawing(result))["spectra"]
    assert spectrum["lower"]["title"] == ("New / Old" if where == "compare" else "a / b")


def test_a_figure_s_labels_change_no_number_of_a_finding():
    rng = np.random.default_rng(0)
    good, run = references([rng.poisson(900, 9) for _ in range(8)]), [2000] * 8 + [500]
    labels = {"labels": ("Good", "Run 7")}
    figure, _ = compare(good, run, normalize=True).plot(**labels)
    assert compare(good, run, normalize=True, **labels).findings[0].text in caption(figure)
