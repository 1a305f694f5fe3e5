"""Judge a sparse histogram by its cells and by its projections on each axis and each pair of axes.

With few entries a cell, the cells alone show little. Each test gets a share of the false-alarm
rate, and by Bonferroni's bound p is then valid however much the tests depend on each other.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from histbayes.comparison.findings import places
from histbayes.comparison.findings.causes import explain
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.judgement import Judgement, judge
from histbayes.comparison.models.model import Model
from histbayes.histogram.bin_names import quantity
from histbayes.histogram.binned import Pair
from histbayes.histogram.irregular.cells import Cells, cells_of, projection

# The shares of the cells, of all single axes, and of all pairs. Most faults show along one axis.
_SHARES = {0: 0.2, 1: 0.5, 2: 0.3}
_MOST_BINS = {1: 100_000, 2: 64}  # along each axis of a projection, by the number of its axes
_MOST_PAIRED_AXES = 16  # they make 120 pairs, which take about a second
_SAYS_MORE = 1e-3  # a finer view is named beside a plainer one if its p is this much smaller
_MOST_FINDINGS = 4


class Projected(NamedTuple):
    """One of the tests."""

    p_value: float
    """With the allowance for all the others."""
    onto: tuple[int, ...]
    """The positions of the axes that it keeps; none for the test of the cells themselves."""
    model: Model
    judged: Judgement


def judge_projections(model: Model, of_cells: Judgement) -> tuple[list[Projected], str]:
    """All tests, the least p first, and a note. None if there are no cells that can be added."""
    cells = cells_of(model.pair.a)
    if cells is None or model.pair.a.kind == "measured":
        return [], ""
    rows = cells.indices[:, model.pair.compared]
    varying = [at for at, row in enumerate(rows) if row.size and row.min() < row.max()]
    groups: dict[int, list[tuple[int, ...]]] = {
        0: [()],
        1: list(combinations(varying, 1)),
        2: list(combinations(varying, 2)) if len(varying) <= _MOST_PAIRED_AXES else [],
    }
    whole = sum(_SHARES[size] for size, group in groups.items() if group)
    tests = []
    for size, group in groups.items():
        for onto in group:
            own = model_for(_pair_on(model.pair, cells, onto), model.options) if onto else model
            judged = judge(own, own.pair.compared, normalize=own.normalized) if onto else of_cells
            p_value = min(1.0, judged.p_value * len(group) * whole / _SHARES[size])
            tests.append(Projected(p_value, onto, own, judged))
    note = (
        f"judged by its {len(cells):,} filled cells and by {len(tests) - 1:,} projections on one "
        "or two axes, and p allows for their number; the paper's numbers are those of the cells"
    )
    return sorted(tests, key=lambda test: test.p_value), note if len(tests) > 1 else ""


def to_blame(tests: list[Projected], alpha: float) -> tuple[Projected, ...]:
    """Every axis that differs; then the worst pair, and the cells, where those say more."""
    failed = [test for test in tests if test.p_value < alpha]
    blamed = [test for test in failed if len(test.onto) == 1]
    for size in (2, 0):
        worst = next((test for test in failed if len(test.onto) == size), None)
        if worst and all(worst.p_value < _SAYS_MORE * each.p_value for each in blamed):
            blamed.append(worst)
    return tuple(blamed)


def findings_in(blamed: tuple[Projected, ...], pair: Pair) -> tuple[Finding, ...]:
    """Strongest first, each with the name of its axis, and with a range on every axis if local."""
    cells = cells_of(pair.a)
    assert cells is not None  # or there would be no projections
    found = [finding for test in blamed for finding in _findings(test, cells)]
    found.sort(key=lambda finding: -finding.significance)
    # Every projection has the same total, which is named once.
    totals = [each for each in found if each.kind == "yield"]
    if len(totals) < len(found):
        totals = [each for each in totals if "shapes agree" not in each.text]
    kept = [each for each in found if each.kind != "yield" or each in totals[:1]]
    return tuple(kept[:_MOST_FINDINGS])


def _pair_on(pair: Pair, cells: Cells, onto: tuple[int, ...]) -> Pair:
    most = _MOST_BINS[len(onto)]
    a, b = (projection(side, cells, onto, most, pair.compared) for side in (pair.a, pair.b))
    return Pair(a, b, np.ones(a.values.shape, np.bool_))


def _findings(test: Projected, cells: Cells) -> Iterator[Finding]:
    names = [quantity(cells.axes[at], at)[0] for at in test.onto]
    for finding in explain(test.model, test.judged):
        if not test.onto:
            bins = cells.indices[:, finding.bins[0].start].tolist() if finding.bins else []
            box = tuple((at, at + 1) for at in bins)
            yield replace(finding, ranges=places.ranges(cells.axes, box) if box else ())
            continue
        ends = dict(zip(test.onto, finding.ranges, strict=False))
        ranges = tuple(ends.get(at, (-np.inf, np.inf)) for at in range(len(cells.axes)))
        text = finding.text
        if finding.kind != "yield" and not all(_mentions(text, name) for name in names):
            text = f"projected on {' and '.join(names)}, {text}"
        yield replace(finding, text=text, ranges=ranges if ends else (), bins=())


def _mentions(text: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text))
