"""Whole files in a terminal: one screen, unless everything is asked for."""

import math

from rich.text import Text

from histbayes.files.results.file_comparison import FileComparison
from histbayes.report import overview
from histbayes.text.names import printable
from histbayes.view.colours import STATUS_STYLES, WARNING_STYLE


def as_lines(
    results: FileComparison, *, verbose: bool, width: int = 80, height: int = 24
) -> list[Text]:
    """Built from `Text`, never from markup, so that no name in a file can style the output."""
    counts = overview.counts_shown(results).items()
    notes = results.notes if verbose else overview.few_notes(results.notes)
    head = [
        Text(overview.files_text(results)),
        *(Text(f"note: {printable(note)}", "yellow") for note in notes),
        Text(", ").join(
            Text(f"{count:,} {status}", STATUS_STYLES[status]) for status, count in counts
        ),
    ]
    headline = overview.headline(results)
    passed = "bold" if headline.startswith(overview.NOT_TESTED) else "bold green"
    last = Text(headline, passed if results.consistent else "bold red")

    def rows(lines: list[Text]) -> int:
        return sum(max(1, math.ceil(line.cell_len / width)) for line in lines)

    entries, the_rest = (list(results.entries), "") if verbose else overview.said_once(results)
    body: list[Text] = []
    room = height - rows([*head, last]) - 4  # two blank lines, the count of the rest, the prompt
    room -= bool(the_rest)
    for shown, entry in enumerate(entries):
        size = entry.reason if entry.status == "skipped" else overview.size_text(entry, results)
        line = Text.assemble(
            (f"{entry.status:<13}", STATUS_STYLES[entry.status]), printable(entry.path)
        )
        details = overview.details(entry) if verbose else [overview.reason_text(entry)]
        if entry.status in ("missing", "added", "skipped"):
            details = []
        lines = [
            line + Text(f"  {printable(size)}" if size else "", "dim"),
            *(Text(f"    {each}", WARNING_STYLE) for each in overview.warning_lines(entry)),
            *(Text(f"    {each}") for each in details if each),
        ]
        room -= rows(lines)
        if not verbose and room < 0 and shown:
            body.append(Text(f"… and {len(entries) - shown:,} more; --verbose lists all", "dim"))
            break
        body += lines
    body += [Text(the_rest, "dim")] if the_rest else []
    return [*head, *([Text(), *body, Text()] if body else []), last]


def as_text(results: FileComparison) -> str:
    """Without colours."""
    return "\n".join(line.plain for line in as_lines(results, verbose=False, width=120, height=40))
