"""Newton's method, safeguarded by bisection, for the peak of a function of π."""

import math
from collections.abc import Callable
from typing import NamedTuple

# The search ends at a step this small, relative to the distance from the nearer of 0 and 1. That is
# far below the posterior's width, which is about 1/√bins on the same scale or more.
_SMALLEST_STEP = 1e-11

# It also ends once the bracket is this narrow, which near π = 1 is nine doubles.
_NARROWEST_BRACKET = 1e-15

# This is twice the 50 steps in which bisection alone narrows the bracket that far.
_MOST_STEPS = 100


class Derivatives(NamedTuple):
    """The first and the second derivative of a function at one point."""

    slope: float
    curvature: float


def find_peak(derivatives: Callable[[float], Derivatives], low: float, high: float) -> float:
    """Where the slope is zero. The function must rise and then fall between `low` and `high`."""
    pi = (low + high) / 2
    for _ in range(_MOST_STEPS):
        slope, curvature = derivatives(pi)
        if slope > 0:
            low = pi
        else:
            high = pi
        # The slope may have poles at 0 and 1, so the step is taken on slope × π(1 − π), which has
        # the same root and no poles. `bend` is the derivative of that, divided by π(1 − π).
        bend = curvature + slope * (1 - 2 * pi) / (pi * (1 - pi))
        step = -slope / bend if bend < 0 else math.inf
        if abs(step) <= _SMALLEST_STEP * min(pi, 1 - pi) or high - low < _NARROWEST_BRACKET:
            break
        pi = pi + step if low < pi + step < high else (low + high) / 2
    return pi
