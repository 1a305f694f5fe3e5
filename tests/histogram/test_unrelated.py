import hist
import numpy as np
import pytest
import unrelated_edges as toys
from helpers import filled, has_note
from hist.axis import Regular, StrCategory
from scipy import optimize

from histbayes import InputError, compare, measured, varied
from histbayes.comparison.result import compared_pair
from histbayes.histogram.unrelated.transport import Transport, closest_shares

ONE, TWO = Regular(100, -4, 4.1), Regular(100, -4.3, 4.4)


def sample(axis, seed, mean=0.0, width=1.0, events=8000):
    return hist.Hist(axis).fill(np.random.default_rng(seed).normal(mean, width, events))


@pytest.mark.parametrize("free_level", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_solver_against_bounded_least_squares(seed, free_level):
    rng = np.random.default_rng(seed)
    contents, wanted, variances = rng.uniform(0, 100, 20), *rng.uniform(1, 100, (2, 21))
    origins = np.repeat(np.arange(20), 2)
    targets = origins + np.tile([0, 1], 20)
    problem = Transport(origins, targets, contents[origins], wanted, variances)
    held = np.bincount(targets, contents[origins] * closest_shares(problem, free_level=free_level))

    # Each origin moves a share from 0 to 1 to its right; the last unknown is the level, less 1.
    moves = np.column_stack([(np.eye(21, 20, -1) - np.eye(21, 20)) * contents, -wanted])
    room, errors = 10 if free_level else 1e-12, np.sqrt(variances)
    start, bounds = np.append(contents, 0), ([0] * 20 + [-room], [1] * 20 + [room])
    best = optimize.lsq_linear(moves / errors[:, None], (wanted - start) / errors, bounds, "bvls")
    np.testing.assert_allclose(held, start + moves[:, :-1] @ best.x[:-1], atol=0.2)


def test_the_finer_side_is_spread_evenly_for_the_figure():
    fine, coarse = (
        filled([70] * 13, axes=[Regular(13, 0, 1)]),
        filled([130] * 7, axes=[Regular(7, 0, 1)]),
    )
    fine[0] = 77
    result = compare(fine, coarse)
    np.testing.assert_allclose(compared_pair(result).a.values, [0, 137, *[130] * 6, 0])
    assert has_note(result, "a: the edges are unrelated")
    assert "same edges" in result.chi2().reason


@pytest.mark.parametrize("name", toys.NULLS)
def test_matching_toys(name):
    """A few of each: a lapse of the method gives tiny p-values. The benchmark has the rates."""
    assert toys.p_values(toys.NULLS[name], 2 if "2D" in name else 6).min() > 1e-3


@pytest.mark.parametrize(
    "name", [name for name in toys.CHANGES if "0.15σ" in name or name[0] != "n"]
)
def test_changes_are_found(name):
    assert toys.p_values(toys.CHANGES[name], 2).max() < 0.01


def test_a_shift_is_named_at_its_full_size():
    finding = compare(sample(ONE, 0), sample(TWO, 1, mean=0.3)).findings[0]
    assert finding.kind == "shift"
    assert "mean 0.29" in finding.text


def test_a_note_says_when_the_verdict_rests_on_the_placement():
    """The edges are half a bin apart throughout, and the shift is a quarter of one."""
    between = Regular(100, -4.04, 4.06)
    result = compare(sample(ONE, 0, events=400_000), sample(between, 1, 0.02, events=400_000))
    assert result.verdict == "consistent"
    assert has_note(result, "spread evenly, as in the figure, they would differ")


def test_whole_numbers_are_drawn_in_the_same_bins():
    a, b = (hist.Hist(axis).fill([-3, -2, -1, 1, 2] * n) for axis, n in ((ONE, 500), (TWO, 510)))
    pair = compared_pair(compare(a, b))
    np.testing.assert_allclose(pair.a.values * 1.02, pair.b.values)


def test_ranges_that_do_not_even_overlap_differ():
    assert not compare(sample(ONE, 0), sample(Regular(100, 15, 25), 1, mean=20)).consistent


def test_entries_beyond_a_range_count_as_flow():
    narrow = sample(Regular(50, -1.03, 1.01), 0)
    result = compare(narrow, sample(TWO, 1))
    pair = compared_pair(result)
    assert result.verdict == "consistent"
    assert (pair.a.values.sum(), pair.b.values.sum()) == pytest.approx((8000, 8000))
    narrow[hist.overflow] *= 2
    assert compare(narrow, sample(TWO, 1)).findings[0].kind == "flow"
    assert compare(narrow, sample(TWO, 1), flow=False).verdict == "consistent"


def test_components_and_categories_keep_their_contents():
    def flavoured(axis, seed, share):
        rng = np.random.default_rng(seed)
        labels = rng.choice(["e", "mu"], 4000, p=[share, 1 - share])
        return hist.Hist(StrCategory(["e", "mu"]), axis).fill(labels, rng.normal(size=4000))

    result = compare(flavoured(TWO, 0, 0.3), {"x": flavoured(ONE, 1, 0.3)})
    assert result.verdict == "consistent"
    assert not compare(flavoured(TWO, 0, 0.3), flavoured(ONE, 1, 0.4)).consistent
    stack = compared_pair(
        compare(sample(TWO, 0), [sample(ONE, seed, events=4000) for seed in (1, 2)])
    ).b
    np.testing.assert_allclose(sum(part.values for part in stack.components), stack.values)


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        (sample(Regular(10, -4, 4), 0), sample(Regular(7, -4, 4), 1), "too coarse"),
        (sample(ONE, 0, width=0.01), sample(TWO, 1, width=0.01), "too coarse"),
        (measured(sample(ONE, 0)), measured(sample(TWO, 1)), "measured values cannot be spread"),
        (sample(ONE, 0), varied(sample(TWO, 1), {"lumi": 0.1}), "sources cannot be spread"),
    ],
)
def test_refusals(a, b, cause):
    with pytest.raises(InputError, match=f"the axes do not match.*{cause}.*share edges"):
        compare(a, b)


def test_components_on_unrelated_edges_are_not_summed():
    with pytest.raises(InputError, match="the axes do not match"):
        compare(sample(ONE, 0), [sample(ONE, 1), sample(TWO, 2)])
