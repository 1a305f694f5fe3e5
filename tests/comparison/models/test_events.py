"""Several entries an event, and events that both sides share."""

import awkward as ak
import ensembles
import numpy as np
import pytest
from correlated_ensembles import EVENT_ALTERNATIVES, EVENT_NULLS
from helpers import has_note

from histbayes import InputError, compare, cumulative, from_events, varied

BINS = (10, -2, 2)


def repeated(values, times=5):
    """Each event's one value, entered so many times: no more information than once."""
    return ak.unflatten(np.repeat(values, times), times)


def two_samples(size=4000, shift=0.08):
    rng = np.random.default_rng(0)
    return rng.normal(0, 1, size), rng.normal(shift, 1, size)


@pytest.mark.parametrize("name", EVENT_NULLS)
def test_false_alarms(name):
    p = ensembles.p_values(EVENT_NULLS[name], 60, seed=1, normalize=len(name) % 2 == 0)
    assert np.sum(p < 0.05) <= 8  # 3σ above 3
    assert p.min() > 1e-4


@pytest.mark.parametrize("name", EVENT_ALTERNATIVES)
def test_power(name):
    assert np.sum(ensembles.p_values(EVENT_ALTERNATIVES[name], 20, 1) < 0.01) >= 14


@pytest.mark.parametrize(
    "options", [{}, {"normalize": True}, {"rebin": 2}, {"range": (-1, 1)}, {"flow": False}]
)
def test_repeating_the_entries_changes_no_pull(options):
    once, often = (
        compare(*(from_events(form(each), BINS) for each in two_samples()), **options)
        for form in (np.asarray, repeated)
    )
    assert often.bins().pull == pytest.approx(once.bins().pull, abs=0.03)
    assert np.log(often.p_value) == pytest.approx(np.log(once.p_value), abs=0.6)


def test_through_sums_sources_weights_and_two_dimensions():
    rng = np.random.default_rng(0)
    x, y, weights = rng.normal(size=(3, 3, 3000))

    def result(form):
        data, *parts = (
            from_events((form(x[n]), form(y[n])), [(4, -1, 1)] * 2, weights=1 + weights[n] / 9)
            for n in range(3)
        )
        return compare(data, [varied(parts[0], {"rate": 0.05}), parts[1]], scale=0.52)

    once, often = result(np.asarray), result(repeated)
    assert often.bins().pull == pytest.approx(once.bins().pull, abs=0.2)


def test_flat_rows_and_rows_of_one_are_plain_counts():
    a, b = two_samples()
    plain = compare(*(np.histogram(each, np.linspace(-2, 2, 11)) for each in (a, b)))
    for form in (np.asarray, lambda values: repeated(values, 1)):
        assert compare(
            from_events(form(a), BINS), from_events(form(b), BINS), flow=False
        ).p_value == pytest.approx(plain.p_value)


def test_missing_rows_and_values_keep_their_events():
    values = ak.Array([[0.5, None, 0.5], None, [], [1.5], [[0.5][0]]])
    (table,) = from_events(values, BINS, weights=[1, 2, 3, 4, 5]).event_tables
    assert (table.event.tolist(), table.weight.tolist()) == ([0, 0, 3, 4], [1, 1, 4, 5])


def test_a_paired_bin_has_mcnemars_score():
    before = np.repeat([0.5, 1.5], 5000)
    after = before.copy()
    after[:90], after[-40:] = 1.5, 0.5
    order = np.random.default_rng(0).permutation(before.size)
    a = from_events(before, [0, 1, 2], ids=np.arange(before.size))
    result = compare(a, from_events(after[order], [0, 1, 2], ids=order))
    assert result.bins().pull == pytest.approx(np.array([50, -50]) / np.sqrt(130))
    assert has_note(result, "pairs the 10,000 that both sides have")


@pytest.mark.parametrize(
    "form",
    [
        lambda n: (n // 100, n % 100),
        lambda n: np.stack([n // 100, n % 100], axis=1),
        lambda n: ak.zip({"run": n // 100, "event": n % 100}),
        lambda n: n.astype(np.uint64) + 2**63,
        lambda n: [f"event {each}" for each in n],
        lambda n: n.astype(float),
    ],
)
def test_forms_of_ids(form):
    values, numbers = two_samples()[0], np.arange(4000)
    a, b = (from_events(values + shift, BINS, ids=form(numbers)) for shift in (0, 0.01))
    assert compare(a, b).p_value < 1e-3
    assert compare(from_events(values, BINS), b).p_value > 0.9


def test_equal_ids_on_one_side_are_one_event():
    ids = np.repeat(np.arange(4000), 5)
    a, b = two_samples()
    flat = compare(from_events(np.repeat(a, 5), BINS, ids=ids), from_events(repeated(b), BINS))
    jagged = compare(from_events(repeated(a), BINS), from_events(repeated(b), BINS))
    assert flat.p_value == pytest.approx(jagged.p_value)
    assert has_note(flat, "only one side has ids")


@pytest.mark.parametrize("ids", [[1, 2], [0.5, 1, 2], ak.Array([[1], [2, 3], []]), 7])
def test_bad_ids(ids):
    with pytest.raises(InputError, match="one whole number or text for each of the 3 events"):
        from_events([0.1, 0.2, 0.3], BINS, ids=ids)


def test_ids_of_other_columns():
    with pytest.raises(InputError, match="give all sides the same ones"):
        compare(from_events([0.1], BINS, ids=[1]), from_events([1.1], BINS, ids=([1], [2])))


def test_a_cutflow_from_the_steps_that_each_event_passes():
    steps = ak.local_index(ak.unflatten(np.zeros(60), np.repeat([1, 2, 3], 10)))
    flow = cumulative(from_events(steps, [0, 1, 2, 3]))
    assert compare(flow, cumulative([33, 22, 9])).p_value == pytest.approx(
        compare([10, 10, 10], [11, 13, 9]).p_value
    )


def test_the_allowance_for_stored_histograms():
    a, b = (np.histogram(each, 10, (-9, 9))[0] for each in two_samples(shift=0.06))
    careful = compare(5 * a, 5 * b, events=4000)
    assert careful.bins().pull == pytest.approx(compare(5 * a, 5 * b).bins().pull / np.sqrt(6))
    assert has_note(careful, "variances are multiplied by 6")
    assert compare(a, b, events=(4000, 4000)).p_value == compare(a, b).p_value
    cropped = compare(5 * a, 5 * b, events=4000, range=(5, 7))
    assert has_note(cropped, "variances are multiplied by 6")
    with pytest.raises(InputError, match="events must be the number of events"):
        compare(a, b, events=0)


def test_notes_on_too_much_scatter_and_on_too_little():
    rng = np.random.default_rng(0)
    a, b = rng.poisson(200, (2, 100))
    assert has_note(compare(3 * a, 3 * b), "several entries an event")
    assert has_note(compare(a, a + rng.integers(-3, 4, 100)), "share events")
    assert not compare(a, b).notes
