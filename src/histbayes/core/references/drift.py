"""How good samples drift: factor analysis by principal components.

The references' leading components become linear sources, which the verdict fits like any other.
What they leave adds to each bin's own variance. The constants were set by trial, on runs of CMS and
CLAS12; see benchmarks/references.py.
"""

import math
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.references.scales import Deviations
from histbayes.core.verdict.fields.residuals import ResidualField, measured_field
from histbayes.core.verdict.scores import TINY
from histbayes.core.verdict.variance.propagation import Correlated
from histbayes.core.verdict.variance.source_fit import Fit, Linearized, Prior
from histbayes.core.weights import running_sum

FEWEST_REFERENCES = 4  # three others give each a mean, a spread, and one degree of freedom to spare

_ABOVE_THE_NOISE = 2.0  # a component is kept if it has this many times the most that noise gives
# At most this share of the samples, or of the bins, may become components, and no more than so
# many. The rest must be enough to measure what is left over.
_SHARE_OF_MODES, _MOST_MODES = 0.4, 5
_NEIGHBOURS, _OWN_SHARE = 5, 0.15  # a bin's leftover is mostly that of so many bins on each side
_LEAST_FREEDOM = 0.1  # a sample that alone makes a bin's mean says little of the spread there
_TRENDS_FROM = 8  # bins along an axis; on fewer, the principal components do as well
# The search is run with the modes this many times as wide as they were seen. A few references know
# their sizes badly, so how far a sample lies along them is judged apart.
_LOOSENED = 30.0
# The modes are noisy, so what they leave of a sum that resembles them is mostly their own noise.
_LEAST_LEFT = 0.3
_SUSPECT = 20.0  # times the χ² of the usual reference
_SQUARED_MAD = 0.455  # the median of χ² with one degree of freedom


class Drift(NamedTuple):
    """A good sample's residual is `mean` + θ @ `modes` + noise, where θ is standard normal."""

    mean: Floats
    modes: Floats
    variance: Floats
    """Of the noise, beyond the sample's own errors. It is infinite where no sample has the bin."""


class _Standardized(NamedTuple):
    """The samples in units of each bin's usual error, which puts all bins on one footing."""

    unit: Floats
    known: Bools
    residual: Floats
    noise: Floats

    @classmethod
    def of(cls, samples: Deviations) -> "_Standardized":
        known = samples.precision > 0
        total = samples.precision.sum(axis=0)
        unit = np.sqrt(np.divide(known.sum(axis=0), total, np.ones(total.size), where=total > 0))
        noise = known / np.maximum(samples.precision * unit * unit, TINY)
        return cls(unit, known, known * samples.residual / unit, noise)


def learned(samples: Deviations, trends: Floats) -> Drift:
    """Fit the model to the references. `trends` are the smooth shapes that drift often has."""
    unit, known, residual, noise = _Standardized.of(samples)
    count, bins = residual.shape

    # A sample counts for less as far as its own errors, and not the drift, set it apart.
    own_noise = noise.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    apart = np.mean((residual - np.median(residual, axis=0)) ** 2, axis=1)
    weights = known / (own_noise + max(float(np.median(apart - own_noise)), TINY))[:, None]
    weights /= np.maximum(weights.sum(axis=0), TINY)
    mean, usual_noise = np.sum(weights * residual, axis=0), np.sum(weights * noise, axis=0)
    mean_error = np.sum(weights**2, axis=0)  # the mean's variance, as a share of one sample's

    spread = np.sqrt(weights / np.maximum(1 - mean_error, _LEAST_FREEDOM)) * (residual - mean)
    smooth, spread = _smooth_part(spread, trends / unit, float(usual_noise.mean()))
    _, sizes, directions = np.linalg.svd(spread, full_matrices=False)
    components = sizes[:, None] * directions
    edge = usual_noise.mean() * _noise_edge(count, bins)
    above = int(np.count_nonzero(sizes**2 > _ABOVE_THE_NOISE * edge))
    kept = min(above, int(_SHARE_OF_MODES * min(count, bins - len(smooth))), _MOST_MODES)

    # Each kept component has taken one sample's and one bin's worth of what is left.
    left = (1 - kept / (count - 1)) * max(1 - (kept + len(smooth)) / bins, _LEAST_FREEDOM)
    rest = np.sum(components[kept:] ** 2, axis=0) / left
    nearby = running_sum(rest, _NEIGHBOURS) / running_sum(np.ones(bins), _NEIGHBOURS)
    leftover = np.maximum(_OWN_SHARE * rest + (1 - _OWN_SHARE) * nearby - usual_noise, 0)
    variance = leftover * (1 + mean_error) + np.sum(weights**2 * noise, axis=0)
    return Drift(
        mean * unit,
        np.concatenate([components[:kept], smooth]) * np.sqrt(1 + mean_error) * unit,
        np.where(known.any(axis=0), variance * unit * unit, np.inf),
    )


def _smooth_part(components: Floats, trends: Floats, noise: float) -> tuple[Floats, Floats]:
    """The trends along which the components vary beyond the noise, and what those leave.

    Among many bins, a drift that the search would clearly see can still drown in the noise of the
    principal components. Its shape is no surprise, though, so only its size has to be learned.
    """
    basis = np.linalg.qr(trends.T)[0].T
    _, sizes, directions = np.linalg.svd(components @ basis.T, full_matrices=False)
    clear = sizes**2 > noise * _noise_edge(len(components), len(basis))
    directions = directions[clear] @ basis
    return sizes[clear, None] * directions, components - components @ directions.T @ directions


def _noise_edge(samples: int, dimensions: int) -> float:
    """The largest component that noise of unit variance gives, by Marchenko and Pastur."""
    return (1 + math.sqrt(dimensions / max(samples - 1, 1))) ** 2


def trends_of(bins: Bools, level: Floats) -> Floats:
    """A change of the `level`, and its products with a line and a parabola along each axis."""
    shapes = [np.ones(level.size)]
    for places in bins.nonzero():
        if np.unique(places).size >= _TRENDS_FROM:
            line = (places - places.mean()) / places.std()
            shapes += [line, line * line]
    return np.array(shapes) * level


def suspects(samples: Deviations) -> Bools:
    """The references that may be far from the others, by medians that they cannot move.

    At most a third of them can be found so, and enough always stay.
    """
    _, known, residual, noise = _Standardized.of(samples)
    count, bins = residual.shape
    squares = known * (residual - np.median(residual, axis=0)) ** 2
    usual = np.median(squares, axis=0) / _SQUARED_MAD
    nearby = running_sum(usual, _NEIGHBOURS) / running_sum(np.ones(bins), _NEIGHBOURS)
    chi2 = squares / np.maximum(np.maximum(usual, nearby) + noise, TINY)
    # The largest of n squared pulls is about 2 ln n, so either of these is near 1 in a good sample.
    distance = np.maximum(chi2.mean(axis=1), chi2.max(axis=1) / (1 + 2 * math.log(bins)))
    furthest = np.argsort(np.argsort(-distance)) < min(count // 3, count - FEWEST_REFERENCES)
    return np.asarray(furthest & (distance > _SUSPECT * float(np.median(distance))))


def against(
    drift: Drift, sample: Deviations, bins: Bools, *, normalized: bool
) -> tuple[ResidualField, Correlated]:
    """One sample, ready for the search. `bins` marks the model's bins in the histogram."""
    usable = (sample.precision > 0) & np.isfinite(drift.variance)
    used = np.zeros_like(bins)
    used[bins] = usable
    errors = np.sqrt(1 / sample.precision[usable] + drift.variance[usable])
    pulls, ones = (sample.residual - drift.mean)[usable] / errors, np.ones(errors.size)
    none = np.zeros(len(drift.modes), dtype=np.bool_)
    linear = Linearized(pulls, ones, -_LOOSENED * drift.modes[:, usable] / errors, size=ones)
    fit = Fit(np.zeros(none.size), linear, Prior.standard(free=none))
    field = measured_field(used, fit.residual, ones)
    moments = field.moments(field.sums[:, used])
    return field, Correlated(used, moments, fit, none, normalized, least_left=_LEAST_LEFT)


def distance_along(fit: Fit) -> float:
    """The mean square of the fitted modes, each in units of its spread among the references."""
    amounts, variances = _LOOSENED * fit.values, _LOOSENED**2 * np.diag(fit.covariance)
    return float(np.sum(amounts**2 / (1 + variances))) / max(amounts.size, 1)


def before_the_fit(correlations: Correlated) -> ResidualField:
    """The sample's residuals over their whole spread, the modes' included."""
    fit = correlations.fit
    variance = 1 + np.sum((fit.response / _LOOSENED) ** 2, axis=0)
    return measured_field(correlations.bins, fit.bins.residual, variance)
