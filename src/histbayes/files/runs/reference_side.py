"""Side a of one path, from those reference files that have it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from histbayes.adapters.memory_file import unreadable
from histbayes.core.references.drift import FEWEST_REFERENCES
from histbayes.errors import InputError
from histbayes.files.job import Opened, Side
from histbayes.files.settings import Treatment
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.members import side_of


def reference_side(
    opened: Opened, path: str, treatment: Treatment, run: Binned, read: Callable[[Side], Binned]
) -> Binned:
    """A reference that lacks the path, has it empty or cannot give it is left out."""
    if treatment.systematics or treatment.covariance:
        raise InputError(
            "the references' spread stands for all that may vary: leave out systematics and "
            "covariance, or the references"
        )
    names = tuple(opened.references)
    if opened.combined and path in opened.combined and opened.combined[path][0] == names:
        return opened.combined[path][1]  # the very same object, so what it has learned is kept

    samples, remarks = _samples(opened, path, read)
    if treatment.require_identical and samples:  # equality knows no spread
        return with_note(samples[-1], f"the last reference, {samples[-1].origin}")
    empty = [each for each in samples if not each.filled.any()]
    filled = len(samples) - len(empty)
    if filled < FEWEST_REFERENCES:
        # Histograms of errors are empty in most good runs, and that is then what is normal.
        if empty and (not filled or (len(empty) >= filled and not run.filled.any())):
            return with_note(empty[-1], f"empty in {len(empty)} of the {len(names)} references")
        remarks += [f"empty in {', '.join(each.origin for each in empty)}"] if empty else []
        raise InputError(
            f"only {filled} of the {len(names)} references have it filled, and it takes "
            f"{FEWEST_REFERENCES} to learn their spread ({'; '.join(remarks)}): give more "
            "references, or exclude it"
        )
    try:
        side = side_of(samples, normalize=treatment.options.normalize)
    except InputError:  # perhaps a few were booked otherwise, as before a change of the binning
        usual, count = Counter(map(_booking, samples)).most_common(1)[0]
        if count < FEWEST_REFERENCES or count == len(samples):
            raise
        odd = [each.origin for each in samples if _booking(each) != usual]
        remarks.append(f"other bins or contents in {', '.join(odd)}")
        alike = [each for each in samples if each.origin not in odd]
        side = side_of(alike, normalize=treatment.options.normalize)
    notes = (f"left out of the references: {remark}" for remark in remarks)
    side = replace(side, name="references", notes=(*side.notes, *notes))
    if opened.combined is not None:
        opened.combined[path] = names, side
    return side


def _booking(sample: Binned) -> tuple[object, ...]:
    kind = "yields" if sample.is_yield else sample.kind
    return kind, *(axis.edges.tobytes() for axis in sample.axes)


def _samples(
    opened: Opened, path: str, read: Callable[[Side], Binned]
) -> tuple[list[Binned], list[str]]:
    """Those that could be read, and what became of the others."""
    lacking = [name for name, side in opened.references.items() if path not in side.items]
    samples, remarks = [], [f"absent from {', '.join(lacking)}"] if lacking else []
    for name, side in opened.references.items():
        if name not in lacking:
            try:
                samples.append(replace(read(side), origin=name))
            except Exception as error:  # a damaged object can fail in any way
                cause = unreadable(error)
                if not any(remark.endswith(cause) for remark in remarks):
                    remarks.append(f"{name}: {cause}")
    return samples, remarks
