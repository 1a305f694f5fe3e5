"""Sum the components of one side, keeping them for the figure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from histbayes.errors import InputError
from histbayes.histogram.alignment import Aligned, on_common_axes
from histbayes.histogram.binned import Binned, Clues, Guess
from histbayes.histogram.contents import as_yield, unknown_errors
from histbayes.histogram.kinds.efficiencies import with_denominators_from
from histbayes.histogram.kinds.readings import of_common_kind
from histbayes.histogram.kinds.signs import pull_squares
from histbayes.histogram.operations.merging import summed_alike
from histbayes.histogram.operations.reshaping import with_flow_bins

_ROUGHLY = 4.0  # σ in a typical bin, within which two parts may be measurements of one quantity


def stacked(parts: Sequence[Binned]) -> Binned:
    """Yields add; profiles and efficiencies pool their entries, and measured values their means."""
    if not parts:
        raise InputError("the list of components is empty: give at least one histogram")
    if len(parts) == 1:
        return parts[0]
    if any(part.members for part in parts):
        raise InputError("references(…) cannot be a component of a sum: sum within each reference")
    if len({part.cumulative for part in parts if part.values.any()}) > 1:
        raise InputError("only some of the components are cumulative: wrap their whole list in it")
    doubts = tuple(dict.fromkeys(doubt for part in parts for doubt in part.doubts))
    direction = max(part.cumulative for part in parts)
    parts = _alike([each for part in parts for each in _summands(part)])
    for part in parts:
        if part.kind == "unknown":
            raise unknown_errors(part)
        if part.kind != parts[0].kind and not (part.is_yield and parts[0].is_yield):
            raise InputError(
                f"{parts[0].called} ({parts[0].kind}) and {part.called} ({part.kind}) hold "
                "different kinds of content and cannot be added: leave one out"
            )
    notes = [
        f"{part.name or f'component {number}'}: {note}"
        for number, part in enumerate(parts, start=1)
        for note in part.notes
    ]
    if not any(part.name for part in parts):
        notes.insert(0, f"the sum of {len(parts)} components")
    total = replace(parts[0], components=_leaves(parts[0]))
    for part in parts[1:]:
        total, part, _, more = _without_lone_flow(on_common_axes(total, part))
        notes += [f"summing the components: {note}" for note in more]
        both = [with_denominators_from(total, part), with_denominators_from(part, total)]
        total = replace(summed_alike(both), components=total.components + _leaves(part))
    if total.kind == "measured":
        _require_one_quantity(total.components)
        notes.append(f"the weighted mean of {len(parts)} measurements")
    clues = Clues(
        averaged=all(part.clues.averaged for part in parts),
        denominators_lost=any(part.clues.denominators_lost for part in parts),
        parts=tuple(part.name for part in total.components),
        was_density=all(part.clues.was_density for part in parts),
        drawn_as_density=all(part.clues.drawn_as_density for part in parts),
        has_covariance=all(part.clues.has_covariance for part in parts),
        variations_found=any(part.clues.variations_found for part in parts),
    )
    return replace(
        total,
        clues=clues,
        guess="" if total.terms else _guess(total.components),
        doubts=doubts,
        stored_at=None,
        cumulative=direction,
        name="",
        title="",
        notes=tuple(dict.fromkeys(notes)),
        components=total.components if total.is_yield else (),
    )


def _leaves(part: Binned) -> tuple[Binned, ...]:
    return part.components or (part,)


def _summands(part: Binned) -> tuple[Binned, ...]:
    """A sum with sources or a covariance is more than its components, and is added whole."""
    return (part,) if part.terms else _leaves(part)


def _alike(parts: list[Binned]) -> list[Binned]:
    """A part whose kind is open follows those whose kind is known, or else is added as a yield."""
    known = [part for part in parts if not part.may_be_ratio and not part.is_yield]
    if not known:
        return [as_yield(part) for part in parts]
    # A quotient may not show that it is an efficiency, if all of one job's events passed, say.
    quotients = known[0].clues.denominators_lost
    return [
        of_common_kind(part, known[0])[0] if quotients or part.may_be_ratio else part
        for part in parts
    ]


def _guess(parts: Sequence[Binned]) -> Guess:
    """Whether to add or to pool stays open only for parts that could measure one quantity."""
    guesses = {part.guess for part in parts if part.values.any()}
    if guesses and guesses <= {"yields", "values"} and parts[0].is_yield and _repeat(parts):
        return "values" if "values" in guesses else "yields"
    return ""


def _repeat(parts: Sequence[Binned]) -> bool:
    """Whether these have one name, as in the files of several jobs, or roughly agree."""
    if parts[0].name and all(part.name == parts[0].name for part in parts):
        return True
    squares = np.concatenate([pull_squares(parts[0], part) for part in parts[1:]])
    return bool(squares.size and np.median(squares) < _ROUGHLY**2)


def _require_one_quantity(parts: Sequence[Binned]) -> None:
    if not all(part.clues.averaged for part in parts) and not _repeat(parts):
        raise InputError(
            f"the {len(parts)} components are measured values, which are averaged and not added, "
            "but they are too far apart to measure one thing: compare them one by one or, to add "
            "them, say with weighted(h) that they are yields"
        )


def _without_lone_flow(aligned: Aligned) -> Aligned:
    """A flow bin that some component lacks has no sum."""
    a, b, shared_flow, notes = aligned
    if shared_flow == [(axis.underflow, axis.overflow) for axis in a.axes]:
        return aligned
    a, b = with_flow_bins(a, shared_flow), with_flow_bins(b, shared_flow)
    return Aligned(a, b, shared_flow, [*notes, "flow bins that not all of them have are left out"])
