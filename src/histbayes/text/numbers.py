"""Numbers as text, with the digits that their reader needs."""

import math

import numpy as np


def number(value: float, beside: float = 0.0) -> str:
    """Three digits, or as many as it takes to tell `value` from the one `beside` it."""
    if not math.isfinite(value - beside):
        return f"{value:.3g}"
    digits = 3
    if value and value != beside:
        digits = min(
            max(3, math.ceil(math.log10(abs(value)) - math.log10(abs(value - beside))) + 2), 12
        )
    if 10 ** (digits - 1) <= abs(value) < 1e7 or (value == round(value) and abs(value) < 1e7):
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def against(one: float, other: float) -> str:
    """Both numbers, with the digits that tell them apart."""
    return f"{number(one, other)} against {number(other, one)}"


def p_text(p: float, alpha: float = 0.0) -> str:
    """``= 0.34``, ``= 2.1e-07`` or ``< 1e-300``; rounding never makes it 0, 1 or `alpha`."""
    if p < 1e-300:
        return "< 1e-300"
    digits = next((n for n in range(2, 17) if float(f"{p:.{n}g}") != alpha), 2)
    return "> 0.99" if p >= 0.995 else f"= {p:.{digits}g}"


def bins_text(count: int | np.integer) -> str:
    """``1 bin`` or ``12 bins``."""
    return "1 bin" if count == 1 else f"{count:,} bins"
