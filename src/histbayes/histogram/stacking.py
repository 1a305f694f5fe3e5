"""Sum the components of one side, keeping them for the figure."""

from collections.abc import Sequence
from dataclasses import replace

from histbayes.errors import InputError
from histbayes.histogram.alignment import Aligned, on_common_axes
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import as_yield, unknown_errors
from histbayes.histogram.merging import summed_alike
from histbayes.histogram.reshaping import with_flow_bins


def stacked(parts: Sequence[Binned]) -> Binned:
    """Yields add; profiles and efficiencies pool their entries, as hadd does."""
    if not parts:
        raise InputError("the list of components is empty: give at least one histogram")
    if len(parts) == 1:
        return parts[0]
    # What is being added up is a yield, however it was written.
    parts = [as_yield(leaf) for part in parts for leaf in part.components or (part,)]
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
    total = replace(parts[0], components=(parts[0],))
    for part in parts[1:]:
        total, part, _, more = _without_lone_flow(on_common_axes(total, part))
        notes += [f"summing the components: {note}" for note in more]
        total = replace(summed_alike([total, part]), components=(*total.components, part))
    return replace(
        total,
        name="",
        title="",
        notes=tuple(dict.fromkeys(notes)),
        components=total.components if total.is_yield else (),
    )


def _without_lone_flow(aligned: Aligned) -> Aligned:
    """A flow bin that some component lacks has no sum."""
    a, b, shared_flow, notes = aligned
    if shared_flow == [(axis.underflow, axis.overflow) for axis in a.axes]:
        return aligned
    a, b = with_flow_bins(a, shared_flow), with_flow_bins(b, shared_flow)
    return Aligned(a, b, shared_flow, [*notes, "flow bins that not all of them have are left out"])
