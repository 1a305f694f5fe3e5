import hist
import numpy as np
import pytest
import uproot
from helpers import filled, has_note, kinds, stored, write_root

from histbayes import (
    InputError,
    compare,
    counts,
    cumulative,
    efficiency,
    measured,
    varied,
    weighted,
)
from histbayes.adapters.systematics.given import checked_setting

NOMINAL = np.array([400.0, 300, 200, 100])
CHANGE = np.array([40.0, 10, -10, -20])
UP, DOWN = NOMINAL + CHANGE, NOMINAL - CHANGE
DATA = [430, 310, 190, 85]


def simulated(values=NOMINAL, **options):
    return filled(values, np.abs(values) / 10, **options)


def syst(b, a=DATA, **options):
    return compare(a, b, **options).prediction().syst


def half_difference(rate):
    return (1 + rate - 1 / (1 + rate)) / 2


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (0.025, NOMINAL * half_difference(0.025)),
        (np.float32(0.5), NOMINAL * half_difference(0.5)),
        ((0.1, -0.05), NOMINAL * 0.075),
        ([0.1, -0.05], NOMINAL * 0.075),
        ((UP, NOMINAL), abs(CHANGE) / 2),
        ([UP, NOMINAL], abs(CHANGE) / 2),
        ((list(UP), filled(DOWN)), abs(CHANGE)),
        (UP, abs(CHANGE)),
        ((UP, np.arange(5.0)), abs(CHANGE)),
        (np.pad(UP, 1), abs(CHANGE)),
        ({"x": UP / 3, "y": 2 * UP / 3}, abs(CHANGE)),
        ((np.repeat(UP, 2) / 2, np.linspace(0, 4, 9)), abs(CHANGE)),
    ],
)
def test_each_form_of_a_source(source, expected):
    assert syst(varied(simulated(), {"s": source})) == pytest.approx(expected)
    assert syst(simulated(), systematics={"s": source}) == pytest.approx(expected)


def test_templates_in_a_file(tmp_path):
    path = write_root(tmp_path / "f.root", {"h": simulated(), "up": UP, "down": DOWN})
    with uproot.open(path) as file:
        b = varied(f"{path}:h", {"s": (f"{path}:up", file["down"])})
    assert syst(b) == pytest.approx(abs(CHANGE))
    assert b.compare(DATA).sources["s"].pull > 0.5


def test_a_coarser_template_merges_the_bins():
    result = compare(filled(DATA), varied(simulated(), {"s": ([750, 270], [0, 2, 4])}))
    assert result.prediction().syst == pytest.approx([50, 30])
    assert has_note(result, "to match a template, the binnings differ")


def test_flow_bins_vary_only_if_the_template_has_them():
    data, b = filled(DATA, flow=True), simulated(flow=True)
    whole, inner = (compare(data, varied(b, {"s": each})) for each in (UP, UP[1:3]))
    assert whole.prediction(flow=True).syst == pytest.approx(abs(CHANGE))
    assert inner.prediction(flow=True).syst == pytest.approx([0, 10, 10, 0])
    assert has_note(inner, "are not varied")


def test_a_free_rate_is_the_ratio_of_the_totals():
    result = compare(2 * NOMINAL, varied(weighted(NOMINAL, variances=0), {"r": "free"}))
    assert result.sources["r"].free
    assert result.sources["r"].pull == pytest.approx(np.log(2), abs=1e-3)


def test_equal_names_are_one_source():
    def halves(second):
        return [varied(simulated(NOMINAL / 2), {name: (0.1, -0.1)}) for name in ("s", second)]

    assert syst(halves("s")) == pytest.approx(NOMINAL * 0.1)
    assert syst(halves("t")) == pytest.approx(NOMINAL * 0.1 / np.sqrt(2))
    a, b = (varied(simulated(each), {"s": 0.5}) for each in (1.3 * NOMINAL, NOMINAL))
    assert compare(a, b).verdict == "different"
    assert compare(a, varied(simulated(), {"t": 0.5})).verdict == "consistent"


def test_a_source_acts_on_all_of_a_sum_that_is_summed_again():
    inner = {
        "x": varied(simulated(NOMINAL / 4), {"x": (0.2, -0.2)}),
        "y": simulated(3 * NOMINAL / 4),
    }
    b = varied(varied(inner, {"s": UP}), {"lumi": (0.1, -0.1)})
    expected = np.sqrt(CHANGE**2 + (0.05 * NOMINAL) ** 2 + (0.1 * NOMINAL) ** 2)
    assert syst(b) == pytest.approx(expected)
    assert syst([b, simulated()]) == pytest.approx(expected)
    assert [part.name for part in varied([b, {"z": simulated()}], {}).components] == ["x", "y", "z"]


@pytest.mark.parametrize(
    "wrap",
    [
        counts,
        weighted,
        lambda h: weighted(h, variances=0),
        lambda h: weighted(h, variances=NOMINAL / 50),
        lambda h: measured(h, errors=3),
        lambda h: weighted(h, covariance=np.eye(4) + 5),
        lambda h: [h],
        lambda h: {"x": h},
    ],
)
def test_inside_and_outside_a_constructor(wrap):
    sources = {"s": UP, "lumi": 0.1}
    inside = compare(DATA, wrap(varied(simulated(), sources)))
    outside = compare(DATA, varied(wrap(simulated()), sources))
    assert set(inside.sources) == {"s", "lumi"}
    # From outside, a rate also scales the shared part of a covariance.
    assert inside.chi2().statistic == pytest.approx(outside.chi2().statistic, rel=1e-3)
    assert inside.prediction(fitted=True).stat == pytest.approx(
        outside.prediction(fitted=True).stat, rel=1e-3
    )


def test_templates_of_a_cutflow_or_a_density_are_given_alike():
    a, steps = cumulative(DATA), [30, 20, 10, 20]
    assert syst(varied(cumulative(NOMINAL), {"s": UP}), a) == pytest.approx(steps)
    assert syst(cumulative(varied(NOMINAL, {"s": UP})), a) == pytest.approx(steps)
    axes = [hist.axis.Variable([0, 1, 2, 4, 8])]
    h, expected = simulated(axes=axes), abs(CHANGE) * [1, 1, 2, 4]
    assert syst(weighted(varied(h, {"s": UP}), density=True)) == pytest.approx(expected)
    assert syst(varied(weighted(h, density=True), {"s": UP})) == pytest.approx(expected)


def test_with_each_option():
    data, b = filled(DATA), varied(simulated(), {"s": UP})
    assert syst(b, data, scale=2) == pytest.approx(2 * abs(CHANGE))
    assert syst(b, data, rebin=2) == pytest.approx([50, 30])
    assert syst(b, data, range=(1, 4)) == pytest.approx([10, 10, 20])
    assert compare(filled(30 * UP), weighted(NOMINAL, variances=0), normalize=True).p_value < 1e-6
    exact = weighted(NOMINAL, variances=0)
    shapes = compare(30 * UP, exact, normalize=True, systematics={"s": UP})
    assert shapes.consistent
    assert shapes.sources["s"].pull == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("shape", [(4,), (2, 2)])
def test_measured_values_of_either_sign_give_the_gaussian_chi2(shape):
    values, a = np.array([5.0, -3, 2, -8]), np.array([7.0, -2, 2.5, -9])
    change = np.array([1.0, 0.5, -0.2, -1])
    b = varied(measured(values.reshape(shape), errors=0.5), {"s": (values + change).reshape(shape)})
    covariance = 0.5 * np.eye(4) + np.outer(change, change)
    result = compare(measured(a.reshape(shape), errors=0.5), b)
    assert result.chi2().statistic == pytest.approx(
        (a - values) @ np.linalg.solve(covariance, a - values)
    )


def test_a_negative_component():
    b = varied([simulated(2 * NOMINAL), simulated(-NOMINAL)], {"s": UP})
    result = compare(weighted(UP, variances=0), b)
    assert result.prediction().syst == pytest.approx(abs(CHANGE))
    assert result.consistent


def test_profiles_and_efficiencies_become_measured_values():
    a, b = (efficiency([n, n, 1000], [1000] * 3) for n in (900, 800))
    assert compare(a, b).verdict == "different"
    result = compare(a, b, systematics={"s": efficiency([880, 880, 1000], [1000] * 3)})
    assert (result.model, result.verdict) == ("measured", "consistent")
    assert has_note(result, "an efficiency, read as values with Gaussian errors")
    profile = compare(stored("profile"), varied(stored("profile"), {"s": 0.1}))
    assert (profile.model, list(profile.sources)) == ("measured", ["s"])


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("way", ["binomial", "weighted", "set", "percent", "plain", "typed"])
def test_a_guess_keeps_the_sources(way, normalize):
    high, low = kinds(f"{way}/high"), kinds(f"{way}/low")
    for a, b in ((high, varied(low, {"s": 0.5})), (varied(low, {"s": 0.5}), high)):
        result = compare(a, b, normalize=normalize)
        # The efficiency fell from 0.9 to 0.6, which is 1σ, unless the level is free.
        expected = 0 if result.scale != 1 else 1
        assert result.sources["s"].pull == pytest.approx(expected, abs=0.1)


def test_a_sum_of_guessed_parts_with_sources_is_added():
    parts = [varied(kinds(f"typed/{name}"), {"s": 0.1}) for name in ("high", "again")]
    result = compare(weighted(np.full(10, 1.8), variances=1e-4), parts)
    assert result.prediction().values == pytest.approx(1.8, abs=0.05)


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ({"s": -1}, "source 's': a change of -100% leaves nothing"),
        ({"s": (0.1, -1.5)}, "-150% leaves nothing"),
        ({"s": np.nan}, "its rate is nan"),
        ({"s": [400, np.nan, 200, 100]}, "NaN or infinite in"),
        ({"s": "Free"}, 'did you mean "free"'),
        ({"s": "5%"}, "neither a source nor a file"),
        ({"s": "absent.root:h"}, "no such file"),
        ({"s": (UP, 0 * UP)}, "template is empty"),
        ({"s": (UP, 0.1)}, "two numbers or two histograms"),
        ({"s": None}, "it must be a number"),
        ({"s": True}, "it must be a number"),
        ({"s": UP[:3]}, "source 's': the axes do not match"),
        ({1: 0.1}, "name of a source must be text"),
        (0.1, "by name"),
        ("atuo", "by name"),
    ],
)
def test_bad_sources(sources, message):
    with pytest.raises(InputError, match=message):
        varied(simulated(), sources)
    with pytest.raises(InputError, match=message):
        compare(DATA, simulated(), systematics=sources)


def test_what_cannot_be_meant():
    with pytest.raises(InputError, match="free in one place"):
        compare(DATA, varied(NOMINAL, {"s": "free"}), systematics={"s": 0.1})
    with pytest.raises(InputError, match="give those to the efficiency"):
        efficiency(varied([1, 2], {"s": 0.1}), [5, 5])
    with pytest.raises(InputError, match="two bins or two relative changes"):
        varied([10, 20], {"s": [0.1, -0.1]})


@pytest.mark.parametrize(
    ("source", "note"),
    [
        (2.5, "read as +250%"),
        ((1.1, 0.9), "+110% and +90%"),
        (UP / NOMINAL, "far from the nominal"),
    ],
)
def test_a_likely_slip_gets_a_note(source, note):
    assert has_note(compare(DATA, simulated(), systematics={"s": source}), note)


def test_a_source_given_twice_gets_a_note():
    result = compare(DATA, varied(simulated(), {"s": 0.1}), systematics={"s": 0.1})
    assert result.prediction().syst == pytest.approx(NOMINAL * half_difference(0.21))
    assert has_note(result, "given twice")


def test_settings_are_checked_without_reading():
    given = {"a": 0.1, "b": [0.1, -0.2], "c": "free", "d": ["f.root:up", "f.root:down"]}
    assert checked_setting(given) == given | {"b": (0.1, -0.2), "d": tuple(given["d"])}
    for bad in ("all", {"s": -2}, {"s": "fre"}, {"s": [1, 2, 3]}):
        with pytest.raises(InputError):
            checked_setting(bad)
