"""Composite Gauss-Legendre quadrature with a sinh substitution, for integrals over the posterior.

A fixed grid in π fails when a million bins make the posterior narrow, or when it piles up at an
end. In logit π = ln(π / (1 − π)) it is always a smooth bell. The panels' edges are evenly spaced in
u, where logit π = centre + width × sinh u: they are close at the peak and far apart in the tails.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats, Ints
from histbayes.core.paper.mixture import ShareLikelihood
from histbayes.core.paper.numerics.gauss_legendre import gauss_legendre
from histbayes.core.paper.numerics.tilted import Tilted

# A panel at the peak is a quarter of its width. These two are empirical: with them, the tests find
# Beta distributions of one to a million bins reproduced to 1e-6.
_PANELS_PER_UNIT = 4
_NODES_PER_PANEL = 16

# However broad the peak, π itself bends over about one unit of its logit, and panels must follow.
_LARGEST_WIDTH = 1.0

# The panels reach until the prior alone has fallen by e to this power, to 1e-26.
_TAIL_FALL = 60

# Panels that lie below the peak by e to this power are dropped: e^−745 is the smallest double.
_UNDERFLOW_FALL = 745

# This many halvings place a quantile to 1e-12 of its panel.
_BISECTIONS = 40

# A node with less of the probability than this is lost in the rounding of a total of 1.
_NEGLIGIBLE_MASS = 1e-18


@dataclass(frozen=True)
class Panels:
    """A distribution of logit π, as `masses` that add up to 1 at `nodes`, with one row a panel.

    `log_norm` is the log of the integral of `density`, which is not normalised.
    """

    density: Tilted
    edges: Floats
    nodes: Floats
    masses: Floats
    log_norm: float

    def below(self, logit: Floats) -> Floats:
        """The probability below `logit`: the panels that lie wholly below it, and a part of one."""
        logit, panel = self._locate(logit)
        below_edge = np.append(0, np.cumsum(self.masses.sum(axis=1)))
        total = below_edge[panel] + self._between(self.edges[panel], logit)
        return np.where(logit == self.edges[-1], 1.0, np.minimum(total, 1.0))

    def above(self, logit: Floats) -> Floats:
        """The probability above `logit`. Unlike 1 − `below`, it keeps its digits when small."""
        logit, panel = self._locate(logit)
        above_edge = np.append(np.flip(np.cumsum(np.flip(self.masses.sum(axis=1)))), 0)
        total = above_edge[panel + 1] + self._between(logit, self.edges[panel + 1])
        return np.where(logit == self.edges[0], 1.0, np.minimum(total, 1.0))

    def quantile(self, probability: Floats) -> Floats:
        """The inverse of `below`, by bisection inside the panel that holds the answer."""
        below_inner_edge = np.cumsum(self.masses.sum(axis=1))[:-1]
        panel = np.searchsorted(below_inner_edge, probability)
        low, high = self.edges[panel], self.edges[panel + 1]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            too_low = self.below(middle) < probability
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return np.asarray((low + high) / 2)

    def nodes_that_matter(self) -> tuple[Floats, Floats]:
        """Flat arrays of nodes and their masses, enough for the mean of a bounded function."""
        matters = self.masses > _NEGLIGIBLE_MASS
        return self.nodes[matters], self.masses[matters]

    def _locate(self, logit: Floats) -> tuple[Floats, Ints]:
        """`logit`, brought within the panels, and the number of the panel that holds it."""
        inside = np.clip(logit, self.edges[0], self.edges[-1])
        inner_edges = self.edges[1:-1]
        return inside, np.searchsorted(inner_edges, inside)

    def _between(self, low: Floats, high: Floats) -> Floats:
        """The probability between two points of one panel."""
        _, masses = _apply_rule(self.density, low, high, self.log_norm)
        return np.asarray(masses.sum(axis=-1))


def integrate(likelihood: ShareLikelihood, prior: tuple[float, float]) -> Panels:
    """The posterior that follows from this likelihood and a Beta prior."""
    alpha, beta = prior
    density = Tilted(likelihood, alpha, beta)

    # The width is that of the Gaussian in logit π that has the peak's curvature.
    pi = density.peak()
    centre = float(special.logit(pi))
    sharpness = -density.derivatives(pi).curvature * (pi * (1 - pi)) ** 2
    width = min(_LARGEST_WIDTH, sharpness**-0.5)

    # Far out the likelihood is constant, and the prior falls as e^(α logit π) or e^(−β logit π).
    reach = abs(centre) + _TAIL_FALL / min(alpha, beta, 1)
    each_side = np.ceil(_PANELS_PER_UNIT * np.arcsinh(reach / width))
    edges = centre + width * np.sinh(np.arange(-each_side, each_side + 1) / _PANELS_PER_UNIT)

    # A panel is kept if the density does not underflow at one of its edges.
    heights = density.log_at_logit(edges)
    top = heights.max()
    alive = np.flatnonzero(heights > top - _UNDERFLOW_FALL)
    first, last = max(alive.min() - 1, 0), alive.max() + 1
    edges = edges[first : last + 1]

    nodes, masses = _apply_rule(density, edges[:-1], edges[1:], top)
    return Panels(density, edges, nodes, masses / masses.sum(), top + np.log(masses.sum()))


def _apply_rule(
    density: Tilted, low: Floats, high: Floats, log_unit: float
) -> tuple[Floats, Floats]:
    """The nodes of each range along a new last axis, and their masses in units of e^`log_unit`."""
    points, weights = gauss_legendre(_NODES_PER_PANEL)
    span = np.asarray(high - low)[..., np.newaxis]
    nodes = np.asarray(low)[..., np.newaxis] + span * points
    return nodes, span * weights * np.exp(density.log_at_logit(nodes) - log_unit)
