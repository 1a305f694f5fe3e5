import json
import pickle

import awkward as ak
import hist
import numpy as np
import pytest
from helpers import filled, has_note, has_warning, kinds, write_root

import histbayes
from histbayes import InputError, compare

MASS = [hist.axis.Regular(20, 100, 200, label="m [GeV]")]
EXPECTED = np.linspace(900, 200, 20)
DATA = np.random.default_rng(1).poisson(EXPECTED).astype(float)
MC = filled(EXPECTED, EXPECTED / 4, MASS)
WINDOW, INSIDE = (120, 135), slice(4, 7)


def changed(inside):
    values = DATA.copy()
    values[INSIDE] = inside
    return values


def all_that_it_tells(result):
    arrays = [*vars(result.bins(flow=True)).values(), *vars(result.prediction(True)).values()]
    tests = repr(result.chi2()), repr(result.ks())
    texts = repr(result), result._repr_html_(), json.dumps(result.to_dict())
    return *texts, *tests, [each.tobytes() for each in arrays]


def in_a_file(values, folder):
    return write_root(folder / "data.root", {"h": filled(values, axes=MASS)}) + ":h"


ROUTES = {
    "hist": lambda values, _: filled(values, axes=MASS),
    "weight storage": lambda values, _: filled(values, values, MASS),
    "array": lambda values, _: values,
    "file": in_a_file,
    "sum": lambda values, _: [filled(values, axes=MASS), filled(np.zeros(20), axes=MASS)],
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"normalize": True},
        {"scale": 1.2},
        {"rebin": 3, "range": (110, 190)},
        {"systematics": {"lumi": 0.1, "rate": "free"}},
        {"events": 4000},
    ],
    ids=str,
)
def test_the_blinded_data_reach_nothing(route, options, tmp_path):
    told = [
        all_that_it_tells(
            compare(ROUTES[route](changed(inside), tmp_path), MC, blind=WINDOW, **options)
        )
        for inside in (DATA[INSIDE], 0, 987_654, 0.37, -5, np.nan)
    ]
    assert all(each == told[0] for each in told[1:])


def test_a_pickle_does_not_hold_them(tmp_path):
    secret = np.float64(987_654).tobytes()
    source = in_a_file(changed(987_654), tmp_path)
    assert secret in pickle.dumps(compare(source, MC))
    assert secret not in pickle.dumps(compare(source, MC, blind=WINDOW))


def test_it_is_the_verdict_on_the_other_bins():
    result = compare(filled(changed(5000), axes=MASS), MC, blind=WINDOW, normalize=True)
    masked = [filled(changed(np.nan), axes=MASS), MC.copy()]
    masked[1].view().value[INSIDE] = np.nan
    assert result.p_value == compare(*masked, normalize=True).p_value
    assert result.verdict == "consistent"
    assert result.scale == pytest.approx(np.nansum(changed(np.nan)) / np.nansum(masked[1].values()))
    assert has_note(result, "blinded, and not compared: 120 ≤ m < 135 GeV")
    assert result.prediction().values == pytest.approx(EXPECTED * result.scale)


def test_a_difference_beside_it_is_found():
    values = changed(5000)
    values[12] *= 2
    (found,) = compare(filled(values, axes=MASS), MC, blind=WINDOW).findings
    assert found.ranges == ((160, 165),)


def left_out(result):
    return np.flatnonzero(~result.bins().used).tolist()


@pytest.mark.parametrize(
    ("blind", "bins"),
    [
        (WINDOW, [4, 5, 6]),
        (np.array(WINDOW), [4, 5, 6]),
        ((124.9, 130.1), [4, 5, 6]),
        ((120 - 1e-9, 135 + 1e-9), [4, 5, 6]),
        ((126, 127), [5]),
        ([(100, 105), (190, np.inf)], [0, 18, 19]),
        (np.arange(20) == 3, [3]),
        ((np.arange(22) == 3).tolist(), [2]),
        (False, []),
        ([], []),
    ],
)
def test_which_bins(blind, bins):
    assert left_out(compare(filled(DATA, axes=MASS), MC, blind=blind)) == bins


def test_a_merged_bin_is_blind_if_any_part_is():
    data = filled(DATA, axes=MASS)
    assert left_out(compare(data, MC, blind=WINDOW, rebin=3)) == [1, 2]
    assert left_out(compare(data, MC[:: hist.rebin(5)], blind=WINDOW)) == [0, 1]


def test_maps_and_labels():
    axes = [hist.axis.StrCategory(["ee", "μμ"], name="channel"), hist.axis.Regular(3, 0, 3)]
    a, b = (filled(np.full((2, 3), each), axes=axes) for each in (100, 101))
    assert left_out(compare(a, b, blind=(1, 2))) == [1, 4]
    assert has_note(compare(a, b, blind=(1, 2)), "not compared: 1 ≤ y < 2")
    assert left_out(compare(a, b, blind="μμ")) == [3, 4, 5]
    assert left_out(compare(a, b, blind=[((0, 1), (2, 3)), "μμ"])) == [2, 3, 4, 5]


@pytest.mark.parametrize("blind", [True, np.ones(20, bool), (-np.inf, np.inf)], ids=str)
@pytest.mark.parametrize("options", [{}, {"normalize": True}, {"systematics": {"lumi": 0.1}}])
def test_with_all_bins_blind_nothing_is_claimed(blind, options):
    one, two = (
        compare(filled(each, axes=MASS), MC, blind=blind, **options) for each in (DATA, DATA * 9)
    )
    assert has_warning(one, "nothing was tested")
    assert (one.verdict, one.p_value) == ("consistent", 1)
    assert repr(one).startswith("consistent: only for want of a test")
    assert all_that_it_tells(one) == all_that_it_tells(two)


def test_events_with_ids():
    rng = np.random.default_rng(2)
    jets = ak.unflatten(rng.uniform(100, 200, 3000), np.full(1000, 3))
    ids = np.arange(1000)
    more = ak.concatenate([ak.Array([[125.0, 130.0]] * 300), jets])
    b = histbayes.from_events(more + 0.5, MASS[0], ids=np.arange(-300, 1000))
    one, two = (
        compare(histbayes.from_events(values, MASS[0], ids=each), b, blind=WINDOW)
        for values, each in ((jets, ids), (more, np.arange(-300, 1000)))
    )
    assert all_that_it_tells(one) == all_that_it_tells(two)


def test_efficiencies():
    total = np.full(20, 1000)
    passed = np.random.default_rng(3).binomial(total, EXPECTED / 1000)
    b = histbayes.efficiency(filled(EXPECTED.round(), axes=MASS), filled(total, axes=MASS))
    one, two = (
        compare(histbayes.efficiency(each, total), b, blind=WINDOW)
        for each in (passed, np.where(np.arange(20) == 5, 3, passed))
    )
    assert (one.model, one.verdict) == ("efficiency", "consistent")
    assert all_that_it_tells(one) == all_that_it_tells(two)


@pytest.mark.parametrize(("rebin", "bins"), [(1, [4, 5, 6]), (3, [1, 2])])
def test_profiles(rebin, bins):
    def profile(seed, inside):
        rng = np.random.default_rng(seed)
        x = rng.uniform(100, 200, 2000)
        y = rng.normal(size=x.size) + inside * ((x > 120) & (x < 135))
        return hist.Hist(*MASS, storage="mean").fill(x, sample=y)

    one, two = (
        compare(profile(0, inside), profile(1, 0), blind=WINDOW, rebin=rebin) for inside in (0, 9)
    )
    assert (one.verdict, left_out(one)) == ("consistent", bins)
    assert all_that_it_tells(one) == all_that_it_tells(two)


def test_weights_without_sumw2_are_still_recognised():
    result = compare(kinds("prescaled/one"), kinds("prescaled/two"), blind=np.arange(20) == 3)
    assert has_note(result, "filled with weights but without Sumw2")
    assert result.consistent


def test_references_in_the_place_of_the_data_are_a_warning():
    good = histbayes.references(list(np.random.default_rng(0).poisson(EXPECTED, (5, 20))))
    assert has_warning(compare(good, DATA, blind=(4, 7)), "to hide the sample, give that as a")


def test_a_broken_bin_elsewhere_is_a_warning():
    values = DATA.copy()
    values[15] = np.nan
    assert has_warning(
        compare(filled(values, axes=MASS), MC, blind=WINDOW), "NaN or infinite in bin 15"
    )


@pytest.mark.parametrize(
    ("blind", "words"),
    [
        ((120_000, 135_000), "covers no bin"),
        ("SR", "covers no bin"),
        ([((120, 130), (0, 1))], "covers no bin"),
        ((135, 120), "blind must be"),
        (125, "blind must be"),
        ([0, 1, 0], "blind must be"),
        (np.ones(7, bool), r"has the shape \(7,\)"),
    ],
)
def test_a_slip_does_not_unblind(blind, words):
    with pytest.raises(InputError, match=words):
        compare(filled(DATA, axes=MASS), MC, blind=blind)


def test_a_cutflow_is_cut_short_instead():
    a, b = (histbayes.cumulative([900, 500, 300, last]) for last in (200, 20))
    with pytest.raises(InputError, match=r"range=\(low, high\)"):
        compare(a, b, blind=(3, 4))
    assert compare(a, b, range=(0, 3)).verdict == "identical"
