"""One difference in a physicist's words."""

import math

import numpy as np

from histbayes.comparison.findings.finding import Finding, FindingKind
from histbayes.comparison.models.model import Model
from histbayes.core.arrays import Bools, Box
from histbayes.core.verdict.ways.outcome import Mode
from histbayes.histogram.bin_names import box_text, quantity
from histbayes.histogram.binned import Axis, Binned
from histbayes.text.numbers import against, number


def local(model: Model, box: Box, score: float) -> Finding:
    """One bin, or a run or box of them."""
    pair, where = model.pair, tuple(slice(*side) for side in box)
    inside = np.zeros_like(pair.compared)
    inside[where] = pair.compared[where]
    place = box_text(pair.axes, box)
    flows = [
        name
        for axis, (start, stop) in zip(pair.axes, box, strict=True)
        for name, out in (
            ("underflow", stop <= axis.inner.start),
            ("overflow", start >= axis.inner.stop),
        )
        if out
    ]
    if flows and len(box) == 1:  # the text starts with its name already
        place = place.partition("(")[2].removesuffix(")") or place
    empty = [not (side.filled & inside).any() for side in (pair.a, pair.b)]
    a, b = contents(model, inside)
    if empty[0] or empty[1]:
        bare, other, held = ("a", "b", b) if empty[0] else ("b", "a", a)
        text = f"{bare} is empty in {place}, where {other} has {number(held)}"
        side = pair.a if empty[0] else pair.b
        if flows and side.filled.sum() == side.filled[side.inner].sum() > 0:
            text += f"; if {bare} was filled without flow bins, try flow=False"
    else:
        text = f"b is {_change(a, b, pair.a.is_yield)} in {place} ({against(b, a)})"
    return Finding(
        "flow" if flows else "local",
        f"{flows[0]} differs: {text}" if flows else text,
        abs(score),
        tuple(_ends(axis, *side) for axis, side in zip(pair.axes, box, strict=True)),
        where,
    )


def contents(model: Model, where: Bools) -> tuple[float, float]:
    """What a and the scaled b hold in some bins: the sum of yields, or else the mean."""
    sides = model.pair.a, model.pair.b
    if sides[0].is_yield:
        a, b = (float(side.values.sum(where=where)) for side in sides)
        return a, b * model.scale
    # The same weights for both, or a change in occupancy would pass for a change of the mean.
    both = where & model.used
    where = both if both.any() else where
    weights = sum(np.ones(where.sum()) if s.entries is None else s.entries[where] for s in sides)
    a, b = (float(np.sum(side.values[where] * weights) / np.sum(weights)) for side in sides)
    return a, b * model.scale


def _change(a: float, b: float, relative: bool) -> str:
    direction = "higher" if b > a else "lower"
    if not relative or a <= 0 or b <= 0:
        return direction
    if b >= 3 * a:
        return f"{number(b / a)} times as high"
    percent = abs(b / a - 1) * 100
    return f"{percent:.0f}% {direction}" if 10 <= percent < 99 else f"{percent:.3g}% {direction}"


def _ends(axis: Axis, start: int, stop: int) -> tuple[float, float]:
    edges = np.concatenate([[-np.inf] * axis.underflow, axis.edges, [np.inf] * axis.overflow])
    return float(f"{edges[start]:.14g}"), float(
        f"{edges[stop]:.14g}"
    )  # 1.2, not 1.2000000000000002


def overall(model: Model, within: Bools, score: float, *, shapes_agree: bool) -> Finding:
    """The total, or for what is not a yield the general level."""
    a, b = contents(model, within)
    rest = "" if np.array_equal(within, model.pair.compared) else "in the other bins, "
    if not model.pair.a.is_yield:
        text = f"b is {'higher' if score > 0 else 'lower'} throughout ({against(b, a)} on average)"
        return Finding("yield", rest + text, abs(score))
    factor = f" by ×{number(max(a, b) / min(a, b), 1)}" if min(a, b) > 0 else ""
    inverted = abs(b - a * model.scale * model.scale) < 0.2 * abs(b - a)
    remedy = f"scale={1 / model.scale:.6g}" if inverted and not rest else "normalize=True"
    advice = f" but shapes agree: try {remedy}" if shapes_agree else ""
    return Finding(
        "yield", f"{rest}yields differ{factor}{advice} (b has {against(b, a)})", abs(score)
    )


def smooth(model: Model, mode: Mode, score: float) -> Finding:
    """A shift, a change of width, a wave or a changed correlation."""
    axes, is_yield, size = model.pair.axes, model.pair.a.is_yield, abs(score)
    axis = axes[mode.axes[0]]
    name, unit = quantity(axis, mode.axes[0])
    unit = " bins" if axis.indexed else f" {unit}" * bool(unit)
    if mode.shape == "correlation":
        names = f"{name} and {quantity(axes[mode.axes[1]], mode.axes[1])[0]}"
        more = f"{names} are more {'positively' if score > 0 else 'negatively'} correlated in b"
        return Finding("shape", more if is_yield else f"b − a depends on {names} together", size)
    if mode.shape == "wave":
        widths = np.diff(axis.edges)
        equal = np.isfinite(widths).all() and np.ptp(widths) < 1e-3 * abs(widths[0])
        period = f"{mode.period * widths[0]:.2g}{unit}" if equal else f"{mode.period:.2g} bins"
        return Finding(
            "shape", f"b oscillates about a along {name}, with a period near {period}", size
        )
    if mode.shape == "shape":
        return Finding("shape", f"b differs smoothly in shape along {name}", size)

    shifted = abs(mode.shift) >= min(abs(mode.width), max(3, 0.3 * abs(mode.width)))
    widened = abs(mode.width) >= min(abs(mode.shift), max(3, 0.3 * abs(mode.shift)))
    kind: FindingKind = "shift" if abs(mode.shift) >= abs(mode.width) else "width"
    if not is_yield:
        words = ["rises" if mode.shift > 0 else "falls"] * shifted
        words += ["curves up" if mode.width > 0 else "curves down"] * widened
        return Finding("shape", f"b − a {' and '.join(words)} with {name}", size)
    words, details = [], []
    a, b = (
        _mean_and_spread(side, model.used, mode.axes[0]) for side in (model.pair.a, model.pair.b)
    )
    for index, (seen, sign, up, down, label) in enumerate((
        (shifted, mode.shift, "shifted up", "shifted down", "mean"),
        (widened, mode.width, "wider", "narrower", "standard deviation"),
    )):  # fmt: skip
        if seen:
            words.append(up if sign > 0 else down)
            if (b[index] - a[index]) * sign > 0:
                details.append(f"{label} {against(b[index], a[index])}{unit}")
    detail = f" ({'; '.join(details)})" if details else ""
    return Finding(kind, f"b is {' and '.join(words)} in {name}{detail}", size)


def _mean_and_spread(side: Binned, used: Bools, position: int) -> tuple[float, float]:
    axis = side.axes[position]
    others = tuple(other for other in range(used.ndim) if other != position)
    held = side.values.sum(axis=others, where=used)[axis.inner]
    if held.sum() <= 0 or not np.isfinite(axis.edges).all():
        return math.nan, math.nan
    centres = (
        axis.edges[:-1] if axis.indexed or axis.integer else (axis.edges[:-1] + axis.edges[1:]) / 2
    )
    mean = held @ centres / held.sum()
    spread = math.sqrt(max(held @ (centres - mean) ** 2 / held.sum(), 0))
    return (0.0 if abs(mean) < 1e-9 * spread else float(mean)), spread
