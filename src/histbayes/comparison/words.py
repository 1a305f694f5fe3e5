"""Numbers, names and foreign text, as figures and reports show them."""

import re

from histbayes.adapters.binned import Binned, Pair

_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Text from a file, with whatever could steer a terminal or break XML spelled out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def p_text(p: float, alpha: float = 0.0) -> str:
    """``= 0.34``, ``= 2.1e-07`` or ``< 1e-300``; rounding never makes it 0, 1 or `alpha`."""
    if p < 1e-300:
        return "< 1e-300"
    digits = next((n for n in range(2, 17) if float(f"{p:.{n}g}") != alpha), 2)
    return "> 0.99" if p >= 0.995 else f"= {p:.{digits}g}"


def short_names(names: list[str]) -> list[str]:
    """File names without the folder that they all share."""
    parts = [name.split("/") for name in names]
    shared = 0
    while parts and all(
        len(each) > shared + 1 and each[shared] == parts[0][shared] for each in parts
    ):
        shared += 1
    return [printable("/".join(each[shared:])) for each in parts]


def side_names(pair: Pair) -> tuple[str, str]:
    """What to call a and b: their names, or their files if the names are alike, or nothing."""
    a, b = (_name(side) for side in (pair.a, pair.b))
    if a != b:
        return a, b
    return (pair.a.origin, pair.b.origin) if pair.a.origin != pair.b.origin else ("", "")


def component_names(side: Binned) -> list[str]:
    """Their own, or their files' if one histogram was taken from several."""
    names = [part.name for part in side.components]
    if len(set(names)) < len(names):
        return [part.origin or part.name for part in side.components]
    return names


def _name(side: Binned) -> str:
    names = component_names(side)
    if side.name or not names or not all(names):
        return side.name
    return " + ".join(names if len(names) <= 7 else [*names[:6], "…"])
