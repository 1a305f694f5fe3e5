"""The posterior of π, as the paper draws it."""

from dataclasses import dataclass

import numpy as np

from histbayes.comparison.result import Comparison
from histbayes.core.arrays import Floats
from histbayes.view import colours
from histbayes.view.ranges import Limits

_PEAK_WIDTHS = 2.5  # half of the points lie within this many widths of the mean
_NARROWEST = 0.025  # a peak that reaches less far would be a mere line between 0 and 1
_HEADROOM = 1.1


@dataclass(frozen=True)
class Curve:
    """The density of π. The area from `filled_from` upwards is filled."""

    pi: Floats
    density: Floats
    zoomed: bool
    """Whether only the surroundings of a narrow peak are shown."""
    x_limits: Limits
    y_limits: Limits
    filled_from: float = 0.5
    colour: str = colours.POSTERIOR
    opacity: float = colours.SHADE_OPACITY
    x_title: str = "π, share of bins alike"
    y_title: str = "p(π|m,n)"


def posterior_curve(result: Comparison, points: int) -> Curve:
    """About `points` points: from 0 to 1, unless the posterior would be a mere line there."""
    posterior = result.posterior
    centre = posterior.mean()
    # A log-concave density is about as wide as it is low at its mean.
    reach = _PEAK_WIDTHS / max(posterior.pdf(centre), 1.0)
    near = np.linspace(centre - reach, centre + reach, points // 2)
    odd = points // 4 * 2 + 1  # so that π = ½ is one of the points
    whole = np.linspace(0, 1, odd) if reach > _NARROWEST else near
    pi = np.concatenate([whole, near, [result.pi_map]])
    # Some priors are infinite at an end, so the curve stops just short of it.
    above_0, below_1 = (0 if power >= 1 else reach / 1000 for power in posterior.prior)
    pi = np.unique(np.clip(pi, above_0, 1 - below_1))
    density = np.asarray(posterior.pdf(pi))
    zoomed = bool(pi[-1] - pi[0] < 0.5)
    x_limits = (float(pi[0]), float(pi[-1])) if zoomed else (0, 1)
    return Curve(pi, density, zoomed, x_limits, (0, _HEADROOM * float(density.max())))
