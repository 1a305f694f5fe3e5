import numpy as np
import pytest
from scipy import stats

from histbayes.core.verdict.scores import binomial_score, student_score


@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
@pytest.mark.parametrize("total", [12, 60, 500])
def test_binomial_score_follows_the_mid_p_into_the_tail(total, share):
    second = np.arange(total + 1.0)
    law = stats.binom(total, share)
    tail = np.minimum(law.cdf(second - 1), law.sf(second)) + law.pmf(second) / 2
    exact = stats.norm.isf(tail)
    found = binomial_score(total - second, second, np.full(total + 1, share))
    matters = (exact > 2.2) & (exact < 8)
    assert np.abs(found)[matters] == pytest.approx(exact[matters], abs=0.07)
    assert np.all(np.sign(found[matters]) == np.sign(second - total * share)[matters])


def test_student_score_goes_on_smoothly_where_the_tail_underflows():
    t = np.geomspace(1, 1e4, 2000)
    score = student_score(t, np.full(t.size, 500.0))
    assert score[:300] == pytest.approx(stats.norm.isf(stats.t.sf(t[:300], 500)))
    assert 0 < np.diff(score).min() < np.diff(score).max() < 0.1
    assert score[-1] > 70
