"""Findings that concern all bins: the total, a smooth change, or scatter."""

import math

import numpy as np

from histbayes.comparison.findings.amounts import change_text, contents
from histbayes.comparison.findings.finding import Finding, FindingKind
from histbayes.comparison.models.model import Model, voice_of
from histbayes.core.arrays import Bools, Floats
from histbayes.core.verdict.ways.outcome import Mode
from histbayes.histogram.bin_names import quantity
from histbayes.histogram.binned import Axis, Binned
from histbayes.text.numbers import number

_INVERTED_WITHIN = 0.2  # the inverse scale is advised if it leaves this share of the difference
# Of a shift and a change of width, the lesser is named too if it has this many σ, and this share
# of the greater.
_CLEAR, _NOTABLE_SHARE = 3.0, 0.3
_VISIBLE_SCATTER = 1.05  # an r.m.s. pull below this would read as agreement
_EQUAL_WIDTHS = 1e-3  # relative; a period is then given in the axis's unit
_WIDELY = 10.0  # a ratio of errors, from which a trend of the pulls says little of the difference
_ROUNDING = 1e-9  # of the spread: a mean nearer to zero is zero


def overall(model: Model, within: Bools, score: float, *, shapes_agree: bool) -> Finding:
    """The total, or for what is not a yield the general level."""
    pair, voice, (a, b) = model.pair, voice_of(model), contents(model, within)
    rest = "" if np.array_equal(within, pair.compared) else "in the other bins, "
    if not pair.a.is_yield:
        change = voice.either(score, "higher", "lower") + voice.than
        text = f"{voice.subject} is {change} throughout ({voice.against(a, b)} on average)"
        return Finding("yield", rest + text, abs(score))
    factor = f" by ×{number(max(a, b) / min(a, b), 1)}" if min(a, b) > 0 else ""
    advice = ""
    # Normalising would hide a fallen efficiency, and would not mend a difference named before.
    if shapes_agree and not rest and not (pair.a.may_be_ratio or pair.b.may_be_ratio):
        inverted = abs(b - a * model.scale**2) < _INVERTED_WITHIN * abs(b - a)
        remedy = f"scale={1 / model.scale:.6g}" if inverted else "normalize=True"
        advice = f" but shapes agree: try {remedy}"
    amounts = f"{voice.subject} has {voice.against(a, b)}"
    if voice.labelled:
        amounts = f"{change_text(voice, a, b, relative=True)}, {voice.against(a, b)}"
    text = f"{rest}yields differ{factor}{advice} ({amounts})"
    return Finding("yield", text, abs(score))


def scatter(pulls: Floats, score: float) -> Finding:
    """The bins differ at random."""
    spread = np.sqrt(np.mean(pulls**2))
    amount = f" (r.m.s. pull {spread:.3g})" if spread > _VISIBLE_SCATTER else ""
    return Finding("scatter", f"the bins scatter more than their errors allow{amount}", score)


def smooth(model: Model, mode: Mode, score: float) -> Finding:
    """A shift, a change of width, a wave or a changed correlation."""
    axes, is_yield = model.pair.axes, model.pair.a.is_yield
    axis, names = axes[mode.axes[0]], " and ".join(quantity(axes[at], at)[0] for at in mode.axes)
    voice = voice_of(model)
    difference = f"{voice.subject} − {voice.other}"
    if model.name == "measured" and _errors_vary_widely(model):
        difference = f"the pull of {difference}"  # the difference itself may well shrink
    if mode.shape == "correlation" and is_yield:
        way = voice.either(score, "positively", "negatively")
        than = f" than in {voice.other}" if voice.labelled else ""
        text = f"{names} are more {way} correlated in {voice.subject}{than}"
    elif mode.shape == "correlation":
        text = f"{difference} depends on {names} together"
    elif mode.shape == "wave":
        period = f"with a period near {_period(axis, mode)}"
        text = f"{voice.subject} oscillates about {voice.other} along {names}, {period}"
    elif mode.shape == "shape":
        source = f" from {voice.other}" if voice.labelled else ""
        text = f"{voice.subject} differs smoothly{source} in shape along {names}"
    elif is_yield:
        kind: FindingKind = "shift" if abs(mode.shift) >= abs(mode.width) else "width"
        return Finding(kind, _moved_or_widened(model, mode, names), abs(score))
    else:
        changes = []
        if _is_notable(mode.shift, beside=mode.width):
            changes.append(voice.either(mode.shift, "rises", "falls"))
        if _is_notable(mode.width, beside=mode.shift):
            changes.append(voice.either(mode.width, "curves up", "curves down"))
        text = f"{difference} {' and '.join(changes)} with {names}"
    return Finding("shape", text, abs(score))


def _errors_vary_widely(model: Model) -> bool:
    variances = (model.pair.a.variances + model.pair.b.variances * model.scale**2)[model.used]
    return bool(variances.max() > _WIDELY**2 * variances.min())


def unit_suffix(axis: Axis) -> str:
    """What follows a length along the axis, with its space."""
    unit = "bins" if axis.indexed else quantity(axis, 0)[1]
    return f" {unit}" if unit else ""


def _is_notable(score: float, *, beside: float) -> bool:
    return abs(score) >= min(abs(beside), max(_CLEAR, _NOTABLE_SHARE * abs(beside)))


def _period(axis: Axis, mode: Mode) -> str:
    widths = np.diff(axis.edges)
    if np.isfinite(widths).all() and np.ptp(widths) < _EQUAL_WIDTHS * widths[0]:
        return f"{mode.period * widths[0]:.2g}{unit_suffix(axis)}"
    return f"{mode.period:.2g} bins"


def _moved_or_widened(model: Model, mode: Mode, name: str) -> str:
    pair, (position,) = model.fitted, mode.axes
    unit = unit_suffix(pair.axes[position])
    mean_a, spread_a = _mean_and_spread(pair.a, model.used, position)
    mean_b, spread_b = _mean_and_spread(pair.b, model.used, position)
    voice, changes, details = voice_of(model), [], []
    # The scores weigh bins by their errors, so a plain moment can disagree. It is then left out.
    if _is_notable(mode.shift, beside=mode.width):
        changes.append(voice.either(mode.shift, "shifted up", "shifted down"))
        if (mean_b - mean_a) * mode.shift > 0:
            details.append(f"mean {voice.against(mean_a, mean_b)}{unit}")
    if _is_notable(mode.width, beside=mode.shift):
        changes.append(voice.either(mode.width, "wider", "narrower"))
        if (spread_b - spread_a) * mode.width > 0:
            details.append(f"standard deviation {voice.against(spread_a, spread_b)}{unit}")
    detail = f" ({'; '.join(details)})" if details else ""
    beside = f", compared with {voice.other}" if voice.labelled else ""
    return f"{voice.subject} is {' and '.join(changes)} in {name}{beside}{detail}"


def _mean_and_spread(side: Binned, used: Bools, position: int) -> tuple[float, float]:
    """Along one axis. Bins without two ends have no position, and are left out as flow bins are."""
    axis = side.axes[position]
    others = tuple(other for other in range(used.ndim) if other != position)
    bounded = np.isfinite(np.diff(axis.edges))
    held = side.values.sum(axis=others, where=used)[axis.inner][bounded]
    if held.sum() <= 0:
        return math.nan, math.nan
    centres = bin_positions(axis)[bounded]
    mean = held @ centres / held.sum()
    spread = math.sqrt(max(held @ (centres - mean) ** 2 / held.sum(), 0))
    return (0.0 if abs(mean) < _ROUNDING * spread else float(mean)), spread


def bin_positions(axis: Axis) -> Floats:
    """Each bin's centre, or the whole number that it stands for."""
    lower, upper = axis.edges[:-1], axis.edges[1:]
    return lower if axis.indexed or axis.integer else (lower + upper) / 2
