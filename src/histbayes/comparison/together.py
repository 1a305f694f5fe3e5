"""Work out the verdicts and the paper's evidences of many small pairs together, to save time.

Nothing here changes a result: whatever is left out is worked out for each pair alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from histbayes.comparison.models.model import Model
from histbayes.comparison.models.references import ReferenceModel
from histbayes.comparison.models.yields import YieldModel
from histbayes.core.arrays import Bools
from histbayes.core.paper.evidences import Evidence, yield_evidence
from histbayes.core.paper.likelihoods import Yields
from histbayes.core.verdict.calibration import p_value
from histbayes.core.verdict.search import Search
from histbayes.core.verdict.stack import LEAST_BINS, Build, Samples, search_stack
from histbayes.histogram.irregular.cells import cells_of

_SMALL = 2000  # bins; with more, the arithmetic takes the time
_BINS_IN_A_STACK = 4000  # with four windows a bin, its arrays then stay in the cache


class Passed(NamedTuple):
    """A search that found nothing. One that did is run again alone, to get its leads."""

    p_value: float
    search: Search
    used: Bools


class Ahead(NamedTuple):
    """What is already known of a model."""

    passed: Passed | None = None
    evidence: Evidence | None = None


def gains_from_company(model: Model) -> bool:
    """Whether it is a small pair of plain yields, or a small one with references.

    The latter make no stack, but each step is a fifth faster when it is taken for many in a row,
    since its code then stays in the processor's cache.
    """
    if isinstance(model, ReferenceModel):
        return model.plain.pair.compared.size <= _SMALL
    return isinstance(model, YieldModel) and model.pair.compared.size <= _SMALL


def worked_ahead(models: Sequence[Model], *, paper: bool = True) -> list[Ahead]:
    """For each of the models, in order. Without `paper`, the evidences are left for later."""
    plain = {}
    for number, model in enumerate(models):
        with suppress(Exception):  # what cannot be set up fails again when it is judged
            # Asking for the used bins also fits a sample to its references.
            ready = gains_from_company(model) and model.used.any()
            if ready and isinstance(model, YieldModel) and model.scale > 0:
                plain[number] = model
    passes, evidences = dict(_passes(plain)), dict(_evidences(plain)) if paper else {}
    return [Ahead(passes.get(number), evidences.get(number)) for number in range(len(models))]


def _passes(models: dict[int, YieldModel]) -> Iterator[tuple[int, Passed]]:
    alike: dict[Build, dict[int, Samples]] = defaultdict(dict)
    for number, model in models.items():
        if _suits_a_stack(model):
            pair = model.samples(model.pair.compared, normalize=model.normalized)
            build = _build(model, pair)
            if build.bins >= LEAST_BINS and not (pair.a.cancels or pair.b.cancels):
                alike[build][number] = pair
    for build, pairs in alike.items():
        numbers, rows = list(pairs), _BINS_IN_A_STACK // build.bins
        for start in range(0, len(numbers), rows):
            some = numbers[start : start + rows]
            searches = search_stack([pairs[number] for number in some], build)
            for number, found in zip(some, searches, strict=True):
                if (p := p_value(found)) >= models[number].options.alpha:
                    yield number, Passed(p, found, pairs[number].used)


def _suits_a_stack(model: YieldModel) -> bool:
    """Whether the plain search along one axis is all that `judge` would do."""
    pair = model.pair
    plain = len(pair.axes) == 1 and model.options.events is None and cells_of(pair.a) is None
    return plain and bool(np.count_nonzero(pair.filled[0] & pair.filled[1]))


def _build(model: YieldModel, pair: Samples) -> Build:
    (axis,), used = model.pair.axes, pair.used
    bins = int(np.count_nonzero(used))
    first, end = int(axis.underflow and used[0]), bins - int(axis.overflow and used[-1])
    return Build(bins, first, end, axis.labels is None, pair.normalized, model.options.tolerance)


def _evidences(models: dict[int, YieldModel]) -> Iterator[tuple[int, Evidence]]:
    """Each bin's evidence depends on that bin alone, so all the pairs' bins can stand in a row."""
    alike = defaultdict(list)
    for number, model in models.items():
        a, b, log_units = model.yields()
        alike[a.poisson, b.poisson, model.options.prior_width].append((number, a, b, log_units))
    for (*_, width), pairs in alike.items():
        numbers, sides_a, sides_b, units = zip(*pairs, strict=True)
        whole, start = yield_evidence(_in_a_row(sides_a), _in_a_row(sides_b), width), 0
        for number, side, log_units in zip(numbers, sides_a, units, strict=True):
            own = slice(start, start + side.values.size)
            yield number, Evidence(whole.log_bayes_factor[own], whole.log_distinct[own] + log_units)
            start = own.stop


def _in_a_row(sides: Sequence[Yields]) -> Yields:
    values, weights = [side.values for side in sides], [side.weight for side in sides]
    return Yields(np.concatenate(values), np.concatenate(weights), sides[0].poisson)
