"""`efficiency`, `cumulative`, and kinds by name."""

import numpy as np
import pytest
from helpers import filled, has_warning, kinds, read, stored

from histbayes import InputError, compare, cumulative, efficiency, weighted
from histbayes.adapters.constructors import KINDS, of_kind
from histbayes.adapters.dispatch import read_parts
from histbayes.histogram.operations.cumulative import accumulated
from histbayes.histogram.operations.reshaping import restricted


def named(source, kind):
    return of_kind(read_parts(source, 10**6), kind)


def test_efficiency_is_as_roots():
    ours = efficiency(filled([10, 10, 10, 10, 2]), filled([10] * 5))
    assert compare(ours, stored("last_drops")).verdict == "identical"
    passed, total = (weighted(filled([w]), variances=[w2]) for w, w2 in ((4, 6), (6, 8.5)))
    assert compare(efficiency(passed, total), stored("efficiency_weighted")).verdict == "identical"


def test_an_efficiency_is_not_normalised():
    high, low = (efficiency([n] * 3, [1000] * 3) for n in (900, 600))
    assert compare(high, low, normalize=True).verdict == "different"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: efficiency([10, 20], [10, 15]), "more events passed .* in bin 1"),
        (lambda: efficiency([1, 2], [0, 2]), "more events passed .* in bin 0"),
        (lambda: efficiency([0.5], [1]), "no variances"),
        (lambda: efficiency(stored("profile"), [1, 2, 3]), "profile"),
        (lambda: named(stored("h1"), "efficiency"), "is no efficiency"),
        (lambda: named(stored("fractions"), "efficiency"), "is no efficiency"),
        (lambda: cumulative([100, 50, 60, 10]), "not cumulative: bin 1"),
        (lambda: cumulative([100, np.nan, 10]), "NaN or infinite in bin 1"),
        (lambda: cumulative(stored("h2")), "one axis"),
        (lambda: compare(cumulative([9, 5]), [9, 4]), "wrap both"),
        (lambda: read([cumulative([9, 5]), np.array([9, 4])]), "whole list"),
    ],
)
def test_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("way", ["binomial", "plain", "set"])
def test_a_quotient_gives_its_denominators_back(way):
    entries = named(kinds(f"{way}/high"), "efficiency").entries
    assert entries == pytest.approx(np.round(entries))
    assert entries.sum() == pytest.approx(4000)


def test_every_kind_has_a_name():
    sources = {"efficiency": kinds("typed/high"), "cumulative": kinds("cumulative/rising")}
    found = [named(sources.get(kind, stored("weighted")), kind).kind for kind in KINDS]
    assert found == ["counts", "weighted", "measured", "efficiency", "counts"]


@pytest.mark.parametrize("direction", ["rising", "falling"])
def test_cumulative_undoes_roots(direction):
    source = kinds(f"cumulative/{direction}")
    binned = cumulative(source)
    assert binned.values.tolist() == read(kinds("zoom/out")).values[1:-1].tolist()
    given = read(source).values[1:-1]
    assert accumulated(binned).values.tolist() == given.tolist()
    assert accumulated(restricted(binned, [(-1.5, 1.5)])).values.tolist() == given[5:15].tolist()


def test_cutflows_are_calibrated_by_their_differences():
    rng = np.random.default_rng(0)
    flows = rng.poisson([50, 100, 20, 300, 5000], (400, 5))[:, ::-1].cumsum(axis=1)[:, ::-1]
    pairs = list(zip(flows[::2], flows[1::2], strict=True))
    assert sum(compare(cumulative(a), cumulative(b)).p_value < 0.05 for a, b in pairs) <= 16
    assert sum(compare(a, b).p_value < 0.05 for a, b in pairs) > 30


def test_a_cutflow_that_passes_only_as_independent_bins_warns():
    a, b = (dict(zip("abcd", [10000, 9900, 9800, last], strict=True)) for last in (9700, 9600))
    assert has_warning(compare(a, b), "cumulative(h)")
    result = compare(cumulative(a), cumulative(b))
    assert (result.verdict, result.warnings) == ("different", ())
    assert "'c' (200 against 100)" in result.findings[0].text
