"""The outcome for one path."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

from histbayes.comparison.compare import compare_binned
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError
from histbayes.files.job import Job
from histbayes.files.reading import read_sides

Status: TypeAlias = Literal[
    "different", "incomparable", "missing", "added", "consistent", "identical", "skipped"
]
STATUSES: tuple[Status, ...] = get_args(Status)
"""Worst first."""


@dataclass(frozen=True)
class Entry:
    """Numbers that were not worked out are None: equal stored bytes, for one, are not decoded."""

    path: str
    status: Status
    reason: str = ""
    """In a line: the first finding, or why the object was not compared."""
    name: str = ""
    """The object's own name: the end of the path, and it may contain slashes."""
    classname: str = ""
    p_value: float | None = None
    p_adjusted: float | None = None
    """`p_value` allowing for all the other histograms. It decides the status."""
    p_same: float | None = None
    pi_map: float | None = None
    log_bayes_factor: float | None = None
    diagnosis: str | None = None
    model: str | None = None
    scale: float | None = None
    bins_used: int | None = None
    change: float | None = None
    """Σ|a − b| over the mean of Σ|a| and Σ|b|: the size of a change, whatever its significance."""
    findings: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    _job: Job | None = field(default=None, repr=False, compare=False)
    _drawings: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @cached_property
    def comparison(self) -> Comparison:
        """The full result, read again from the files. Its verdict is for this pair taken alone."""
        if self._job is None or self.status not in ("identical", "consistent", "different"):
            cause = "its files are not at hand" if self._job is None else f"it is {self.status}"
            raise InputError(f"{self.path!r} has no comparison: {cause}. {self.reason}".strip())
        treatment = self._job.settings.treatment(self.path)
        with self._job.opened() as opened:
            return compare_binned(*read_sides(opened, self.path, treatment), treatment.options)

    def to_dict(self) -> dict[str, Any]:
        """As in the JSON report."""
        plain = {name: getattr(self, name) for name in STORED_FIELDS}
        return plain | {"findings": list(self.findings), "notes": list(self.notes)}


STORED_FIELDS = tuple(each.name for each in fields(Entry) if not each.name.startswith("_"))


def drawings_of(entry: Entry) -> tuple[str, ...]:
    """The packed numbers for the HTML report, if the job asked for them."""
    return entry._drawings
