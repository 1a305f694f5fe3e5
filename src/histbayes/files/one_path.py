"""Compare the objects at one path. Whatever goes wrong there stays there."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from histbayes.adapters.histogram_file import Item
from histbayes.adapters.memory_file import unreadable
from histbayes.adapters.systematics.spellings import variation_keys
from histbayes.comparison.compare import compare_binned
from histbayes.comparison.result import Comparison, compared_pair
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.files.causes.measures import measures_of
from histbayes.files.entry import (
    LISTED_FIELDS,
    NOT_TESTED,
    STORED_FIELDS,
    Entry,
    compressed,
    drawings_of,
    has_p_value,
)
from histbayes.files.equality import same_bytes, same_content, value_changed
from histbayes.files.job import Job, Opened, Sketch, Unpaired
from histbayes.files.reading import (
    REGION,
    AlreadyRead,
    changed_since,
    read_side,
    read_sides,
    read_unpaired,
    reopened,
)
from histbayes.files.settings import Treatment
from histbayes.files.workers import opened_in_worker
from histbayes.histogram.binned import Binned
from histbayes.text.numbers import bins_text

CHANGED = ", and it changed"
"""The end of the reason for skipping a string or a number that did."""


def examine_batch(job: Job, paths: Sequence[str]) -> list[Entry]:
    """A worker's task."""
    with opened_in_worker(job) as opened:
        return list(examine(job, opened, paths))


def examine(job: Job, opened: Opened, paths: Sequence[str]) -> Iterator[Entry]:
    """The statuses are those of each pair alone; `decide` then allows for their number."""
    variations = cache(
        lambda: variation_keys(key for side in opened.sides[1:] for key in side.items)
    )
    for path in paths:
        entry = _examined(job, opened, path, variations)
        if job.sketch and entry.status != "skipped" and not drawings_of(entry):
            entry = replace(entry, _drawings=_sketch_uncompared(job, job.sketch, opened, entry))
        yield entry


def with_drawings(entries: Sequence[Entry], job: Job, sketch: Sketch) -> Iterator[Entry]:
    """Finished entries with the drawings that they did not bring, from their unchanged files."""
    with reopened(job) as opened:
        paths = [entry.path for entry in entries]
        if set(paths) != set(opened.paths()):
            raise changed_since("the list of objects")
        second_reading = examine(replace(job, sketch=sketch), opened, paths)
        for entry, again in zip(entries, second_reading, strict=True):
            if not has_p_value(entry, again.p_value):
                raise changed_since(repr(entry.path))
            yield replace(entry, _drawings=drawings_of(again))


def _examined(job: Job, opened: Opened, path: str, variations: Callable[[], set[str]]) -> Entry:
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
    try:
        return _compared(job, opened, entry, items, treatment)
    except Exception as error:  # a damaged object can fail in any way
        reason = unreadable(error)
    if not isinstance(opened.sides[0].file, AlreadyRead) and same_content(opened, path, treatment):
        note = f"its content is equal, but a change could not have been tested: {reason}"
        return replace(entry, status="identical", p_value=1.0, change=0.0, notes=(note,))
    return replace(entry, status="incomparable", reason=reason)


def _compared(
    job: Job, opened: Opened, entry: Entry, items: list[Item], treatment: Treatment
) -> Entry:
    # Whether the bytes are equal would tell of the blinded bins.
    plain = len(opened.sides) == 2 and not opened.references and not treatment.blind
    if plain and treatment.options.scale == 1 and same_bytes(*items):
        entry = replace(entry, status="identical", p_value=1.0, change=0.0)
        # One pair alone is worth decoding, for the paper's numbers.
        if not opened.single or not _readable(items[0]):
            return entry
    a, b = read_sides(opened, entry.path, treatment)
    strict = treatment.require_identical
    try:
        result = compare_binned(a, b, treatment.options)
    except InputError as error:
        if not strict or a.values.shape != b.values.shape:
            raise
        reason = f"changed, by an amount that cannot be judged: {error}"
        return replace(entry, status="different", reason=reason, change=_change(a.values, b.values))

    pair = compared_pair(result)
    summary = {key: value for key, value in result.to_dict().items() if key in STORED_FIELDS}
    summary |= {key: tuple(summary[key]) for key in LISTED_FIELDS}
    untested = [reason for warning, reason in NOT_TESTED.items() if warning in result.warnings]
    if (
        strict and result.verdict != "identical" and not untested
    ):  # it fails, however its contents are read
        summary["warnings"] = ()
    entry = replace(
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
    if strict and result.verdict == "identical" and _rebinned(a, b):
        return replace(entry, status="consistent", reason="the binning changed")
    return entry


def _readable(item: Item) -> bool:
    with suppress(InputError):
        return item.load() is not None
    return False


def _sketch_uncompared(job: Job, sketch: Sketch, opened: Opened, entry: Entry) -> tuple[str, ...]:
    """The drawings of an entry whose status took no comparison, or whose comparison failed.

    What cannot be read is not drawn: the entry's reason already says what is wrong with it.
    """
    path, treatment = entry.path, job.settings.treatment(entry.path)
    drawings = []
    if (
        entry.status == "identical" and not treatment.blind
    ):  # by its bytes; the drawing shows the pair's posterior too
        with suppress(Exception):
            both = read_side(opened.sides[:1], path, treatment)
            drawings.append(sketch(compare_binned(both, both, treatment.options)))
        return tuple(drawings)
    for letter, sides in (("a", opened.sides[:1]), ("b", opened.sides[1:])):
        hidden = letter == "a" and treatment.blind  # alone, it could not show the blinded range
        if not hidden and (holders := [side for side in sides if path in side.items]):
            with suppress(Exception):
                drawings.append(sketch(Unpaired(read_unpaired(holders, path, treatment), letter)))
    return tuple(drawings)


def _change(a: Floats, b: Floats) -> float:
    total = float(np.nansum(np.abs(a)) + np.nansum(np.abs(b)))
    return 2 * float(np.nansum(np.abs(a - b))) / total if total else 0.0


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
