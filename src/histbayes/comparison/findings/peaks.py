"""A peak on a background that has moved, or has another width.

The search sees this as a wave, or as an excess beside a deficit. To name it, both sides are fitted
with one smooth background and one Gaussian of the same area, each with its own mean and width.
"""

from typing import NamedTuple

import numpy as np

from histbayes.comparison.findings.finding import Finding, FindingKind
from histbayes.comparison.findings.places import ranges
from histbayes.comparison.findings.trends import bin_positions, unit_suffix
from histbayes.comparison.models.judgement import Judgement
from histbayes.comparison.models.model import Model, voice_of
from histbayes.core.arrays import Box, Floats, clip, slices
from histbayes.core.verdict.scores import LARGEST_SCORE, TINY
from histbayes.core.verdict.ways.outcome import Lead
from histbayes.histogram.bin_names import quantity

_LEAST_BINS = 12  # the fit has eight parameters
_CLEAR_PEAK = 5.0  # σ above its sidebands
_REACH = 2.0  # the fit covers this many times the peak's window on each side of its middle
_MOST_STEPS = 40  # a true peak is fitted in about ten
_SETTLED = 1e-4  # a step that gains less of the χ² than this is far below one unit of it
_STEP = 1e-7  # about the root of a double's precision, since the parameters are of order 1
_CLEAR = 3.0  # σ, for the lesser of a move and a change of width to be named too
_SHARE_EXPLAINED = 0.6  # of the excess χ² around the peak, for it to be the cause
_TREND_BONUS = 1.25  # a shift or widening of the whole is the simpler story, unless clearly worse


class _Spectrum(NamedTuple):
    """The inner bins. Both sides are in a's units, and have the same error."""

    x: Floats
    widths: Floats
    a: Floats
    b: Floats
    errors: Floats


class _Peaks(NamedTuple):
    """What is fitted, in units in which the range runs from about −1 to 1."""

    mean_a: float
    mean_b: float
    log_width_a: float
    log_width_b: float
    log_area: float
    log_level: float
    slope: float
    curvature: float

    def lie_within(self, x: Floats) -> bool:
        """Whether both are peaks in this range. A fit can also hide one by spreading it out."""
        inside = all(x[0] < mean < x[-1] for mean in (self.mean_a, self.mean_b))
        return inside and max(self.log_width_a, self.log_width_b) < np.log((x[-1] - x[0]) / 4)

    def contents(self, x: Floats, widths: Floats) -> tuple[Floats, Floats]:
        """The expected contents of a and of b."""
        background = np.exp(self.log_level + self.slope * x + self.curvature * x * x)

        def with_peak(mean: float, log_width: float) -> Floats:
            exponent = self.log_area - log_width - ((x - mean) / np.exp(log_width)) ** 2 / 2
            return np.asarray(widths * (background + np.exp(exponent)))

        return with_peak(self.mean_a, self.log_width_a), with_peak(self.mean_b, self.log_width_b)


def changed_peak(model: Model, judged: Judgement, lead: Lead) -> Finding | None:
    """The finding, if that explains more than `lead`, the search's own best guess."""
    pair = model.pair
    if len(pair.axes) > 1 or not pair.a.is_yield or pair.axes[0].labels is not None:
        return None
    axis, spectrum = pair.axes[0], _spectrum(model, judged)
    near = [each for each in judged.search.leads if each.box]
    (place,) = max(near, key=lambda each: each.strength).box
    window = _peak_window(spectrum, *(at - axis.inner.start for at in place))
    if window is None:
        return None
    reach = round((_REACH - 0.5) * (window.stop - window.start))
    fitted = slice(max(window.start - reach, 0), window.stop + reach)
    part = _Spectrum(*(each[fitted] for each in spectrum))
    if part.x.size < _LEAST_BINS or not np.isfinite(part.widths).all():
        return None

    middle, unit = spectrum.x[window].mean(), spectrum.widths[window].sum() * _REACH
    part = part._replace(x=(part.x - middle) / unit, widths=part.widths / part.widths.mean())
    peaks = _fit(part)
    before = _chi2(part, 0.0)
    gain = before - _chi2(part, _difference(part, peaks))
    excess = before - part.x.size
    rival = lead.score**2 * (_TREND_BONUS if lead.mode and lead.mode.shape == "trend" else 1)
    if not (peaks.lie_within(part.x) and gain > max(rival, _SHARE_EXPLAINED * excess)):
        return None

    # Each change is weighed by what is lost without it.
    moved = _difference(part, peaks) - _difference(part, peaks._replace(mean_b=peaks.mean_a))
    widened = _difference(part, peaks._replace(mean_b=peaks.mean_a))
    move, widening = (
        float(np.linalg.norm(each / part.errors)) / 2**0.5 for each in (moved, widened)
    )
    means = middle + unit * np.array([peaks.mean_a, peaks.mean_b])
    widths = unit * np.exp([peaks.log_width_a, peaks.log_width_b])
    voice, changes, details = voice_of(model), [], []
    if move >= min(widening, max(_CLEAR, widening / _CLEAR)):
        changes.append(voice.either(means[1] - means[0], "has moved up", "has moved down"))
        details.append(f"at {voice.against(*means)}{unit_suffix(axis)}")
    if widening >= min(move, max(_CLEAR, move / _CLEAR)):
        changes.append(voice.either(widths[1] - widths[0], "is wider", "is narrower"))
        details.append(f"width {voice.against(*widths)}{unit_suffix(axis)}")
    beside = f", compared with {voice.other}'s" if voice.labelled else ""
    text = (
        f"{voice.subject}'s peak in {quantity(axis, 0)[0]} {' and '.join(changes)}{beside} "
        f"({'; '.join(details)})"
    )

    under_it = (spectrum.x > (means - 3 * widths).min()) & (spectrum.x < (means + 3 * widths).max())
    under_it[window] = True
    bins = np.flatnonzero(under_it) + axis.inner.start
    box: Box = ((int(bins[0]), int(bins[-1]) + 1),)
    kind: FindingKind = "shift" if move >= widening else "width"
    return Finding(kind, text, gain**0.5, ranges(pair.axes, box), slices(box))


def _spectrum(model: Model, judged: Judgement) -> _Spectrum:
    pair, (axis,) = model.fitted, model.pair.axes
    used, scale = judged.field.used, model.scale
    if judged.search.normalized:
        scale = pair.a.values.sum(where=used) / pair.b.values.sum(where=used)
    variance = (pair.a.variances + pair.b.variances * scale**2) / 2
    # Bins that are empty, or were set aside, have no say.
    errors = np.where(used & (variance > 0), np.sqrt(variance), np.inf)
    a, b, errors = (each[axis.inner] for each in (pair.a.values, pair.b.values * scale, errors))
    return _Spectrum(bin_positions(axis), np.diff(axis.edges), a, b, errors)


def _peak_window(spectrum: _Spectrum, start: int, stop: int) -> slice | None:
    """Of the windows near those bins, the one that stands highest above both of its sidebands."""
    both = (spectrum.a + spectrum.b) / 2
    variance = np.where(np.isfinite(spectrum.errors), spectrum.errors**2 / 2, 0)
    widths = np.where(np.isfinite(spectrum.widths), spectrum.widths, 1)
    sums, noise = (np.append(0, np.cumsum(each)) for each in (both / widths, variance / widths**2))
    best, best_score = None, _CLEAR_PEAK
    for half in np.unique(np.geomspace(2, max(both.size / 4, 2), 12).astype(int)):
        # A window has two halves, and a sideband of one half on each side.
        first = np.arange(max(half, start - 3 * half), min(both.size - 3 * half, stop + half) + 1)
        cuts = [first - half, first, first + 2 * half, first + 3 * half]
        left, centre, right = np.diff(sums[cuts], axis=0)
        score = (centre - left - right) / np.sqrt(noise[cuts[-1]] - noise[cuts[0]] + TINY)
        score[centre < 2 * np.maximum(left, right)] = 0  # a shoulder, not a peak
        if score.size and score.max() > best_score:
            at = int(first[score.argmax()])
            best, best_score = slice(at, at + 2 * int(half)), score.max()
    return best


@np.errstate(all="ignore")  # a fit that runs away explains nothing, and is dropped for that
def _fit(part: _Spectrum) -> _Peaks:
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    def pulls(parameters: Floats) -> Floats:
        """The parameters run along the first axis, and several trials may follow it."""
        a, b = _Peaks(*parameters[..., None]).contents(part.x, part.widths)
        both = np.concatenate([(part.a - a) / part.errors, (part.b - b) / part.errors], axis=-1)
        return clip(np.where(np.isnan(both), LARGEST_SCORE, both), -LARGEST_SCORE, LARGEST_SCORE)

    def slopes(parameters: Floats) -> Floats:
        """By finite differences, all in one call."""
        trials = parameters[:, None] + _STEP * np.eye(parameters.size)
        return np.asarray((pulls(trials) - pulls(parameters)).T / _STEP)

    heights = (part.a + part.b) / 2 / part.widths
    level = max(np.quantile(heights, 0.25), heights.max() / 1000)
    width = 1 / (3 * _REACH)  # the best window is about three standard deviations wide
    log_width, log_area = np.log(width), np.log(max(heights.max() - level, level / 1000) * width)
    start = _Peaks(0, 0, log_width, log_width, log_area, np.log(level), 0, 0)
    found = least_squares(pulls, np.array(start), slopes, ftol=_SETTLED, max_nfev=_MOST_STEPS)
    return _Peaks(*found.x)


@np.errstate(all="ignore")
def _difference(part: _Spectrum, peaks: _Peaks) -> Floats:
    a, b = peaks.contents(part.x, part.widths)
    return b - a


@np.errstate(all="ignore")
def _chi2(part: _Spectrum, expected_difference: Floats | float) -> float:
    return float(np.sum(((part.b - part.a - expected_difference) / part.errors) ** 2) / 2)
