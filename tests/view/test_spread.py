"""The band of several references, against the spread with which the toys were made."""

import hist
import numpy as np
import pytest
from matplotlib import pyplot

from histbayes import compare, efficiency, references
from histbayes.view.bins.choosing import view_of
from histbayes.view.choices import Choices
from histbayes.view.layers import Band, Points
from histbayes.view.maps import maps_of
from histbayes.view.names import names_of
from histbayes.view.spectra.spectrum import spectra_of

COUNT, DRIFT = 60, 0.05


def described(result, describe=spectra_of, most_bins=600):
    return describe(view_of(result, most_bins), Choices(), names_of(result, None, str), str)


def layers(panel, kind):
    return [each.series for each in panel.layers if type(each) is kind]


def drifting(shape):
    rng = np.random.default_rng(0)
    return references([rng.poisson(1e5 * rng.normal(1, DRIFT), shape) for _ in range(COUNT)])


@pytest.mark.parametrize("order", [1, -1])
def test_the_sample_is_drawn_over_the_references_on_either_side(order):
    result = compare(*(drifting(12), np.full(12, 120_000))[::order])
    [spectrum] = described(result)
    for panel, level in ((spectrum.main, 1e5), (spectrum.lower, 1)):
        one, two = layers(panel, Band)
        assert one.above == pytest.approx(DRIFT * level, rel=0.2)
        assert two.below == pytest.approx(2 * one.above)
        assert layers(panel, Points)[0].values == pytest.approx(1.2 * level, rel=0.02)
    figure, (main, *_) = result.plot()
    pyplot.close(figure)
    sample, others = "ba"[::order]
    assert [each.get_text() for each in main.get_legend().get_texts()][:4] == [
        f"Sample ({sample})",
        f"Mean of {COUNT} references ({others})",
        "±1σ of their spread",
        "±2σ of their spread",
    ]
    assert "fit" not in " ".join(text.get_text() for text in figure.findobj(pyplot.Text))


@pytest.mark.parametrize("most_bins", [12, 3])
def test_a_profile_s_common_drift_stays_as_wide_when_bins_are_merged(most_bins):
    rng = np.random.default_rng(1)

    def run():
        x, y = rng.uniform(0, 1, 5000), rng.normal(rng.normal(10, 0.5), 1, 5000)
        return hist.Hist.new.Reg(12, 0, 1).Mean().fill(x, sample=y)

    result = compare(references([run() for _ in range(COUNT)]), run())
    [spectrum] = described(result, most_bins=most_bins)
    band = layers(spectrum.main, Band)[0]
    assert band.values == pytest.approx([10] * most_bins, abs=0.2)
    assert band.above == pytest.approx(0.5, rel=0.2)


def test_an_efficiency_s_band_stays_below_one():
    rng, total = np.random.default_rng(2), np.full(10, 5000)
    runs = [efficiency(rng.binomial(total, 1 - 0.2 * rng.random() ** 4), total) for _ in range(21)]
    [spectrum] = described(compare(references(runs[1:]), runs[0]))
    low, high = layers(spectrum.main, Band)[1].ends
    assert high == pytest.approx(1)
    assert (low < 0.93).all()


def test_maps_show_the_spread_and_the_distance_in_it():
    run = np.full((6, 6), 100_000)
    run[2, 3] = 50_000
    result = compare(drifting((6, 6)), run)
    _, _, spread, distance, _ = described(result, maps_of).maps
    assert spread.values == pytest.approx(DRIFT * 1e5, rel=0.2)
    assert distance.values[2, 3] == pytest.approx(-0.5 / DRIFT, rel=0.2)
    assert np.argwhere(np.abs(distance.values) > 1).tolist() == [[2, 3]]
    figure, axes = result.plot()
    pyplot.close(figure)
    assert axes[2].get_title().startswith("Spread")
