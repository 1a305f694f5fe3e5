import numpy as np
import pytest
from helpers import filled
from matplotlib import pyplot

from histbayes import compare
from histbayes.view.ranges import colour_range, log_colour_range


@pytest.mark.parametrize("kind", ["efficiency", "measured", "profile"])
def test_a_nearly_constant_map_shows_its_odd_cells(kind):
    values = np.ones(1000)
    assert colour_range(values, kind) == (0, 1)
    assert log_colour_range(values) == (0.5, 1)
    values[:2] = 0, 0.5
    assert colour_range(values, kind) == (0, 1)


def test_a_failed_fit_has_its_own_colour_and_leaves_most_of_the_scale():
    low, high = colour_range(np.append(np.linspace(90, 92, 1000), 0), "measured")
    assert 88.9 < low < 89.5
    assert high == 92


def test_a_slight_negative_component_is_inside_the_axis():
    parts = [filled([1000, 900], [10, 10]), filled([-20, -30], [1, 1])]
    figure, (main, *_) = compare(filled([980, 870]), parts).plot()
    pyplot.close(figure)
    assert main.get_ylim()[0] < -30
