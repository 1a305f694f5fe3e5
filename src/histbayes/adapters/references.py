"""Several good samples as one side of a comparison."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from histbayes.adapters import locations
from histbayes.adapters.dispatch import to_binned
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.members import require_enough, side_of
from histbayes.text.names import without_secrets


@dataclass(frozen=True, repr=False)
class ReferenceFiles:
    """Whole files or directories as references. They are read when they are compared."""

    locations: tuple[str, ...]

    def __repr__(self) -> str:
        return f"references({list(map(without_secrets, self.locations))})"


def references(
    samples: Sequence[Any] | Mapping[str, Any], *, max_bins: int = MAX_BINS
) -> Binned | ReferenceFiles:
    """Four or more good samples, whose spread says what is normal.

    Each is any input of `compare`, and the keys of a dict name them. Or all are names of files or
    of directories in them, for `compare_files` and `scan`.
    """
    if not isinstance(samples, Mapping | list | tuple | np.ndarray):
        raise InputError(
            f"references needs a list or dict of samples, not one {type(samples).__name__}"
        )
    names = list(map(str, samples)) if isinstance(samples, Mapping) else [""] * len(samples)
    given = list(samples.values() if isinstance(samples, Mapping) else samples)
    named = given and all(isinstance(each, str | os.PathLike) for each in given)
    if named and _holds_many(given[0], max_bins):
        require_enough(len(given))
        return ReferenceFiles(tuple(map(os.fspath, given)))
    members: list[Binned] = []
    for name, sample in zip(names, given, strict=True):
        try:
            member = to_binned(sample, max_bins)
        except InputError as error:
            raise InputError(f"reference {name or len(members) + 1}: {error}") from error
        members.append(replace(member, origin=name or member.origin))
    return side_of(members)


def _holds_many(location: str | os.PathLike[str], max_bins: int) -> bool:
    """Whether it names a file or a directory, and not one histogram."""
    name, path = locations.split(location)
    if not path and not name.lower().endswith(".json"):
        return True
    with locations.open_file(name, max_bins, name) as file:
        if not path:
            return not getattr(file, "is_single", False)
        item = file.find(path)
        return item.is_container and item.classname != "THStack"
