import numpy as np
import pytest
from scipy import stats

from histbayes.core.multiplicity import benjamini_hochberg


def test_benjamini_hochberg_against_scipy():
    p = np.random.default_rng(0).random(50) ** 4
    assert benjamini_hochberg(p) == pytest.approx(stats.false_discovery_control(p))
