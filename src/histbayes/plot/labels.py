"""Any text as a matplotlib label that renders: ROOT's markup is translated, the rest stays."""

import re

from matplotlib.mathtext import MathTextParser

from histbayes.text.markup import ACCENTS, NAMES, STYLES, SYMBOLS, plain_text
from histbayes.text.names import printable

_GROUP = re.compile(rf"[_^](?=\{{)|#(?:{'|'.join(ACCENTS)}|sqrt|frac|{STYLES})(?=\{{)")
_SYMBOL = re.compile(rf"#({NAMES})")


def label(text: str) -> str:
    """Never raises: what mathtext cannot parse is shown as it was written."""
    lines = [printable(line) for line in text.split("\n")]
    return "\n".join(_line(line) for line in lines)


def literal(text: str) -> str:
    """Text that must not be taken for mathtext."""
    return printable(text).replace("$", r"\$")


def _line(text: str) -> str:
    if text.count("$") >= 2 and text.count("$") % 2 == 0:
        candidate = text
    elif "$" not in text and len(text) < 300 and (_GROUP.search(text) or _SYMBOL.search(text)):
        candidate = _translate(text, in_math=False).replace("$$", "")
    else:
        return literal(text)
    try:
        MathTextParser("path").parse(candidate)
    except (ValueError, RecursionError):
        return literal(text if "$" in text else plain_text(text))
    return candidate


def _translate(text: str, *, in_math: bool) -> str:
    out, at = [], 0
    while at < len(text):
        if (group := _GROUP.match(text, at)) and (end := _closing(text, group.end())):
            name, inner = (
                group[0].lstrip("#"),
                _translate(text[group.end() + 1 : end], in_math=True),
            )
            if name == "frac" and (last := _closing(text, end + 1)):
                math, end = (
                    rf"\frac{{{inner}}}{{{_translate(text[end + 2 : last], in_math=True)}}}",
                    last,
                )
            elif name in ("_", "^"):
                math = f"{name}{{{inner}}}"
            elif name == "slash":
                math = f"/\\!\\!\\!{inner}"
            else:
                math = rf"\{name}{{{inner}}}" if name in ACCENTS or name == "sqrt" else inner
            out.append(math if in_math else f"${math}$")
            at = end + 1
        elif symbol := _SYMBOL.match(text, at):
            math = rf"\mathdefault{{{SYMBOLS[symbol[1]]}}}"
            out.append(math if in_math else f"${math}$")
            at = symbol.end()
        else:
            special = {" ": r"\ ", "%": r"\%", "#": r"\#", "_": r"\_"}.get(text[at], text[at])
            out.append(rf"\mathdefault{{{special}}}" if in_math else text[at])
            at += 1
    return "".join(out)


def _closing(text: str, opening: int) -> int:
    """The index of the brace that closes the one at `opening`, or 0."""
    depth = 0
    for at in range(opening, len(text)) if text[opening : opening + 1] == "{" else ():
        depth += (text[at] == "{") - (text[at] == "}")
        if depth == 0:
            return at
    return 0
