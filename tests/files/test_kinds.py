"""The kinds of content, through files and flags."""

import hist
import numpy as np
import pytest
from helpers import command, filled, write_root
from matplotlib import pyplot

from histbayes import compare_files
from histbayes.comparison.result import compared_pair


@pytest.mark.parametrize("kind", ["measured", "efficiency"])
def test_the_values_of_several_jobs_are_pooled(tmp_path, kind):
    h = filled([0.9] * 10, [0.9 * 0.1 / 400] * 10)
    files = [write_root(tmp_path / f"{name}.root", {"eff": h}) for name in "abc"]
    assert command("compare", *files, "--kind", kind).exit_code == 0
    b = compared_pair(compare_files(*files, kind=kind)["eff"].comparison).b
    assert b.values[b.inner] == pytest.approx(0.9)
    assert b.variances[b.inner] == pytest.approx(0.9 * 0.1 / 800)


def test_a_cumulative_histogram_is_drawn_as_it_is(tmp_path):
    axes = [hist.axis.Variable([0, 1, 3, 7])]
    a = write_root(tmp_path / "a.root", {"rate": filled([1000, 600, 100], axes=axes)})
    b = write_root(tmp_path / "b.root", {"rate": filled([1000, 500, 100], axes=axes)})
    (tmp_path / "s.toml").write_text('[histograms.rate]\nkind = "cumulative"')
    result = compare_files(a, b, settings=tmp_path / "s.toml")["rate"].comparison
    assert compared_pair(result).a.values.tolist() == [400, 500, 100]
    figure, (main, *_) = result.plot()
    pyplot.close(figure)
    assert any(np.array_equal(line.get_ydata(), [1000, 600, 100]) for line in main.lines)


@pytest.mark.parametrize("edge", [1e30, 99999])
def test_a_catch_all_edge_leaves_room_for_the_other_bins(tmp_path, edge):
    axes = [hist.axis.Variable([0, 20, 40, 60, 100, 200, edge])]
    a = write_root(tmp_path / "a.root", {"h": filled([90, 70, 50, 30, 20, 5], axes=axes)})
    figure, (main, *_) = compare_files(a, a)["h"].comparison.plot()
    pyplot.close(figure)
    assert 200 < main.get_xlim()[1] < 300
