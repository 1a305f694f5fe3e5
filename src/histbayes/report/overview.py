"""What every report on whole files says, worded once."""

from collections.abc import Sequence

from histbayes.comparison.voice import Voice
from histbayes.files.results.entry import BLINDED_REASON, Entry
from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.settings import matches
from histbayes.text.names import printable
from histbayes.text.numbers import p_text
from histbayes.view.remedies import with_flags

NOTHING_COMPARED = "nothing was compared: no histogram is on both sides, or all are excluded"
_MOST_FILES, _MOST_NOTES = 6, 5  # a sum may have hundreds of files, and a note on each
NOT_TESTED = "NOT TESTED"


def headline(results: FileComparison) -> str:
    """PASSED or FAILED, and on what grounds."""
    if results.exit_status == 2:
        return f"FAILED: {NOTHING_COMPARED}"
    counts = results.counts
    total = len(results) - counts["skipped"] - counts["added"]
    strict = results.options.get("require_identical")
    basis = "required to be identical" if strict else f"alpha = {results.options['alpha']:g}"
    ending = f"({basis}){warned_text(sum(bool(entry.warnings) for entry in results.entries))}"
    untested = sum(entry.untested for entry in results.entries)
    blinded = sum(entry.untested and entry.reason == BLINDED_REASON for entry in results.entries)
    if untested:
        warned = sum(bool(entry.warnings) for entry in results.entries) - untested
        ending = f"({basis}){warned_text(warned)}"
        ending += f"; {untested - blinded:,} could not be tested" * (untested > blinded)
        ending += f"; {blinded:,} blinded" * bool(blinded)
    if results.consistent and total == counts["missing"]:
        causes = [f"the free rates of {untested - blinded:,} could fit any data"] * (
            untested > blinded
        )
        return f"{NOT_TESTED}: " + "; ".join(causes + [f"{blinded:,} blinded"] * bool(blinded))
    if results.consistent:
        return f"PASSED: {total - counts['missing']:,} compared, none differs {ending}"
    return f"FAILED: {len(results.failures):,} of {total:,} {ending}"


def warned_text(count: int) -> str:
    """The end of a headline, so that nothing passes on a guess without a word."""
    return f"; {count:,} with a warning" if count else ""


def files_text(results: FileComparison) -> str:
    """Which file is a, and which are b."""
    first, *later = results.files
    voice = Voice.of(results.options.get("labels"))
    if not later:
        return printable(f"{voice.a} = data, {voice.b} = simulation, in {first}")
    if len(later) > _MOST_FILES:
        later = [later[0], "…", f"{later[-1]} ({len(later):,} files)"]
    return printable(f"{voice.a} = {first}, {voice.b} = {' + '.join(later)}")


def few_notes(notes: Sequence[str]) -> list[str]:
    """As many as a short report has room for."""
    if len(notes) <= _MOST_NOTES:
        return list(notes)
    # Those on single files come first, and those on the whole comparison last.
    return [*notes[:2], f"… {len(notes) - 4:,} more, which --verbose lists …", *notes[-2:]]


def counts_shown(results: FileComparison) -> dict[str, int]:
    """The statuses that occur."""
    return {status: count for status, count in results.counts.items() if count}


def noteworthy(results: FileComparison) -> list[Entry]:
    """The entries that a short report lists, worst first."""
    failed = {entry.path for entry in results.failures}
    rest = [entry for entry in results.entries if entry.path not in failed]
    warned = [entry for entry in rest if entry.warnings]
    unpaired = [entry for entry in rest if entry.status in ("missing", "added")]
    explained = set(results.common_factor.explained if results.common_factor else ())
    own_cause = [entry for entry in results.failures if entry.path not in explained]
    only_by_factor = [entry for entry in results.failures if entry.path in explained]
    return [*own_cause, *warned, *unpaired, *only_by_factor]


def said_once(results: FileComparison) -> tuple[list[Entry], str]:
    """The noteworthy entries without those that one line stands for, and that line."""
    entries, factor = noteworthy(results), results.common_factor
    if factor is None:
        return entries, ""
    count = len(factor.explained)
    return entries[:-count], f"… and {count:,} that agree with --scale {factor.scale:.7g}"


def is_strict(entry: Entry, results: FileComparison) -> bool:
    """Whether the entry was required to be identical, by the whole file's options or a rule."""
    strict = results.options.get("require_identical", False)
    for glob, rule in results.options.get("histograms", {}).items():
        if "require_identical" in rule and matches(entry.path, glob):
            strict = rule["require_identical"]
    return bool(strict)


def size_text(entry: Entry, results: FileComparison) -> str:
    """The adjusted p-value and, where any change counts, the size of the change."""
    parts = []
    if entry.p_adjusted is not None and entry.status != "identical":
        parts.append(f"p {p_text(entry.p_adjusted, results.options['alpha'])}")
    if entry.change and is_strict(entry, results):
        parts.append(f"change {100 * entry.change:.3g}%")
    return ", ".join(parts)


def warning_lines(entry: Entry) -> list[str]:
    """What every report shows beside the entry's status."""
    return [printable(f"warning: {with_flags(each)}") for each in entry.warnings]


def reason_text(entry: Entry) -> str:
    """With the flag for any remedy."""
    return printable(with_flags(entry.reason))


def details(entry: Entry) -> list[str]:
    """The reason, any further findings, and the notes that are not warnings."""
    further = [each["text"] for each in entry.findings[1:] if entry.status == "different"]
    notes = [f"note: {each}" for each in entry.notes if each not in entry.warnings]
    return [printable(with_flags(line)) for line in (entry.reason, *further, *notes) if line]
