"""The band of the total uncertainty, before and after the fit."""

import numpy as np
import pytest
from helpers import read
from sourced import against, moved_by, sample

from histbayes import measured
from histbayes.comparison.compare import compare_binned
from histbayes.comparison.options import Options
from histbayes.view.bins.choosing import view_of
from histbayes.view.choices import Choices
from histbayes.view.layers import Hatch, Marks, Points, Stack
from histbayes.view.maps import maps_of
from histbayes.view.names import Names
from histbayes.view.spectra.spectrum import spectra_of

HALF = (1.2 - 1 / 1.2) / 2  # of the difference between the factors at +1σ and at −1σ


def spectra(result, most_bins=100, fitted=False):
    return spectra_of(view_of(result, most_bins, fitted=fitted), Choices(), Names(), str)


def layers(panel, kind):
    return [each for each in panel.layers if isinstance(each, kind)]


def band(panel):
    [hatch] = layers(panel, Hatch)
    return hatch


def test_one_source_adds_linearly_over_components_and_in_quadrature_to_the_rest():
    parts = sample("x", [100, 300], lumi=1.2), sample("y", [100, 100], lumi=1.2, shifts=[[5, -5]])
    [spectrum] = spectra(against([390, 820], *parts, scale=2))
    total = np.array([200, 400])
    error = np.sqrt(total / 100 + (HALF * total) ** 2 + 25)
    assert band(spectrum.main).series.above == pytest.approx(2 * error)
    assert band(spectrum.lower).series.below == pytest.approx(error / total)
    assert band(spectrum.main).name == "Total unc. (pre-fit)"


@pytest.mark.parametrize("normalize", [False, True])
def test_the_fitted_band_is_the_prediction_and_the_stack_reaches_it(normalize):
    parts = sample("x", [100, 300, 50], jes=1.2), sample("y", [200, 50, 50], shifts=[[30, 0, 9]])
    result = against([370, 390, 130], *parts, normalize=normalize)
    [spectrum] = spectra(result, fitted=True)
    fitted, hatch = result.prediction(fitted=True), band(spectrum.main)
    assert hatch.series.values == pytest.approx(fitted.values)
    assert hatch.series.above == pytest.approx(np.hypot(fitted.stat, fitted.syst))
    assert hatch.name == "Total unc. (post-fit)"
    top, bottom = layers(spectrum.main, Stack)[0].components
    assert top.base + top.values == pytest.approx(fitted.values)
    factors = top.values / [100, 300, 50]  # y's covariance must not bend x
    assert factors == pytest.approx(factors[0])
    assert bottom.values[0] / 200 != pytest.approx(bottom.values[1] / 50, rel=0.01)


def test_only_the_component_with_the_free_rate_moves():
    result = against([300, 700], sample("x", [100, 300], mu="free"), sample("y", [100, 100]))
    x, y = layers(spectra(result, fitted=True)[0].main, Stack)[0].components
    assert x.values == pytest.approx([200, 600], rel=1e-3)
    assert y.values == pytest.approx([100, 100])


@pytest.mark.parametrize("fitted", [False, True])
def test_merged_bins_and_projections_keep_the_correlation(fitted):
    for shape, most_bins, merged in (((8,), 2, 4), ((2, 2, 2), 100, 4)):
        result = against(np.full(shape, 100), sample("x", np.full(shape, 100), lumi=1.2))
        one = result.prediction(fitted=fitted)
        error = np.hypot(merged * one.syst.flat[0], merged**0.5 * one.stat.flat[0])
        for spectrum in spectra(result, most_bins, fitted):
            assert band(spectrum.main).series.above == pytest.approx([error] * 2)


def test_free_rates_that_do_the_same_leave_the_error_of_the_data():
    parts = sample("x", [100], mu="free", jes=1.3), sample("y", [30], nu="free")
    [spectrum] = spectra(against([400], *parts), fitted=True)
    assert band(spectrum.main).series.above == pytest.approx([400**0.5], rel=0.05)


def test_maps_move_with_the_fit():
    result = against(np.full((2, 2), 200), sample("x", np.full((2, 2), 100), mu="free"))
    for fitted, level in ((False, 100), (True, 200)):
        maps = maps_of(view_of(result, 10, fitted=fitted), Choices(), Names(), str)
        assert maps.maps[1].values == pytest.approx(np.full((2, 2), level), rel=1e-3)


@pytest.mark.parametrize("fitted", [False, True])
def test_a_measurement_keeps_its_covariance_as_error_bars(fitted):
    a = moved_by(read(measured([10, 20, 30, 40], errors=[3] * 4)), shifts=[[4] * 4])
    result = compare_binned(a, read(measured([15, 25, 35, 45], errors=[0.1] * 4)), Options())
    points = layers(spectra(result, fitted=fitted)[0].main, Points)[0].series
    assert (list(points.values), list(points.above)) == ([10, 20, 30, 40], [5] * 4)
    means = layers(spectra(result, 2, fitted)[0].main, Points)[0].series
    assert means.above == pytest.approx([np.sqrt(9 / 2 + 16)] * 2)


def test_a_wild_band_leaves_the_yields_visible():
    [spectrum] = spectra(against([100, 50], sample("x", [100, 50], shifts=[[0, 1e7]])))
    assert spectrum.main.limits[0] == 0
    assert spectrum.main.limits[1] < 250


def test_without_sources_there_is_no_hatching_and_nothing_to_fit():
    [spectrum] = spectra(against([100, 50], sample("x", [90, 50])), fitted=True)
    assert not layers(spectrum.main, Hatch) + layers(spectrum.lower, Hatch)


def test_a_bin_that_could_not_be_tested_is_not_marked():
    assert not layers(spectra(against([5000], sample("x", [1000], mu="free")))[0].lower, Marks)
