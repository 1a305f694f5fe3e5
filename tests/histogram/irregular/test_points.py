import pickle

import hist
import numpy as np
import pytest
from helpers import filled, has_note, has_warning
from root_models import model_of_graph as graph
from scipy import stats

from histbayes import InputError, compare, measured

X, Y = np.arange(5) + 0.5, np.array([10.5, 20.5, 30.5, 20.5, 10.5])


@pytest.mark.parametrize("x_error", [0, 0.2, 0.5, 2])
def test_the_order_and_the_x_errors_do_not_matter(x_error):
    order = [3, 0, 4, 1, 2]
    shuffled = graph(X[order], Y[order], 1, x_error=x_error)
    assert compare(shuffled, graph(X, Y, 1)).verdict == "identical"
    assert compare(shuffled, measured(filled(Y), errors=1)).verdict == "identical"
    moved = compare(measured(filled(Y + 9 * (X == 3.5)), errors=1), shuffled)
    assert moved.findings[0].ranges == ((3, 4),)


def test_a_gap_was_not_measured():
    kept = [0, 1, 4]
    result = compare(graph(X[kept], Y[kept], 1, x_error=0.5), measured(filled(Y), errors=1))
    assert result.bins().used.tolist() == [True, True, False, False, True]
    assert result.consistent
    assert has_note(result, "hold no point are left out: 2")


def test_a_lost_point_counts_if_it_was_precise():
    result = compare(graph(X, Y, 0.1, x_error=0.5), graph(X[:-1], Y[:-1], 0.1, x_error=0.5))
    assert result.findings[0].text.startswith("b is empty in 4 ≤ x < 5")


def test_the_error_that_faces_the_other_side_counts():
    low = graph([1], [10.5], 0.1, 5)
    above, below = (compare(low, graph([1], [10.5 + step], 0.1)) for step in (5, -5))
    assert above.bins().pull == pytest.approx([-5 / np.hypot(5, 0.1)])
    assert (above.verdict, below.verdict) == ("consistent", "different")
    assert compare(low, graph([1], [7.75], 0.05), scale=2).consistent
    assert not compare(measured(low, errors=0.1), graph([1], [15.5], 0.1)).consistent


def test_without_errors_only_equality_can_be_told():
    assert compare(graph(X, Y), graph(X, Y)).verdict == "identical"
    assert compare(graph(X, Y), graph(X, Y + 0.5, 1)).verdict == "consistent"
    assert compare(graph(X, Y), graph(X, Y * 1.01), tolerance=0.05).verdict == "consistent"
    with pytest.raises(InputError, match="neither has any errors"):
        compare(graph(X, Y), graph(X, Y + 0.5))


def test_a_contour_must_keep_its_x():
    x, y = np.array([0.0, 1, 1, 0]), np.array([0.0, 0, 1, 1])
    assert compare(graph(x, y), graph(x, y)).verdict == "identical"
    with pytest.raises(InputError, match="points do not match"):
        compare(graph(x, y), graph(x * 2, y))


def test_points_elsewhere_are_refused():
    with pytest.raises(InputError, match=r"x = 0\.5 in a and at 0\.8 in b"):
        compare(graph(X, Y, 1), graph(X + 0.3, Y, 1))
    with pytest.raises(InputError, match=r"several points .* lie in one bin"):
        compare(graph(X, Y, 1), filled([5], axes=[hist.axis.Regular(1, 0, 5)]))


@pytest.mark.parametrize("garwood", [False, True])
def test_poisson_errors_show_counts(garwood):
    n = np.array([0.0, 1, 7, 30, 2])
    lower = np.nan_to_num(stats.gamma.ppf(0.158655, n))
    errors = (n - lower, stats.gamma.ppf(0.841345, n + 1) - n) if garwood else (n**0.5,)
    result = compare(graph(X, n, *errors, x_error=0.5), filled([1, 0, 9, 25, 3]))
    assert result.model == "data-data"
    assert result.p_value == pytest.approx(compare(n, [1, 0, 9, 25, 3]).p_value)


def test_a_range_picks_points():
    changed = graph(X, Y + 9 * (X > 4), 1)
    assert compare(graph(X, Y, 1), changed, range=(0, 4)).verdict == "identical"
    assert compare(graph(X, Y, 1), changed, range=(2, 5)).verdict == "different"


def test_matching_efficiency_graphs_raise_few_false_alarms():
    rng, x = np.random.default_rng(0), np.arange(12.0)
    truth = 1 / (1 + np.exp(3 - x))

    def efficiency():
        k = rng.binomial(60, truth)
        low = np.nan_to_num(stats.beta.ppf(0.1587, k, 61 - k))
        high = np.nan_to_num(stats.beta.ppf(0.8413, k + 1, 60 - k), nan=1)
        return graph(x, k / 60, k / 60 - low, high - k / 60, 0.5)

    assert sum(compare(efficiency(), efficiency()).p_value < 0.05 for _ in range(200)) <= 14


def test_a_blinded_point_leaves_no_trace():
    results = [
        compare(graph(X, n, n**0.5, x_error=0.5), filled([9, 20, 30, 20, 9]), blind=(2, 3))
        for n in (np.array([10.0, 20, hidden, 20, 10]) for hidden in (30, 900))
    ]
    assert results[0].consistent
    assert pickle.dumps(results[0]) == pickle.dumps(results[1])


def test_scaling_what_looks_like_an_efficiency_warns():
    share, rate = (compare(*[graph(X, y, 0.01)] * 2, scale=0.5) for y in (Y / 31, Y))
    assert has_warning(share, "looks like an efficiency")
    assert not rate.warnings
