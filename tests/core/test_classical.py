import json
import math

import hist
import pytest
from helpers import FIXTURES, filled, stored

from histbayes import compare, weighted

RECORDED = json.loads((FIXTURES / "root_tests.json").read_text())


def side(values, variances):
    return values if variances is None else weighted(values, variances=variances)


@pytest.mark.parametrize("row", RECORDED, ids=lambda row: row["name"])
def test_as_the_real_root(row):
    a, b = side(*row["a"]), side(*row["b"])
    for result in (compare(a, b), compare(b, a)):
        chi2, ks = result.chi2(), result.ks()
        assert chi2.method == f"χ² ({row['chi2'][0]})"
        assert [chi2.statistic, chi2.ndf, chi2.pvalue] == pytest.approx(row["chi2"][1:], rel=1e-8)
        if (
            row["name"] == "3d_small"
        ):  # ROOT 6.40 divides the mean of its six distances by six again
            assert ks.statistic == pytest.approx(6 * row["ks"][0])
        else:
            assert [ks.statistic, ks.p_value] == pytest.approx(row["ks"], rel=1e-6)


@pytest.mark.parametrize(
    ("a", "b", "reason"),
    [([1, 2], [0, 0], "empty"), (stored("profile"), stored("profile"), "yields")],
)
def test_undefined_says_why(a, b, reason):
    for test in (compare(a, b).chi2(), compare(a, b).ks()):
        assert math.isnan(test.pvalue)
        assert reason in test.reason
        assert "undefined" in repr(test)


def test_undefined_for_one_test_only():
    assert "no shape" in compare([0, 50], [0, 70]).chi2().reason
    axes = [hist.axis.StrCategory(["e", "mu"])]
    result = compare(filled([5, 9], axes=axes), filled([6, 7], axes=axes))
    assert "order" in result.ks().reason
    assert result.chi2().ndf == 1


def test_flow_bins_count_on_request():
    result = compare(filled([0, 50, 60, 500], flow=True), filled([0, 50, 60, 5], flow=True))
    assert result.chi2().pvalue == pytest.approx(1)
    assert result.chi2(flow=True).pvalue < 1e-9
