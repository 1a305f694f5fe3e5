"""Whole files as one offline page, and as a table in a notebook."""

import base64
import hashlib
import json
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

import jinja2

from histbayes._version import __version__
from histbayes.files.results.entry import Entry, drawings_of
from histbayes.files.results.file_comparison import FileComparison
from histbayes.report import overview
from histbayes.text.names import printable
from histbayes.text.numbers import p_text
from histbayes.view import colours

_SHARED_SCRIPTS = ("charts.js", "maps.js", "entry.js")
_COLOURS: dict[str, Any] = {
    "failure_colour": colours.VERDICT_TEXT["different"],
    "warning_background": colours.WARNING_BACKGROUND,
    "backgrounds": colours.STATUS_BACKGROUNDS,
}
_NOTEBOOK_ROWS = 15


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("histbayes.report", "page")
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def _asset(name: str) -> str:
    return (resources.files("histbayes.report") / "page" / name).read_text(encoding="utf-8")


def as_page(results: FileComparison) -> str:
    """Entries are drawn in the browser, on demand, from numbers in the page."""
    data = {"entries": [_row(entry, results) for entry in _in_order(results)]}
    return rendered(
        "report", data, _heading(results) | {"version": results.version}, results.options
    )


def rendered(
    page: str, data: dict[str, Any], heading: dict[str, Any], options: Mapping[str, Any]
) -> str:
    """The page of that name in `page/`, with its script, its style and its data inside it."""
    script = "\n".join(map(_asset, (*_SHARED_SCRIPTS, f"{page}.js")))
    text = json.dumps(data | {"palettes": colours.PALETTES}, separators=(",", ":"), allow_nan=False)
    return _template(f"{page}.html").render(
        {"version": __version__} | _COLOURS | heading,
        options=printable(json.dumps(dict(options), ensure_ascii=False)),
        # With every "<" escaped, no name can close the script element that holds the data.
        data=text.replace("<", "\\u003c"),
        style=_asset("style.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def as_table(results: FileComparison) -> str:
    """The worst entries."""
    rows = [_row(entry, results) for entry in _in_order(results)[:_NOTEBOOK_ROWS]]
    return _template("table.html").render(
        _COLOURS | _heading(results), rows=rows, more=len(results) - len(rows)
    )


def _in_order(results: FileComparison) -> list[Entry]:
    """An entry that passes with a warning comes before those that pass without."""
    first = overview.noteworthy(results)
    listed = {entry.path for entry in first}
    return [*first, *(entry for entry in results.entries if entry.path not in listed)]


def _heading(results: FileComparison) -> dict[str, Any]:
    headline = overview.headline(results)
    colour = colours.VERDICT_TEXT["consistent" if results.consistent else "different"]
    return {
        "headline": headline,
        "headline_colour": colours.UNTESTED_TEXT
        if headline.startswith(overview.NOT_TESTED)
        else colour,
        "files": overview.files_text(results),
        "counts": overview.counts_shown(results),
        "notes": [printable(note) for note in results.notes],
    }


def _row(entry: Entry, results: FileComparison) -> dict[str, Any]:
    return described(entry, results) | {
        "path": printable(entry.path),
        "folders": printable(entry.path.removesuffix(entry.name)).split("/")[:-1],
        "bad": entry.status in ("different", "incomparable", "missing"),
        "drawings": drawings_of(entry),
    }


def described(entry: Entry, results: FileComparison) -> dict[str, Any]:
    """What a page says of an entry."""
    facts = [entry.classname, entry.model or ""]
    if entry.p_value is not None and entry.status != "identical":
        facts.append(f"taken alone, p {p_text(entry.p_value)}")
    if entry.p_same is not None:
        facts += [f"p(S|m,n) {p_text(entry.p_same)}", f"π_MAP = {entry.pi_map:.3g}"]
    return {
        "status": entry.status,
        "size": overview.size_text(entry, results),
        "reason": overview.reason_text(entry),
        "warnings": overview.warning_lines(entry),
        "details": overview.details(entry),
        "facts": printable(" · ".join(filter(None, facts))),
    }
