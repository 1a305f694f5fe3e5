"""Bring a varied histogram onto the bins of its nominal one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError, about
from histbayes.histogram.alignment import on_common_axes
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.operations.cumulative import steps_like
from histbayes.histogram.operations.reshaping import flow_cuts, with_flow_bins, without_density

Templates = tuple[Binned | None, Binned | None]
"""The histograms at +1σ and at −1σ. One that is None is the mirror image of the other."""
_FAR = 3.0  # a total so many times the nominal one, or so small a part of it, is rarely meant


def changes_of(
    nominal: Binned, templates: Mapping[str, Templates]
) -> tuple[Binned, dict[str, tuple[Floats, Floats]]]:
    """The nominal, on bins that all templates have, and what each source adds to it at ±1σ."""
    for name, pair in templates.items():
        with about(f"source {name!r}"):
            for template in filter(None, pair):
                nominal, _ = _aligned(nominal, template)
    changes = {}
    for name, pair in templates.items():
        with about(f"source {name!r}"):
            sides = [_change(nominal, template) for template in filter(None, pair)]
        up = sides[0] if pair[0] else -sides[0]
        changes[name] = up, sides[-1] if pair[1] else -up
        if nominal.is_yield and any(_is_far(nominal, change) for change in sides):
            note = (
                f"a template of {name!r} is far from the nominal in total: it is read as the "
                "varied contents, not as a change or a ratio"
            )
            nominal = with_note(nominal, note)
    return nominal, changes


def _change(nominal: Binned, template: Binned) -> Floats:
    _, values = _aligned(nominal, template)
    if (broken := np.isnan(values) & ~np.isnan(nominal.values)).any():
        raise InputError(
            f"its template is NaN or infinite in {first_bin_text(nominal.axes, broken)}: correct "
            "the bin, or give it the nominal content"
        )
    if nominal.values.any() and not template.values.any():
        raise InputError(
            "its template is empty, which would be a change of −100%: leave the source out where "
            "it does not apply"
        )
    return np.nan_to_num(values - nominal.values)


def _aligned(nominal: Binned, template: Binned) -> tuple[Binned, Floats]:
    """The template's values are the nominal's in the bins of which it knows nothing."""
    if nominal.clues.was_density and not template.clues.was_density:
        if template.axes[0].indexed:  # a bare array first takes the nominal's edges
            aligned = on_common_axes(nominal, _added_like(nominal, template))
            template = with_flow_bins(aligned.b, aligned.shared_flow)
        template = without_density(template)
    if nominal.cumulative and not template.cumulative:
        template = steps_like(nominal, _added_like(nominal, template))
    if template.kind not in ("profile", "efficiency"):
        template = _added_like(nominal, template)
    moved, template, shared_flow, notes = on_common_axes(nominal, template)
    if moved.values[moved.inner].shape != nominal.values[nominal.inner].shape:
        for note in notes:
            moved = with_note(moved, f"to match a template, {note}")
    known = np.zeros(moved.values.shape, dtype=np.bool_)
    known[flow_cuts(moved.axes, shared_flow)] = True
    if template.kind in ("profile", "efficiency"):
        known &= template.filled
    if moved.values[~known].any():
        moved = with_note(moved, "bins that a template lacks, such as flow bins, are not varied")
    kept = [
        (axis.underflow or below, axis.overflow or above)
        for axis, (below, above) in zip(nominal.axes, shared_flow, strict=True)
    ]
    values = np.where(known, template.values, moved.values)[flow_cuts(moved.axes, kept)]
    return moved if values.shape == known.shape else with_flow_bins(moved, kept), values


def _added_like(nominal: Binned, template: Binned) -> Binned:
    """Only a template's contents count, and its bins can be merged if the nominal's can."""
    measured = nominal.kind == "measured" and not nominal.may_be_ratio
    return replace(template, kind="measured" if measured else "weighted", terms=(), components=())


def _is_far(nominal: Binned, change: Floats) -> bool:
    before, after = (np.nansum(np.abs(each)) for each in (nominal.values, nominal.values + change))
    return bool(after > _FAR * before or before > _FAR * after)
