"""The options of a comparison, checked in one place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_BINS


@dataclass(frozen=True)
class Options:
    """See `histbayes.compare` for their meaning."""

    normalize: bool = False
    scale: float = 1.0
    flow: bool = True
    tolerance: float = 0.0
    alpha: float = 0.01
    prior_width: float = 11.0
    pi_prior: tuple[float, float] = (1.0, 1.0)
    max_bins: int = MAX_BINS
    events: float | Sequence[float] | None = None
    labels: Sequence[str] | None = None

    def __post_init__(self) -> None:
        # Stored as plain Python values, so that they can go into JSON as they are.
        checked = {
            "normalize": _flag("normalize", self.normalize),
            "flow": _flag("flow", self.flow),
            "scale": _number("scale", self.scale, 1e-100, 1e100, "a positive exposure ratio"),
            "tolerance": _number(
                "tolerance", self.tolerance, 0, 1, "a fraction from 0 to 1, such as 0.05 for 5%"
            ),
            "alpha": _number(
                "alpha", self.alpha, 1e-300, 1 - 1e-9, "a probability between 0 and 1, such as 0.01"
            ),
            "prior_width": _number(
                "prior_width", self.prior_width, 1e-3, 1e6, "a number of σ from 0.001 to 1e6"
            ),
            "pi_prior": _beta_parameters(self.pi_prior),
            "max_bins": int(_number("max_bins", self.max_bins, 1, 1e18, "a positive number")),
            "events": None if self.events is None else _event_counts(self.events),
            "labels": None if self.labels is None else _two_labels(self.labels),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.normalize and self.scale != 1:
            raise InputError(
                f"normalize=True takes the scale from the totals, so scale={self.scale:g} "
                "would be ignored: give only one of the two"
            )


def rebin_factors(value: Any) -> tuple[int, ...]:
    """`rebin` in its standard form: one factor for all axes, or one for each."""
    many = list(value) if isinstance(value, list | tuple) else [value]
    whole = all(isinstance(each, Integral) and not isinstance(each, bool) for each in many)
    if not many or not whole or min(many) < 1:
        raise InputError(
            f"rebin must be a whole number of bins, or one for each axis, not {value!r}"
        )
    return tuple(int(each) for each in many)


def axis_ranges(value: Any) -> tuple[tuple[float, float], ...]:
    """`range` in its standard form: the two ends for each of the leading axes."""
    many = list(value) if isinstance(value, list | tuple) else [value]
    ranges = many if many and isinstance(many[0], list | tuple) else [many]
    if not all(_is_range(each) for each in ranges):
        raise InputError(
            f"range must be [low, high], or a list of those, one for each axis, not {value!r}"
        )
    return tuple((float(low), float(high)) for low, high in ranges)


def _is_range(ends: object) -> bool:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        return False
    numbers = all(isinstance(end, Real) and not isinstance(end, bool) for end in ends)
    return numbers and bool(ends[0] < ends[1])


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _number(name: str, value: object, low: float, high: float, expected: str) -> float:
    number = (
        float(value)
        if isinstance(value, float | int | Real) and not isinstance(value, bool)
        else math.nan
    )
    if not low <= number <= high:
        raise InputError(f"{name} must be {expected}, not {value!r}")
    return number


def _event_counts(value: object) -> tuple[float, float]:
    expected = "the number of events that each side was filled from, or two such numbers"
    given = list(value) if isinstance(value, tuple | list | np.ndarray) else [value]
    if len(given) not in (1, 2):
        raise InputError(f"events must be {expected}, not {value!r}")
    numbers = [_number("events", each, 1, 1e18, expected) for each in given]
    return numbers[0], numbers[-1]


def _two_labels(value: object) -> tuple[str, str]:
    given = list(value) if isinstance(value, tuple | list) else []
    if len(given) != 2 or not all(isinstance(each, str) for each in given):
        raise InputError(f"labels must be two names, such as ('Data', 'MC'), not {value!r}")
    return given[0], given[1]


def _beta_parameters(value: object) -> tuple[float, float]:
    expected = "the two parameters of a Beta prior, each from 0.01 to 1e6, such as (1, 1)"
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise InputError(f"pi_prior must be {expected}, not {value!r}")
    first, second = (_number("pi_prior", each, 0.01, 1e6, expected) for each in value)
    return first, second
