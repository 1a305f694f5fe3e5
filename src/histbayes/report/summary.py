"""One comparison in a few lines, as text and as HTML, from one description."""

import math
from html import escape
from typing import NamedTuple

from histbayes.comparison.one_reading import BLINDED, UNTESTABLE
from histbayes.comparison.result import Comparison, compared_pair
from histbayes.histogram.bin_names import side_names
from histbayes.text.markup import plain_text
from histbayes.text.names import printable
from histbayes.text.numbers import bins_text, p_text
from histbayes.view.colours import STATUS_BACKGROUNDS, WARNING_BACKGROUND
from histbayes.view.sources import worst_first

_MOST_PULLED = 3
_NEARLY_ALL = 0.97  # a lower π_MAP looks like a difference to a reader, and so gets a remark


class Row(NamedTuple):
    """One of the paper's numbers."""

    label: str
    value: str
    meaning: str


class Description(NamedTuple):
    """All that a summary says, in order."""

    verdict: str
    basis: str
    warnings: list[str]
    sides: str
    sources: str
    findings: list[str]
    paper: list[Row]
    remark: str
    notes: list[str]


def describe(result: Comparison) -> Description:
    """The verdict and findings lead, and the paper's numbers follow."""
    summary = result.to_dict()
    alpha, bins = result.options.alpha, summary["bins_used"]
    relation = "not below" if result.consistent else "below"
    basis = f"p {p_text(result.p_value, alpha)}, {relation} alpha = {alpha:g}"
    if {BLINDED, UNTESTABLE} & set(result.warnings):
        basis = "only for want of a test"
    names = side_names(compared_pair(result))
    called = zip(result.options.labels or "ab", names, strict=True)
    sides = "".join(f"{plain_text(side)} = {plain_text(name)}; " for side, name in called if name)
    above_half = result.posterior.sf(0.5)
    return Description(
        result.verdict,
        "every compared bin is equal" if result.verdict == "identical" else basis,
        [printable(each) for each in result.warnings],
        printable(f"{sides}{result.model}, {bins_text(bins)}"),
        printable(_sources(result)),
        [printable(f"{each.text}, {each.significance:.1f}σ") for each in result.findings],
        [
            Row("p(S|m,n)", p_text(result.p_same), "one source for all bins, against two for each"),
            Row("π_MAP", f"= {result.pi_map:.3g}", "the likeliest share of bins with one source"),
            Row("p(π > ½)", p_text(above_half), "the probability that most bins have one source"),
            Row("diagnosis", result.diagnosis, "the paper's reading of the posterior of π"),
        ],
        _remark(result),
        [printable(note) for note in result.notes if note not in result.warnings],
    )


def _sources(result: Comparison) -> str:
    """The most pulled sources and the first free rates, in a line."""
    pulls = [f"{name} {each.pull:+.1f}σ" for name, each in worst_first(result.sources).items()]
    rates = [
        f"{name} ×{math.exp(each.pull):#.3g}" for name, each in result.sources.items() if each.free
    ]
    if len(rates) > _MOST_PULLED:
        rates[_MOST_PULLED:] = ["…"]
    lists = {"most pulled": pulls[:_MOST_PULLED], "free rates": rates}
    return "; ".join(f"{what}: {', '.join(items)}" for what, items in lists.items() if items)


def _remark(result: Comparison) -> str:
    if not result.consistent and (result.p_same > 0.5 or result.diagnosis == "same"):
        return (
            "The paper's numbers say that most bins, each taken alone, agree; the verdict also "
            "sees a few bad bins among many, and small differences that add up."
        )
    if result.verdict == "consistent" and (result.p_same < 0.5 or result.pi_map < _NEARLY_ALL):
        return (
            "The paper's numbers hint at bins with two sources, but they have no set false-alarm "
            "rate: chance alone gives this much often enough."
        )
    return ""


def as_text(result: Comparison) -> str:
    """For a terminal."""
    said = describe(result)
    paper = ", ".join(f"{row.label} {row.value}" for row in said.paper)
    lines = [f"{said.verdict}: {said.basis}", *(f"  warning: {each}" for each in said.warnings)]
    lines += [f"  - {each}" for each in said.findings]
    lines += [
        f"  {each}" for each in (said.sides, said.sources, f"paper: {paper}", said.remark) if each
    ]
    return "\n".join([*lines, *(f"  note: {note}" for note in said.notes)])


def as_html(result: Comparison) -> str:
    """For a notebook. Text and background are coloured together, to suit dark themes too."""
    said = describe(result)
    background = STATUS_BACKGROUNDS[said.verdict]
    badge = f"background:{background};color:#111;padding:.15em .6em;border-radius:.3em"
    paper = " · ".join(
        f'<span title="{escape(row.meaning)}">{escape(row.label)} {escape(row.value)}</span>'
        for row in said.paper
    )
    box = f"background:{WARNING_BACKGROUND};color:#111;padding:.15em .6em;margin:.3em 0"
    findings = "".join(f"<li>{escape(each)}</li>" for each in said.findings)
    small = filter(None, [said.remark, *(f"Note: {note}" for note in said.notes)])
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="line-height:1.6;max-width:60em">'
        f'<div><b style="{badge}">{said.verdict}</b> {escape(said.basis)}</div>'
        + "".join(f'<div style="{box}">Warning: {escape(each)}</div>' for each in said.warnings)
        + (f'<ul style="margin:.3em 0">{findings}</ul>' if findings else "")
        + "".join(f"<div>{escape(each)}</div>" for each in (said.sides, said.sources) if each)
        + f"<div>The paper's numbers: {paper}</div>"
        + "".join(f'<div style="opacity:.7;font-size:90%">{escape(each)}</div>' for each in small)
        + "</div>"
    )
