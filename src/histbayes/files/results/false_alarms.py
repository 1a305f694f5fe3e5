"""From each pair's own p-value to its status in the file."""

from dataclasses import replace

import numpy as np

from histbayes.core.frozen import with_fields
from histbayes.core.multiplicity import benjamini_hochberg
from histbayes.files.job import Job
from histbayes.files.results.entry import STATUSES, Entry


def decide(entries: list[Entry], job: Job) -> list[Entry]:
    """Adjust the p-values for their number, and put the worst first."""
    alpha = job.settings.default.options.alpha
    candidates = entries if job.settings.any_strict else []
    strict = {e.path for e in candidates if job.settings.treatment(e.path).require_identical}
    tested = [entry for entry in entries if entry.p_value is not None]
    adjusted = benjamini_hochberg(np.array([entry.p_value for entry in tested], dtype=np.float64))
    by_path = {entry.path: float(p) for entry, p in zip(tested, adjusted, strict=True)}

    def decided(entry: Entry) -> Entry:
        entry = with_fields(entry, p_adjusted=by_path.get(entry.path), _job=job)
        if entry.p_adjusted is None or entry.status == "identical":
            return entry
        if entry.path in strict:
            return replace(entry, status="different")
        if entry.status == "different" and entry.p_adjusted >= alpha:
            reason = f"within chance among {len(tested):,} histograms: {entry.reason}"
            return replace(entry, status="consistent", reason=reason)
        return entry

    def rank(entry: Entry) -> tuple[int, float, float, str]:
        p = 1.0 if entry.p_value is None else entry.p_value
        # With equal seeds p says little of changes within the errors, so those go by their size.
        p = min(p, alpha) if entry.path in strict else p
        return STATUSES.index(entry.status), p, -(entry.change or 0.0), entry.path

    return sorted(map(decided, entries), key=rank)
