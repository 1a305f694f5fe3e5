"""The outcome for one path."""

import math
import pickle
import zlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

from histbayes.comparison.compare import BLINDED, UNTESTABLE, compare_binned
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError
from histbayes.files.causes.measures import Measures
from histbayes.files.job import Job
from histbayes.files.paths.reading import changed_since, read_sides, reopened

Status: TypeAlias = Literal[
    "different", "incomparable", "missing", "added", "consistent", "identical", "skipped"
]
STATUSES: tuple[Status, ...] = get_args(Status)
"""Worst first."""
BLINDED_REASON = "it is blinded"
NOT_TESTED = {UNTESTABLE: "it cannot be tested", BLINDED: BLINDED_REASON}
"""The warnings with which a compared pair is skipped, and its entry's reason."""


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
    warnings: tuple[str, ...] = field(default=(), repr=False)
    """Those of the notes on which the verdict may depend."""
    sources: dict[str, dict[str, float]] = field(default_factory=dict, repr=False, hash=False)
    """The `pull` and `error` of each systematic source, by name."""
    _unstored: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The keys that the report, if this came from an earlier release's, did not have."""
    _job: Job | None = field(default=None, repr=False, compare=False)
    _drawings: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _measures: Measures | None = field(default=None, repr=False, compare=False)
    _kept: bytes | None = field(default=None, repr=False, compare=False)

    @cached_property
    def comparison(self) -> Comparison:
        """The full result, whose verdict is for this pair taken alone.

        It is read again from the files, and refused if they have changed since they were compared.
        """
        return comparison_of(self)

    @property
    def untested(self) -> bool:
        """True if it is skipped because its free rates could fit any data, or it is all blinded."""
        return self.status == "skipped" and any(each in NOT_TESTED for each in self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """As in the JSON report."""
        plain = {name: getattr(self, name) for name in STORED_FIELDS if name not in self._unstored}
        return plain | {name: list(plain[name]) for name in LISTED_FIELDS if name in plain}


STORED_FIELDS = tuple(each.name for each in fields(Entry) if not each.name.startswith("_"))
LISTED_FIELDS = ("findings", "notes", "warnings")
"""Tuples in an entry, and lists in JSON."""
LATER_FIELDS = ("warnings", "sources")
"""Those that the reports of release 0.1.0 lack."""


def measures(entry: Entry) -> Measures | None:
    """What the summary of a whole file needs of a pair of yields."""
    return entry._measures


def compressed(result: Comparison) -> bytes:
    """A result as an entry keeps it, in memory only. Thousands may be waiting to be drawn."""
    return zlib.compress(pickle.dumps(result), level=1)


def comparison_of(entry: Entry) -> Comparison:
    """`Entry.comparison`, without the entry holding on to it."""
    if entry._kept is not None:
        kept: Comparison = pickle.loads(zlib.decompress(entry._kept))
        return kept
    job = entry._job
    compared = entry.untested or entry.status in ("identical", "consistent", "different")
    if job is None or not compared:
        cause = "its files are not at hand" if job is None else f"it is {entry.status}"
        raise InputError(f"{entry.path!r} has no comparison: {cause}. {entry.reason}".strip())
    treatment = job.settings.treatment(entry.path)
    with reopened(job) as opened:
        first, *later = (entry.path in side.items for side in opened.sides)
        if first and any(later):
            result = compare_binned(*read_sides(opened, entry.path, treatment), treatment.options)
            if entry.untested or has_p_value(entry, result.p_value):
                return result
    raise changed_since(repr(entry.path))


def has_p_value(entry: Entry, p_value: float | None) -> bool:
    """Whether a second reading gave the entry's p-value, up to another machine's rounding.

    This catches a change that the file's stamp does not show, as at a URL.
    """
    if entry.p_value is None or p_value is None:
        return entry.p_value is p_value
    return math.isclose(entry.p_value, p_value, rel_tol=1e-6)


def drawings_of(entry: Entry) -> tuple[str, ...]:
    """The packed numbers for the HTML report, if the job asked for them."""
    return entry._drawings
