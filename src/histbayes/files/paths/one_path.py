"""Compare the objects at one path. Whatever goes wrong there stays there."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from histbayes.adapters.histogram_file import Item
from histbayes.adapters.memory_file import unreadable
from histbayes.comparison.posed import Posed, posed
from histbayes.comparison.result import Comparison, compared_pair, verdict_as_dict
from histbayes.core.arrays import Floats
from histbayes.core.frozen import with_fields
from histbayes.errors import InputError
from histbayes.files.causes.measures import measures_of
from histbayes.files.job import Job, Opened
from histbayes.files.paths.equality import same_bytes, same_content, value_changed
from histbayes.files.paths.reading import (
    REGION,
    AlreadyRead,
    read_sides,
)
from histbayes.files.results.entry import (
    LISTED_FIELDS,
    NOT_TESTED,
    STORED_FIELDS,
    Entry,
    compressed,
)
from histbayes.files.settings import Treatment
from histbayes.histogram.binned import Binned
from histbayes.text.numbers import bins_text

CHANGED = ", and it changed"
"""The end of the reason for skipping a string or a number that did."""


class Begun(NamedTuple):
    """A pair that has been read, and not yet judged."""

    entry: Entry
    treatment: Treatment
    sides: tuple[Binned, Binned]
    posed: Posed


def begun(job: Job, opened: Opened, path: str, variations: Callable[[], set[str]]) -> Entry | Begun:
    """The entry, if its status takes no test."""
    holders = [side for side in opened.sides if path in side.items]
    items = [side.items[path] for side in holders]
    entry = Entry(path, "skipped", name=items[0].name, classname=items[0].classname)
    treatment = job.settings.treatment(path)
    if treatment.skip:
        return replace(entry, reason="excluded")
    if not opened.single and not any(item.is_histogram for item in items):
        changed = CHANGED if not treatment.blind and value_changed(opened, path) else ""
        return replace(entry, reason=f"a {entry.classname} is not a histogram{changed}")
    if not opened.single and all(item.left_out for item in items):
        return replace(entry, reason=items[0].left_out)
    if treatment.finds_variations and entry.classname != REGION and path in variations():
        return replace(entry, reason="a variation of another histogram")
    if path not in opened.sides[0].items:
        return replace(entry, status="added", reason=f"only in {holders[0].file.name}")
    if len(holders) == 1:
        having, count = (
            sum(path in s.items for s in opened.references.values()),
            len(opened.references),
        )
        if 2 * having < count:
            return replace(entry, reason=f"only in {having} of the {count} references")
        return replace(entry, status="missing", reason=f"only in {holders[0].file.name}")
    sides = None
    try:
        if _is_the_same(opened, items, treatment):
            entry = replace(entry, status="identical", p_value=1.0, change=0.0)
            # One pair alone is worth decoding, for the paper's numbers.
            if not opened.single or not _readable(items[0]):
                return entry
        sides = read_sides(opened, path, treatment)
        return Begun(entry, treatment, sides, posed(*sides, treatment.options))
    except Exception as error:  # a damaged object can fail in any way
        return _after(error, opened, entry, treatment, sides)


def finished(job: Job, opened: Opened, state: Begun, result: Comparison | Exception) -> Entry:
    """The entry of a pair, from its result or from the error that came instead."""
    if isinstance(result, Comparison):
        try:
            return _with_result(job, state, result)
        except Exception as error:
            result = error
    return _after(result, opened, state.entry, state.treatment, state.sides)


def _is_the_same(opened: Opened, items: list[Item], treatment: Treatment) -> bool:
    # Whether the bytes are equal would tell of the blinded bins.
    plain = len(opened.sides) == 2 and not opened.references and not treatment.blind
    return plain and treatment.options.scale == 1 and same_bytes(*items)


def _after(
    error: Exception,
    opened: Opened,
    entry: Entry,
    treatment: Treatment,
    sides: tuple[Binned, Binned] | None,
) -> Entry:
    """What can still be said of a pair that could not be read, or not be tested."""
    if sides and treatment.require_identical and isinstance(error, InputError):
        a, b = (np.nan_to_num(side.values) for side in sides)
        if a.shape == b.shape and not same_content(opened, entry.path, treatment):
            reason = f"changed, by an amount that cannot be judged: {error}"
            return replace(entry, status="different", reason=reason, change=_change(a, b))
    reason, in_files = unreadable(error), not isinstance(opened.sides[0].file, AlreadyRead)
    if in_files and same_content(opened, entry.path, treatment):
        note = f"its content is equal, but a change could not have been tested: {reason}"
        return replace(entry, status="identical", p_value=1.0, change=0.0, notes=(note,))
    return replace(entry, status="incomparable", reason=reason, p_value=None, change=None)


def _with_result(job: Job, state: Begun, result: Comparison) -> Entry:
    entry, strict = state.entry, state.treatment.require_identical
    pair = compared_pair(result)
    told = result.to_dict() if job.paper else verdict_as_dict(result)
    summary = {key: value for key, value in told.items() if key in STORED_FIELDS}
    summary |= {key: tuple(summary[key]) for key in LISTED_FIELDS}
    untested = [reason for warning, reason in NOT_TESTED.items() if warning in result.warnings]
    if strict and result.verdict != "identical" and not untested:
        summary["warnings"] = ()  # it fails, however its contents are read
    entry = with_fields(
        entry,
        status=result.verdict,
        reason=result.findings[0].text if result.findings else "",
        change=_change(pair.a.values[pair.compared], pair.b.values[pair.compared] * result.scale),
        _measures=measures_of(result),
        **summary,
    )
    if result.verdict in job.keeps:
        entry = replace(entry, _kept=compressed(result))
    if job.sketch:
        with suppress(Exception):  # the status must not depend on whether a picture was asked for
            entry = replace(entry, _drawings=(job.sketch(result),))
    if untested:  # neither a pass nor a failure, and no test to allow for
        return replace(entry, status="skipped", reason=untested[0], p_value=None)
    if strict and result.verdict == "consistent":
        return replace(entry, reason=_small_change(result))
    if strict and result.verdict == "identical" and _rebinned(*state.sides):
        return replace(entry, status="consistent", reason="the binning changed")
    return entry


def _readable(item: Item) -> bool:
    with suppress(InputError):
        return item.load() is not None
    return False


def _change(a: Floats, b: Floats) -> float:
    total = float(np.abs(a).sum() + np.abs(b).sum())
    return 2 * float(np.abs(a - b).sum()) / total if total else 0.0


def _small_change(result: Comparison) -> str:
    pair = compared_pair(result)
    changed = np.count_nonzero((pair.a.values != pair.b.values) & pair.compared)
    if not changed:
        return "the contents are the same, but their errors or entries changed"
    largest = np.abs(result.bins(flow=True).pull).max()
    return f"{bins_text(changed)} changed, by up to {largest:.2g}σ"


def _rebinned(a: Binned, b: Binned) -> bool:
    sizes = [sorted(axis.size for axis in side.axes if axis.labels is None) for side in (a, b)]
    return sizes[0] != sizes[1]
