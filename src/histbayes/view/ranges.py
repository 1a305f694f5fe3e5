"""The limits of vertical axes and colour scales. The constants were chosen by eye."""

from typing import TypeAlias

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Kind
from histbayes.view.series import Series

Limits: TypeAlias = tuple[float, float]

_MARGIN = 0.07  # of the range of the contents, left free at each end
_LOG_ROOM_BELOW, _LOG_ROOM_ABOVE = 3, 2  # as factors
_BAND_REACH = 2  # a band has room up to this many times the largest content
_NEGLIGIBLE = 1e-3  # events: fits keep empty bins positive with 1e-9 or so
_USUAL_PERCENT = 70  # the lower panel has room for twice the reach of this share of the bins
_CLEAR_SIGMAS = 3  # and for every bin that is this far off
_LOWER_HEADROOM = 1.15
_RATIO_REACH = (1e-6, 1.2)  # the least and the most that a ratio panel shows on each side of 1
_FAR_RATIO = 1.8  # if the median ratio is higher, the panel centres on that and not on 1
_MANY_ARROWS, _HIGHEST_RATIO = 3, 6  # for so many clear bins off its top, it grows up to this ratio
_BULK = (0.01, 0.99)  # quantiles: fits that failed should not take the whole colour scale
_BEYOND_BULK = 0.5  # of the bulk's range, so that cells far outside it have a colour of their own
_FLAT = 1e-6  # values that differ by a smaller share are one number, rounded in several ways
_EVIDENCE_REACH = (5, 20)  # noise stays pale, and one wild bin does not bleach the others
DISTANCE_RANGE = (-6.0, 6.0)  # σ: about what a few references need to call a difference


def linear_range(values: Floats, bottoms: Floats, tops: Floats, *, yields: bool) -> Limits | None:
    """Room for all that is drawn, if anything is. Yields start at 0 unless they go below it."""
    if not np.isfinite(tops).any():
        return None
    low, high = float(np.nanmin(bottoms)), float(np.nanmax(tops))
    room = _MARGIN * ((high - low) or abs(high) or 1.0)
    if not yields:
        return low - room, high + room
    negative = (values < 0).any() or low < -2 * room
    return low - room if negative else 0.0, max(high, 0) + room


def band_reach(series: Series, *, yields: bool) -> tuple[Floats, Floats]:
    """The ends of a systematic band that need room. A wild one must not flatten the yields."""
    low, high = series.ends
    if not yields:
        return low, high
    most = _BAND_REACH * np.fmax.reduce(np.abs(series.values))
    return np.maximum(low, np.where(series.values < 0, -most, 0)), np.minimum(high, most)


def log_range(values: Floats, tops: Floats, *, one_event: float = 0) -> Limits | None:
    """Room for the positive values, if there are any, down to a small share of `one_event`."""
    positive = values[values > 0]
    if (notable := positive > _NEGLIGIBLE * one_event).any():
        positive = positive[notable]
    if not positive.size:
        return None
    return float(positive.min()) / _LOG_ROOM_BELOW, float(np.nanmax(tops)) * _LOG_ROOM_ABOVE


@np.errstate(over="ignore")
def lower_range(points: Series, band: Series, *, ratio: bool) -> Limits:
    """The limits of the lower panel: room for most bins, and for those that stand out clearly."""
    offset = np.abs(points.values - (1.0 if ratio else 0.0))
    error = np.fmax(np.fmax(points.below, points.above), band.above)
    reach = offset + error
    finite = np.isfinite(reach)
    if not finite.any():
        return (0.0, 2.0) if ratio else (-1.0, 1.0)
    ordered = np.sort(reach[finite])
    usual = min(ordered[-1], 2 * ordered[ordered.size * _USUAL_PERCENT // 100])
    clear = finite & (offset > _CLEAR_SIGMAS * error)
    half = _LOWER_HEADROOM * float(reach[clear].max(initial=usual))
    if not ratio:
        return (-half, half) if half > 0 else (-1.0, 1.0)
    median = float(np.sort(points.values[finite])[ordered.size // 2])
    least, most = _RATIO_REACH
    half = min(max(half, least), most)
    low, high = (0.0, 2 * median) if median > _FAR_RATIO else (max(1 - half, 0.0), 1 + half)
    beyond = points.values[clear & (points.values > high) & (points.values < _HIGHEST_RATIO)]
    return low, _LOWER_HEADROOM * float(beyond.max()) if beyond.size >= _MANY_ARROWS else high


def colour_range(values: Floats, kind: Kind) -> Limits:
    """The linear colour scale of maps that hold these values. A flat map's reaches to 0."""
    shown = values[np.isfinite(values)]
    if not shown.size:
        return 0.0, 1.0
    low, high = float(shown.min()), float(shown.max())
    if _is_flat(low, high):
        return (0.0, 1.0) if kind == "efficiency" or not high else (min(low, 0.0), max(high, 0.0))
    if kind in ("counts", "weighted"):
        return min(low, 0.0), high
    bulk_low, bulk_high = map(float, np.quantile(shown, _BULK))
    if kind == "efficiency" or _is_flat(bulk_low, bulk_high):  # the odd cells are what to see
        return low, high
    room = _BEYOND_BULK * (bulk_high - bulk_low)
    return max(low, bulk_low - room), min(high, bulk_high + room)


def _is_flat(low: float, high: float) -> bool:
    return high - low <= _FLAT * abs(high)


def log_colour_range(values: Floats) -> Limits | None:
    """The logarithmic colour scale, if any value is positive. It spans a factor of 2 at least."""
    shown = values[values > 0]
    return (float(min(shown.min(), shown.max() / 2)), float(shown.max())) if shown.size else None


def evidence_range(evidence: Floats) -> Limits:
    """The colour scale of the signed evidence, with 0 in its middle."""
    limit = float(np.clip(np.abs(evidence).max(), *_EVIDENCE_REACH))
    return -limit, limit
