"""Figures and summaries of comparisons with systematic sources."""

from itertools import pairwise

import numpy as np
import pytest
from sourced import against, sample

from histbayes import InputError, compare


@pytest.fixture(scope="module")
def result():
    return against(
        [1000, 800, 2000, 1010],
        sample("x", [1000, 0, 0, 1000], small=1.01),
        sample("y", [0, 1000, 0, 0], **{"<large>": 1.1}),
        sample("z", [0, 0, 1000, 0], mu="free"),
    )


def names(ax):
    return [each.get_text() for each in ax.get_yticklabels()]


@pytest.mark.parametrize(("fitted", "stage"), [(False, "pre-fit"), (True, "post-fit")])
def test_both_panels_are_hatched_and_the_stage_is_named(result, fitted, stage):
    figure, (main, ratio, _) = result.plot(fitted=fitted)
    for ax in (main, ratio):
        assert sum(bool(each.get_hatch()) for each in ax.collections) == 1
    assert f"Total unc. ({stage})" in [each.get_text() for each in main.get_legend().texts]
    assert stage in figure.findobj(lambda each: each.get_gid() == "caption")[0].get_text()


def test_pulls_come_worst_first_and_free_rates_apart(result):
    _, (pulls, rates) = result.plot_sources()
    assert (names(pulls), names(rates)) == (["<large>", "small"], ["mu"])
    assert pulls.yaxis_inverted()
    assert sorted(each.get_width() for each in pulls.patches) == [2, 4]
    worst = result.sources["<large>"]
    bar = pulls.containers[0].lines[2][0].get_segments()[0][:, 0]
    assert bar == pytest.approx([worst.pull - worst.error, worst.pull + worst.error])
    assert rates.texts[0].get_text() == "2.000 ± 0.045"
    assert names(result.plot_sources(most=1).axes[0]) == ["<large>"]


def test_three_hundred_names_do_not_touch():
    sources = {f"a_long_name_of_source_{n}": 1 + n / 3e4 for n in range(1, 301)}
    figure, axes = against([1100, 1100], sample("x", [1000, 1000], **sources)).plot_sources()
    assert [name for ax in axes for name in names(ax)] == list(sources)[::-1]
    for ax in axes:
        boxes = [each.get_window_extent() for each in ax.get_yticklabels()]
        assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
        assert np.all([figure.bbox.contains(box.x0, box.y0) for box in boxes])


def test_a_region_that_was_not_tested_claims_no_agreement():
    figure, _ = against([50], sample("x", [10], mu="free")).plot()
    headline, warning = figure.findobj(lambda each: each.get_gid() == "caption")
    assert headline.get_text() == "Not tested"
    assert "free rates" in warning.get_text()


def test_what_cannot_be_drawn(result):
    with pytest.raises(InputError, match="no named systematic sources"):
        compare([1], [2]).plot_sources()
    with pytest.raises(InputError, match="most must be"):
        result.plot_sources(most=0)


def test_summaries_name_the_most_pulled(result):
    line = f"most pulled: <large> {result.sources['<large>'].pull:+.1f}σ, small +0.1σ"
    assert f"  {line}; free rates: mu ×2.00\n" in str(result)
    assert "most pulled: &lt;large&gt;" in result._repr_html_()
    assert "pulled" not in str(compare([1], [2]))
