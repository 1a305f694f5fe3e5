"""Share out each bin among its pieces, so that χ² against the other side is least.

With the shares p, the contents n of the pieces' origins, and the other side's contents a:

    minimise ½ Σ r²/v,   where r = (Σ n p in each target bin) − a,   p ≥ 0,   Σ p = 1 in each origin

This is a convex quadratic programme, solved by the primal-dual interior-point method. Each Newton
step is a banded system, since only neighbouring bins exchange entries. First-order methods
would stop far short of the precision of large counts.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from histbayes.core.arrays import Floats, Ints

_CONVERGED = 1e-3  # the duality gap, which bounds what χ²/2 could still gain
_MOST_STEPS = 200  # it takes 10 to 40
_TO_THE_BOUNDARY = 0.99  # of the longest step that keeps all shares and slacks positive
_CENTRING = (0.03, 0.5)  # the share of the gap to aim for, after a full step and after a short one
_ROUNDING = 1e-14  # added to the diagonal, which must stay dominant


class Transport(NamedTuple):
    """The pieces, as flat arrays, and the target bins."""

    origins: Ints
    targets: Ints
    contents: Floats
    """Of each piece's whole origin."""
    wanted: Floats
    variances: Floats


def closest_shares(problem: Transport, *, free_level: bool) -> Floats:
    """The share of each piece. With `free_level`, any multiple of what is wanted will do."""
    origins, targets, contents, wanted, _ = problem
    shares = 1 / np.bincount(origins)[origins]
    # An origin without entries, or of one piece, leaves nothing to choose.
    movable = (shares < 1) & (contents != 0)
    if not movable.any():
        return shares
    settled = np.bincount(targets, contents * shares * ~movable, wanted.size)
    order = np.flatnonzero(movable)[np.argsort(origins[movable], kind="stable")]
    numbers = np.unique(origins[order], return_inverse=True)[1]
    rest = problem._replace(
        origins=numbers, targets=targets[order], contents=contents[order], wanted=wanted - settled
    )
    shares[order] = _solved(rest, shares[order], wanted * free_level)
    return shares


def _solved(problem: Transport, shares: Floats, level: Floats) -> Floats:
    """The pieces are sorted by origin, and all can move. Residuals along `level` cost nothing."""
    origins, targets, contents, wanted, variances = problem
    siblings = _siblings(origins)

    def gradient() -> Floats:
        residual = np.bincount(targets, contents * shares, wanted.size) - wanted
        if level.any():
            residual = residual - level * (level / variances @ residual) / (
                level / variances @ level
            )
        return np.asarray(contents * (residual / variances)[targets])

    # The multipliers of p ≥ 0. Within an origin they differ as the gradient does.
    slacks = gradient() + 2 * np.abs(gradient()).max() + 1
    length = 0.0
    for _ in range(_MOST_STEPS):
        gap = shares @ slacks
        if gap < _CONVERGED:
            break
        aim = np.clip((1 - length) ** 2, *_CENTRING) * gap / shares.size / shares
        mobility = shares / slacks
        step = _newton_step(problem, siblings, mobility, aim - gradient(), level)
        slack_step = aim - slacks - step / mobility
        fall = max(np.max(-step / shares), np.max(-slack_step / slacks))
        length = _TO_THE_BOUNDARY / max(fall, _TO_THE_BOUNDARY)
        shares, slacks = shares + length * step, slacks + length * slack_step
    return np.asarray(shares / np.bincount(origins, shares)[origins])


def _siblings(origins: Ints) -> tuple[Ints, Ints]:
    """Every two pieces of one origin, the earlier first."""
    apart = range(1, np.bincount(origins).max())
    earlier = [np.flatnonzero(origins[:-by] == origins[by:]) for by in apart]
    later = [each + by for by, each in zip(apart, earlier, strict=True)]
    return np.concatenate(earlier), np.concatenate(later)


def _newton_step(
    problem: Transport, siblings: tuple[Ints, Ints], mobility: Floats, force: Floats, level: Floats
) -> Floats:
    """The change of the shares: each moves by its mobility times the net force on it."""
    origins, targets, contents, wanted, variances = problem
    size, (one, two) = wanted.size, siblings
    coupling = mobility[one] * mobility[two] / np.bincount(origins, mobility)[origins[one]]

    def moved(by: Floats) -> Floats:
        flow = coupling * (by[one] - by[two])
        return np.subtract(np.bincount(one, flow, by.size), np.bincount(two, flow, by.size))

    # The change of r/v solves (V + L) x = what the force alone would move, with L a Laplacian.
    low, high = np.sort([targets[one], targets[two]], axis=0)
    links = coupling * contents[one] ** 2 * (low < high)
    bands = int(np.max(high - low)) + 1
    matrix = -np.bincount((high - low) * size + low, links, bands * size).reshape(bands, size)
    linked = np.bincount(low, links, size) + np.bincount(high, links, size)
    matrix[0] = variances + linked * (1 + _ROUNDING)
    pushed = np.bincount(targets, contents * moved(force), size)
    change, per_level = linalg.solveh_banded(matrix, np.stack([pushed, level], 1), lower=True).T
    if level.any():
        change = change - per_level * (level @ change) / (level @ per_level)
    return moved(force - contents * change[targets])
