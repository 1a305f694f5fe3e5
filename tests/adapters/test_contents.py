"""What the numbers in a histogram are taken to be."""

import hist
import numpy as np
import pytest
from helpers import filled, has_note, read, stored

from histbayes import InputError, compare, counts, measured, weighted

PLAIN = hist.new.Reg(3, 0, 3).Double().fill([0.5, 1.5, 1.5])


@pytest.mark.parametrize(
    "source",
    [
        stored("sumw2"),
        filled([4, 9], [4, 9]),
        PLAIN + PLAIN,
        [6783.000000000001, 5],
        filled([6783.000000000001], [6783.000000000002]),
        hist.new.Reg(3, 0, 3).Int64().fill([1]),
        np.array([200, 100], np.uint8),
    ],
)
def test_counts(source):
    assert compare(source, source).model == "data-data"
    assert np.array_equal(read(source).values, np.round(read(source).values))


@pytest.mark.parametrize(
    "source",
    [
        [1 / 6, 2 / 6, 3 / 6],
        hist.new.Reg(3, 0, 3).Double().fill([1], weight=0.3),
        [1e-38, 2e-38, 0],
        [4, -2, 1],
        [1e30] * 3,
    ],
)
def test_fractions_without_variances_are_refused(source):
    for other in (source, [1, 2, 3]):
        with pytest.raises(InputError, match=r"Weight storage.*weighted\(.*counts\("):
            compare(source, other)


def test_stored_fractions_can_only_be_identical():
    assert compare(stored("fractions"), stored("fractions")).verdict == "identical"
    with pytest.raises(InputError, match=r"'fractions'.*Weight storage"):
        compare(stored("fractions"), [1, 2, 3])
    assert compare(counts(stored("fractions")), [1, 0, 1]).model == "data-data"


@pytest.mark.parametrize("factor", [1 / 6000, 137.0, 1e-41, 1e27])
@pytest.mark.parametrize("other", [[1020, 1970, 3030], [1200, 1900, 2900]])
def test_scaling_keeps_the_verdict(factor, other):
    a, b = np.array([1000.0, 2000, 3000]), np.array(other, float)
    scaled = [filled(each, each) * factor for each in (a, b)]
    assert compare(*scaled).p_value == pytest.approx(compare(a, b).p_value, rel=1e-4)
    shapes = compare(a, scaled[1], normalize=True)
    assert shapes.p_value == pytest.approx(compare(a, b, normalize=True).p_value, rel=1e-4)


def test_scaled_in_root():
    for name, factor in (("unit_area", 1 / 2000), ("nosw2", 3)):
        assert read(stored(name)).variances == pytest.approx(read(stored("h1")).values * factor**2)


def test_density_gives_back_the_counts():
    undone = weighted(stored("per_width"), density=True)
    assert undone.values == pytest.approx(np.round(undone.values))
    assert undone.values.sum() == pytest.approx(2000)
    assert undone.variances == pytest.approx(undone.values)
    with pytest.raises(InputError, match="edges"):
        weighted([1, 2], density=True)


def test_density_of_unit_weights_keeps_their_variances():
    assert weighted(filled([1, 2], [1, 2], [hist.axis.Regular(2, 0, 1)]), density=True).variances[
        1:3
    ].tolist() == [0.25, 0.5]


def test_a_cutflow_gets_a_warning():
    assert has_note(
        compare(*[{"all": 900, "trigger": 800, "lepton": 500, "jets": 90}] * 2), "cutflow"
    )
    assert not has_note(compare(*[{"e": 900, "mu": 950, "tau": 500, "jet": 90}] * 2), "cutflow")


def test_negative_bins_are_kept_with_their_sign():
    result = compare(filled([10, -2, 30], [12, 4, 34]), filled([11, -1, 29], [13, 3, 33]))
    assert result.verdict == "consistent"
    assert result.bins().used.all()
    assert result.bins().pull[1] == pytest.approx(-1 / np.sqrt(7))
    assert not compare(
        filled([10, -20, 30], [12, 4, 34]), filled([11, 20, 29], [13, 3, 33])
    ).consistent


def test_zero_variance_borrows_a_weight():
    gap = filled([10.0, 20.0, 30.0], [5.0, 0.0, 15.0])
    assert read(gap).variances[2] == 10
    assert has_note(compare([10, 22, 28], gap), "zero variance in 1 bin")
    result = compare(stored("zero_variance"), [11, 19, 33])
    assert (result.model, result.verdict) == ("data-data", "consistent")
    assert has_note(result, "read as counts")


def test_zero_content_with_a_variance():
    result = compare(stored("cancelled"), filled([0, 3], [1, 5]))
    assert has_note(result, "cancel")
    assert result.bins().used.all()
    assert 0 < result.bins().log_bayes_factor[0] < 3
    # SetBinContent(i, 0) leaves the old variance behind.
    assert compare(filled([100] * 9, [100] * 9), filled([100] * 8 + [0], [100] * 9)).p_value < 1e-5


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize(
    ("a", "b", "verdict"),
    [
        ([0, 50, 0], [0, 50, 0], "identical"),
        ([0, 0, 0], [0, 0, 0], "identical"),
        ([0, 50, 0], [0, 0, 0], "different"),
        ([0, 0, 0], [2, 3, 4], "different"),
        (filled([0.2, 0.8], [2e-4, 8e-4]), [0, 0], "different"),
        (filled([0.2, 0.8], [2e-4, 8e-4]), filled([0, 0], [0, 0]), "different"),
        ([10, 0, 0], [0, 0, 10], "different"),
        ([3, 0, 4, 0], [0, 4, 0, 3], "different"),
        ([1000, 2001, 2999], [1000, 2000, 3000], "consistent"),
    ],
)
def test_verdicts_at_the_edges(a, b, verdict, normalize):
    assert compare(a, b, normalize=normalize).verdict == verdict


def test_too_few_events_cannot_show_a_difference():
    result = compare([1, 0, 0], [0, 0, 0])
    assert result.consistent
    assert has_note(result, "too few events")
    assert compare(counts(filled([0, 0], [0, 0])), filled([0.2, 0.1], [1e-4, 1e-4])).consistent
    assert compare([0, 0], filled([0.2, 0.1], [1e-4, 1e-4])).consistent
    assert not compare([1, 0, 0], [0, 0, 0], normalize=True).consistent


def test_only_the_overflow_differs():
    a, b = filled([0, 10, 20, 5000], flow=True), filled([0, 10, 20, 0], flow=True)
    assert compare(a, b).findings[0].text == (
        "overflow differs: b is empty in x ≥ 2, where a has 5,000; "
        "if b was filled without flow bins, try flow=False"
    )
    assert compare(a, b, flow=False).verdict == "identical"
    one_sided = compare(a, [10, 20])
    assert one_sided.verdict == "identical"
    assert has_note(one_sided, "overflow has content but is left out")


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_not_finite(bad):
    result = compare([10, bad, 30], [12, bad, 28])
    assert result.bins().used.tolist() == [True, False, True]
    assert has_note(result, "left out: 1 bin")
    with pytest.raises(InputError, match=r"b is NaN or infinite in bin 1 \(1 ≤ x < 2\)"):
        compare(filled([10, 20, 30]), filled([12, bad, 28]))
    with pytest.raises(InputError, match="a is NaN or infinite in bin 0"):
        compare(filled([1.5], [np.nan]), [2])


@pytest.mark.parametrize(
    ("name", "ceiling"), [("stalled", "16,777,216"), ("short", "32,767"), ("char", "127")]
)
def test_clipped_contents(name, ceiling):
    assert has_note(compare(stored(name), [5, 5]), f"clipped at {ceiling}")


def test_the_result_says_which_mean_weight_it_used():
    sums, squares = [6.0, 8.0], [4.0, 5.0]
    effective = compare([5, 9], weighted(sums, variances=squares))
    known = compare([5, 9], weighted(sums, variances=squares, entries=filled([12, 16])))
    assert has_note(effective, "Σw²/Σw")
    assert has_note(known, "Σw/N")
    assert known.log_bayes_factor == pytest.approx(
        compare([5, 9], weighted(sums, variances=[3, 4])).log_bayes_factor
    )
    assert weighted(sums, entries=[12, 16]).variances.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: counts([1, -1]), "negative in bin 1"),
        (lambda: weighted([1.5, 2]), "no variances"),
        (lambda: weighted([1, 2], variances=[1]), "shape"),
        (lambda: weighted([1, 2], variances=[1, -1]), "negative"),
        (lambda: weighted([1, 2], entries=[1, 0]), "same events"),
        (lambda: weighted([np.ones(2)] * 2, variances=[1, 1]), "each component"),
        (lambda: measured([1, 2]), "no errors"),
        (lambda: compare(filled([1], [-1]), [1]), "negative variance"),
    ],
)
def test_constructors_refuse_what_cannot_be(make, message):
    with pytest.raises(InputError, match=message):
        make()
