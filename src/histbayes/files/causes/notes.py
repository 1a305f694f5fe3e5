"""The notes on a whole comparison, from its decided entries."""

from collections import Counter
from collections.abc import Iterator, Sequence

from histbayes.comparison.compare import UNTESTABLE
from histbayes.comparison.models.references import FAR_REFERENCES
from histbayes.files.causes.measures import YIELD_MODELS
from histbayes.files.causes.scatter import scatter_notes
from histbayes.files.job import Job
from histbayes.files.paths.one_path import CHANGED
from histbayes.files.results.entry import Entry
from histbayes.text.names import listed

_EXTRA_RUN = 0.2  # the least `change` that suggests a run too many; a second equal one gives 0.67


def notes_on(job: Job, entries: Sequence[Entry]) -> Iterator[str]:
    """Those that apply, if any."""
    for glob in job.settings.unused_globs([entry.path for entry in entries]):
        yield f"the glob {glob!r} matches nothing"
    separate_regions = len(job.operands) == 1 and not job.settings.regions.joint
    if separate_regions and len(entries) > 1 and any(UNTESTABLE in e.warnings for e in entries):
        yield "joint=True (--joint) lets the other regions set the free rates"
    if changed := [e.path for e in entries if e.status == "skipped" and e.reason.endswith(CHANGED)]:
        yield f"strings or numbers that changed, and are not compared: {listed(changed)}"
    yield from _far_references(entries)
    if not job.settings.default.require_identical:
        yield from scatter_notes(entries)
    if _may_be_separate_runs(job, entries):
        yield (
            f"b is the sum of {len(job.names) - 1:,} files; if they are separate runs, compare "
            "each with a by `histbayes scan`"
        )


def _far_references(entries: Sequence[Entry]) -> Iterator[str]:
    notes = (note for entry in entries for note in entry.notes if note.startswith(FAR_REFERENCES))
    far = Counter(name for note in notes for name in note.removeprefix(FAR_REFERENCES).split(", "))
    for name, count in far.most_common():
        where = "1 histogram" if count == 1 else f"{count:,} histograms"
        yield f"the reference {name} is far from the others in {where}, and is left out there"


def _may_be_separate_runs(job: Job, entries: Sequence[Entry]) -> bool:
    """Whether b sums like parts of several files, and fails as a sum of whole runs would."""
    later = job.operands[job.references or 1 :]
    if len({each.location for each in later}) < 2 or len({each.inside for each in later}) > 1:
        return False
    yields = [entry for entry in entries if entry.model in YIELD_MODELS]
    different = [entry for entry in yields if entry.status == "different"]
    if job.settings.default.options.normalize or not yields:  # so no total can tell
        return any(entry.status == "different" for entry in entries)
    return sum((entry.change or 0) > _EXTRA_RUN for entry in different) > len(yields) / 2
