"""A quick, seeded share of benchmarks/error_rates.py. Limits allow 3σ for the few toys."""

import ensembles
import numpy as np
import pytest
from calibrate import null_statistics
from ensembles import ALTERNATIVES, MORE_NULLS, NULLS, OTHER_CONTENT_NULLS
from hard_ensembles import HARD_ALTERNATIVES, HARD_NULLS
from scipy import stats

from histbayes import compare, measured
from histbayes.core.verdict.null_table import LEVELS, QUANTILES

QUICK = {
    **NULLS,
    **{name: each for name, each in HARD_NULLS.items() if "occupancy" not in name},
    **{
        name: MORE_NULLS[name]
        for name in (
            "2_bins",
            "stack_with_30_heavy_events",
            "very_wide_weights",
            "2d_data_mc",
            "3d",
            "3d_data_mc_negative",
        )
    },
    **{
        name: OTHER_CONTENT_NULLS[name]
        for name in (
            *("profile_normal_1_1", "profile_exponential_10_10", "profile_rare_ones_2_200"),
            *("efficiency_0.002_1000_1000", "efficiency_0.99_20_2000", "measured"),
        )
    },
}


def margin(rate, toys):
    return 3 * np.sqrt(rate * (1 - rate) / toys)


@pytest.mark.parametrize("name", QUICK)
def test_false_alarms(name):
    toys = 250
    p = ensembles.p_values(QUICK[name], toys, seed=1, normalize=len(name) % 2 == 0)
    assert np.mean(p < 0.05) <= 0.05 + margin(0.05, toys)
    assert p.min() > 1e-5


def test_power():
    power = [
        np.mean(ensembles.p_values(each, 100, 1, normalize=True) < 0.05)
        for each in ALTERNATIVES.values()
    ]
    assert np.mean(power) >= 0.64
    assert min(power) >= 0.25


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("subtracted_bump", 0.7),
        ("few_dead_cells", 0.9),
        ("dead_cells_low_counts", 0.9),
        ("weak_row", 0.75),
        ("thin_profile_offset", 0.6),
        ("tail_of_13_decades", 0.3),
    ],
)
def test_power_on_hard_cases(name, least):
    assert np.mean(ensembles.p_values(HARD_ALTERNATIVES[name], 50, 1) < 0.01) >= least


@pytest.mark.parametrize("name", ["uneven_occupancy", "weighted_occupancy"])
def test_chance_gaps_in_a_map_are_not_dead_cells(name):
    assert np.sum(ensembles.p_values(HARD_NULLS[name], 60, 1) < 0.01) <= 2


@pytest.mark.parametrize("cell", [(0, False, (6,)), (1, True, (50,)), (2, False, (4, 4))])
def test_the_table_is_that_of_todays_search(cell):
    toys = 1200
    statistics = null_statistics(*cell, toys, seed=99)
    quantiles = QUANTILES[cell[:2]][np.prod(cell[2])]
    for level, quantile in list(zip(LEVELS, quantiles, strict=True))[1:]:
        assert np.mean(statistics > quantile) == pytest.approx(level, abs=margin(level, toys))


@pytest.mark.parametrize("pull", [4, 6, 9, 20])
def test_far_tail_is_no_smaller_than_the_chance_of_such_a_bin(pull):
    """Any of 50 bins could have been the one, so p must be at least 50 times its own."""
    values = np.zeros(50)
    values[17] = pull * np.sqrt(2)
    p = compare(measured(values * 0, errors=1), measured(values, errors=1)).p_value
    assert 50 * 2 * stats.norm.sf(pull) < p < 2 * stats.norm.sf(pull - 2.2)
