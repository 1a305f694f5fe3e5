"""Find the one factor by which most yields of a file differ, as after lost jobs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from histbayes.files.job import Job
from histbayes.files.results.entry import Entry, measures
from histbayes.text.names import listed

_FEWEST = 3  # histograms that fail; with fewer, each one's own finding says as much
_AGREEING = 4.0  # σ, within which a histogram's ratio of totals counts as the common one
_ROUNDING = 1e-6  # the least relative error of a total, as stored in single precision


@dataclass(frozen=True)
class CommonFactor:
    """`str()` gives the summary's line."""

    scale: float
    """The `scale` to use."""
    explained: tuple[str, ...]
    """The paths that differ, but not with that scale."""
    beyond: tuple[str, ...]
    """The paths that differ with it."""

    def __str__(self) -> str:
        verb = "differs" if len(self.beyond) == 1 else "differ"
        return (
            f"{len(self.explained):,} histograms differ only by one factor in their yields: if "
            f"that is expected, use --scale {self.scale:.7g}; "
            + (f"{listed(list(self.beyond))} {verb}" if self.beyond else "nothing differs")
            + " beyond it"
        )

    def to_dict(self) -> dict[str, Any]:
        """As in the JSON report."""
        return {"scale": self.scale, "explained": list(self.explained), "beyond": list(self.beyond)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "CommonFactor":
        """The reverse of `to_dict`."""
        return cls(float(stored["scale"]), tuple(stored["explained"]), tuple(stored["beyond"]))


def likely_scale(job: Job, entries: Sequence[Entry]) -> float | None:
    """The ratio of totals that most yields share, if that could be why they fail."""
    default = job.settings.default
    if default.options.normalize or default.require_identical or len(job.operands) == 1:
        return None
    # Those whose scale a rule sets, or that are compared by shapes, say nothing of the file's.
    known = [
        (entry, sizes)
        for entry in entries
        if (sizes := measures(entry)) and entry.scale == default.options.scale
    ]
    failed = np.array([entry.status == "different" for entry, _ in known])
    if failed.sum() < _FEWEST:
        return None
    ratios = np.log([sizes.total_a / sizes.total_b for _, sizes in known])
    variances = np.array([1 / m.events_a + 1 / m.events_b + _ROUNDING**2 for _, m in known])
    # The median is safe from those that changed otherwise, and the mean near it is more precise.
    middle, usual = np.median(ratios[failed]), np.median(variances[failed])
    near = (ratios - middle) ** 2 < _AGREEING**2 * (variances + usual)
    if 2 * near.sum() <= near.size:
        return None
    mean = float(np.average(ratios[near], weights=1 / variances[near]))
    error = math.sqrt(variances[near].min())  # the histograms may well share their events
    if abs(mean - math.log(default.options.scale)) < 2 * error:
        return None
    digits = min(max(2 - math.floor(math.log10(error)), 3), 7)
    return float(f"{math.exp(mean):.{digits}g}")


def confirmed(
    scale: float, entries: Sequence[Entry], scaled: Sequence[Entry]
) -> CommonFactor | None:
    """The factor, if most failures are gone from the entries that were `scaled` by it."""
    beyond = tuple(entry.path for entry in scaled if entry.status in ("different", "incomparable"))
    passing = {entry.path for entry in scaled}.difference(beyond)
    explained = tuple(e.path for e in entries if e.status == "different" and e.path in passing)
    if len(explained) < max(_FEWEST, len(beyond) + 1):
        return None
    return CommonFactor(scale, explained, beyond)
