"""Reports for other programs: JSON, JUnit XML, and Markdown for a pull-request comment."""

import json
import re
from xml.etree import ElementTree

from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.scan import Scan
from histbayes.report import overview
from histbayes.text.names import printable

_COMMENT_LENGTH = 50_000  # GitHub refuses comments beyond 65,536 characters
_COMMENT_ROWS = 100
_LONGEST_TEXT = 1000  # characters in a cell or a note, so that none crowds out the rows


def as_json(results: FileComparison | Scan) -> str:
    """Strict JSON, in ASCII so that any name survives."""
    return json.dumps(results.to_dict(), indent=1, allow_nan=False) + "\n"


def as_junit(results: FileComparison) -> str:
    """A test case for each path. What is incomparable is an error, and what differs a failure."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="histbayes")
    failed = {entry.path for entry in results.failures}
    for entry in results.entries:
        case = ElementTree.SubElement(
            suite, "testcase", classname="histbayes", name=printable(entry.path)
        )
        warnings = overview.warning_lines(entry)
        if entry.path in failed or entry.status in ("skipped", "missing", "added"):
            tag = "error" if entry.status == "incomparable" else "failure"
            outcome = ElementTree.SubElement(case, tag if entry.path in failed else "skipped")
            outcome.set("message", f"{entry.status}: {overview.reason_text(entry)}")
            size = overview.size_text(entry, results)
            outcome.text = "\n".join([size, *warnings, *overview.details(entry)]).strip()
        elif warnings:
            ElementTree.SubElement(case, "system-out").text = "\n".join(warnings)
    if results.exit_status == 2:
        case = ElementTree.SubElement(
            suite, "testcase", classname="histbayes", name="anything compared"
        )
        ElementTree.SubElement(case, "error", message=overview.NOTHING_COMPARED)
    for name, tag in (
        ("tests", "."),
        ("failures", "failure"),
        ("errors", "error"),
        ("skipped", "skipped"),
    ):
        for element in (root, suite):
            element.set(name, str(len(suite.findall(f"testcase/{tag}"))))
    said = [
        overview.files_text(results),
        overview.headline(results),
        *map(printable, results.notes),
    ]
    ElementTree.SubElement(suite, "system-out").text = "\n".join(said)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def as_markdown(results: FileComparison) -> str:
    """The counts, and a table of as many of the worst entries as a comment has room for."""
    counts = ", ".join(
        f"{count:,} {status}" for status, count in overview.counts_shown(results).items()
    )
    lines = [
        f"### histbayes: {overview.headline(results)}",
        "",
        _text(overview.files_text(results)),
        "",
        counts,
        "",
    ]
    lines += [f"> {_text(note)}\n" for note in overview.few_notes(results.notes)]
    entries, the_rest = overview.said_once(results)
    if entries:
        lines += ["| Status | Path | Size | Finding |", "|---|---|---|---|"]
    length = sum(map(len, lines))
    for shown, entry in enumerate(entries):
        cells = map(_text, (entry.status, entry.path, overview.size_text(entry, results)))
        findings = filter(None, [*overview.warning_lines(entry), overview.reason_text(entry)])
        row = f"| {' | '.join(cells)} | {'<br>'.join(map(_text, findings))} |"
        length += len(row)
        if shown == _COMMENT_ROWS or length > _COMMENT_LENGTH:
            lines += ["", f"… and {len(entries) - shown:,} more."]
            break
        lines.append(row)
    lines += ["", the_rest]
    return "\n".join(lines).rstrip() + "\n"


def _text(text: str) -> str:
    """Escaped, and without its middle if it is too long."""
    escaped, kept = _escaped(text), min(len(text), _LONGEST_TEXT - 1)
    while len(escaped) > _LONGEST_TEXT:  # escapes lengthen some texts several times over
        kept //= 2
        escaped = _escaped(f"{text[:kept]}…{text[-kept:]}")
    return escaped


def _escaped(text: str) -> str:
    """Nothing in it can start markup, a link, a formula or a mention."""
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*\[\]|~$!]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    # Hosts link these even when they are escaped, unless something invisible splits them.
    return re.sub(r"@|#(?=\d)|:(?=//)|www(?=\.)", r"\g<0>&#8203;", text)
