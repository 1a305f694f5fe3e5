"""A quick copy of a frozen dataclass, for the few places that every histogram of a file passes."""

from typing import Any, TypeVar

_Frozen = TypeVar("_Frozen")


def with_fields(frozen: _Frozen, /, **changes: Any) -> _Frozen:
    """`dataclasses.replace` at a quarter of its cost, for a class with no `__post_init__`."""
    copy, own = object.__new__(type(frozen)), vars(frozen)
    names = type(frozen).__dataclass_fields__  # type: ignore[attr-defined]
    # Only fields are copied, since cached properties may no longer hold.
    vars(copy).update({name: own[name] for name in names}, **changes)
    if len(vars(copy)) > len(names):
        raise TypeError(f"{type(frozen).__name__} has no {sorted(changes.keys() - names.keys())}")
    return copy
