"""Several good samples as one side of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.adapters.dispatch import to_binned
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.members import side_of


def references(samples: Sequence[Any] | Mapping[str, Any], *, max_bins: int = MAX_BINS) -> Binned:
    """Four or more good samples, whose spread says what is normal.

    Each is any input of `compare`. The keys of a dict name them.
    """
    if not isinstance(samples, Mapping | list | tuple | np.ndarray):
        raise InputError(
            f"references needs a list or dict of samples, not one {type(samples).__name__}"
        )
    names = list(map(str, samples)) if isinstance(samples, Mapping) else [""] * len(samples)
    given = samples.values() if isinstance(samples, Mapping) else samples
    members: list[Binned] = []
    for name, sample in zip(names, given, strict=True):
        try:
            member = to_binned(sample, max_bins)
        except InputError as error:
            raise InputError(f"reference {name or len(members) + 1}: {error}") from error
        members.append(replace(member, origin=name or member.origin))
    return side_of(members)
