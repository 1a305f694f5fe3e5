import dataclasses
import json
import pickle

import hist
import numpy as np
import pytest
from helpers import dimuon, filled, has_note, simulation

from histbayes import InputError, compare, measured, weighted


def test_frozen_picklable_and_plain():
    result = compare(dimuon("mass/data_with_bump"), simulation())
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p_value = 1
    again = pickle.loads(pickle.dumps(result))
    assert json.loads(json.dumps(again.to_dict(), allow_nan=False)) == result.to_dict()


def test_bins_are_shaped_like_values():
    a = filled(np.arange(30).reshape(5, 6), flow=True)
    result = compare(a, filled(np.arange(30).reshape(5, 6) * 2, flow=True))
    for flow in (False, True):
        assert {each.shape for each in vars(result.bins(flow)).values()} == {a.values(flow).shape}
    bins = result.bins(flow=True)
    assert np.flatnonzero(~bins.used).tolist() == [0]
    assert bins.log_bayes_factor.sum() == pytest.approx(result.log_bayes_factor)
    assert np.all(bins.pull[bins.used] < 0)


def test_scale_and_normalize():
    a, b = [100, 200, 300], [1010, 1990, 3000]
    assert not compare(a, b).consistent
    assert compare(a, b, scale=0.1).consistent
    assert not compare(a, a, scale=2).consistent
    shapes = compare(a, b, normalize=True)
    assert shapes.scale == pytest.approx(0.1)
    assert shapes.log_bayes_factor == pytest.approx(compare(a, b, scale=0.1).log_bayes_factor)
    assert shapes.model == "data-data"


def test_alpha_sets_the_verdict():
    p = compare([100, 100], [100, 140]).p_value
    assert compare([100, 100], [100, 140], alpha=p * 1.01).verdict == "different"
    assert compare([100, 100], [100, 140], alpha=p * 0.99).verdict == "consistent"


def test_p_is_not_rounded_onto_alpha():
    p = compare([100, 100], [100, 140]).p_value
    alpha = float(f"{p:.2g}")
    assert f"p = {p:.3g}," in str(compare([100, 100], [100, 140], alpha=alpha))


def test_tolerance_adds_to_the_variance_of_b():
    rng = np.random.default_rng(0)
    a, b = np.full(40, 1e6), np.round(1e6 * rng.normal(1, 0.02, 40))
    assert not compare(a, b).consistent
    lenient = compare(a, b, tolerance=0.02)
    assert lenient.consistent
    assert lenient.pi_map == 1
    assert lenient.bins().pull == pytest.approx(
        (a - b) / np.sqrt(a + b + (0.02 * b) ** 2), rel=0.05, abs=0.01
    )
    b[3] = 8e5
    assert compare(a, b, tolerance=0.02).findings[0].ranges == ((3, 4),)
    exact = compare(measured([1.0], errors=0), measured([2.0], errors=0), tolerance=0.1)
    assert exact.bins().pull[0] == pytest.approx(-5)


def test_an_exact_prediction():
    result = compare([130], weighted([100.0], variances=0))
    assert has_note(result, "exact")
    assert result.p_value == pytest.approx(2 * 0.00228, rel=0.01)  # Poisson(100) ≥ 130, both tails
    with pytest.raises(InputError, match="neither has any errors"):
        compare(weighted([1.5], variances=0), weighted([2.5], variances=0))


@pytest.mark.parametrize(
    "options",
    [
        *({"scale": each} for each in (0, -1, np.nan, "2")),
        *({"alpha": each} for each in (0, 1, 5)),
        *({"pi_prior": each} for each in (1, (0, 1), (1, 2, 3))),
        {"tolerance": 5},
        {"prior_width": 0},
        {"normalize": "yes"},
        {"normalize": True, "scale": 2},
    ],
)
def test_wrong_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        compare([1], [1], **options)


def test_summary_leads_with_the_verdict_and_explains_a_seeming_conflict():
    a = np.full(1000, 1000)
    result = compare(a, np.where(np.arange(1000) == 7, 0, a))
    lines = str(result).splitlines()
    assert lines[0].startswith("different: p = ")
    assert lines[1].startswith("  - b is empty in bin 7")
    assert "p(S|m,n) > 0.99" in lines[3]
    assert "a few bad bins among many" in lines[4]
    assert "The paper's numbers say" not in str(compare(a, a + 1))


def test_notebook_view_escapes_names():
    html = compare({"<b>x</b>": [5, 6]}, [500, 6])._repr_html_()
    assert html.index("different") < html.index("<li>") < html.index("p(S|m,n)")
    assert "&lt;b&gt;x" in html
    assert "<b>x" not in html


def test_the_truth_of_a_failing_result_warns():
    assert compare([100, 200], [105, 190])
    with pytest.warns(UserWarning, match=r"result\.consistent") as caught:
        assert compare([100, 200], [100, 20])
    assert caught[0].filename == __file__


def test_range_and_rebin():
    a, b = filled([100, 200, 300, 400, 50, 900]), filled([110, 190, 290, 420, 55, 90])
    assert not compare(a, b).consistent
    expected = compare([300, 700], [300, 710]).p_value
    assert compare(a, b, range=(0, 4), rebin=2).p_value == expected
    shifted = filled(a.values(), axes=[hist.axis.Regular(6, 10, 16)])
    assert compare(shifted, b.values(), range=(10, 14), rebin=2).p_value == expected
    for wrong in ({"range": (4, 0)}, {"range": 4}, {"rebin": 0}, {"rebin": 1.5}):
        with pytest.raises(InputError, match="must be"):
            compare(a, b, **wrong)
