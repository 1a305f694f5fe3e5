"""Examine many paths. Small pairs wait for company, to be worked out together."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from histbayes.adapters.systematics.spellings import variation_keys
from histbayes.comparison.posed import compare_binned, compare_together
from histbayes.comparison.together import gains_from_company
from histbayes.files.job import Job, Opened, Sketch, Unpaired
from histbayes.files.paths.one_path import Begun, begun, finished
from histbayes.files.paths.reading import changed_since, read_side, read_unpaired, reopened
from histbayes.files.results.entry import Entry, drawings_of, has_p_value
from histbayes.files.workers import opened_in_worker

# So many leave few stacks short, and hold some tens of megabytes at most.
_MOST_WAITING, _MOST_WAITING_BINS = 1000, 200_000


def examine_batch(job: Job, paths: Sequence[str]) -> list[Entry]:
    """A worker's task."""
    with opened_in_worker(job) as opened:
        return list(examine(job, opened, paths))


def examine(job: Job, opened: Opened, paths: Sequence[str]) -> Iterator[Entry]:
    """In any order. The statuses are those of each pair alone; `decide` allows for their number."""
    for entry in _entries(job, opened, paths):
        if job.sketch and entry.status != "skipped" and not drawings_of(entry):
            entry = replace(entry, _drawings=_sketch_uncompared(job, job.sketch, opened, entry))
        yield entry


def with_drawings(entries: Sequence[Entry], job: Job, sketch: Sketch) -> Iterator[Entry]:
    """Finished entries with the drawings that they did not bring, from their unchanged files."""
    with reopened(job) as opened:
        paths = [entry.path for entry in entries]
        if set(paths) != set(opened.paths()):
            raise changed_since("the list of objects")
        again = {each.path: each for each in examine(replace(job, sketch=sketch), opened, paths)}
    for entry in entries:
        if not has_p_value(entry, again[entry.path].p_value):
            raise changed_since(repr(entry.path))
        yield replace(entry, _drawings=drawings_of(again[entry.path]))


def _entries(job: Job, opened: Opened, paths: Sequence[str]) -> Iterator[Entry]:
    variations = cache(
        lambda: variation_keys(key for side in opened.sides[1:] for key in side.items)
    )
    waiting: list[Begun] = []
    bins = 0
    for path in paths:
        state = begun(job, opened, path, variations)
        if isinstance(state, Entry):
            yield state
        elif not gains_from_company(state.posed.model):
            yield from _finished_together(job, opened, [state])
        else:
            waiting.append(state)
            # The sides may have far more bins than are compared.
            bins += max(
                side.values.size * (1 + len(side.components) + len(side.members))
                for side in state.sides
            )
            if len(waiting) == _MOST_WAITING or bins > _MOST_WAITING_BINS:
                yield from _finished_together(job, opened, waiting)
                waiting, bins = [], 0
    yield from _finished_together(job, opened, waiting)


def _finished_together(job: Job, opened: Opened, states: list[Begun]) -> Iterator[Entry]:
    results = compare_together([state.posed for state in states], paper=job.paper)
    for state, result in zip(states, results, strict=True):
        yield finished(job, opened, state, result)


def _sketch_uncompared(job: Job, sketch: Sketch, opened: Opened, entry: Entry) -> tuple[str, ...]:
    """The drawings of an entry whose status took no comparison, or whose comparison failed.

    What cannot be read is not drawn: the entry's reason already says what is wrong with it.
    """
    path, treatment = entry.path, job.settings.treatment(entry.path)
    drawings = []
    if entry.status == "identical" and not treatment.blind:
        # It is so by its bytes, and the drawing shows the pair's posterior too.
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
