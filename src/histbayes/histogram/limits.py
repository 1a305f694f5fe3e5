"""Refuse what would exhaust memory or the stack, before it does."""

from collections.abc import Sequence
from math import prod

from histbayes.errors import InputError

MAX_BINS = 50_000_000
MAX_DEPTH = 64
MAX_AXES = 64
LARGEST_CONTENT = 1e140  # its square must still fit a double


def check_bins(bins: int, max_bins: int, name: str) -> None:
    """Raise if a histogram has too many bins."""
    if bins > max_bins:
        raise InputError(
            f"{repr(name) if name else 'the histogram'} has about {bins:,} bins, over the limit of "
            f"{max_bins:,}: rebin it, or raise max_bins (--max-bins) if there is memory for it"
        )


def check_axes(sizes: Sequence[int], extents: Sequence[int], max_bins: int, name: str) -> None:
    """As `check_bins`, from each axis's bins without and with flow bins.

    Flow bins count from four axes on, where they can outnumber the others many times over. An axis
    without bins counts as one, since the edges of the others still take memory.
    """
    counted = extents if len(sizes) > 3 else sizes
    check_bins(prod(max(size, 1) for size in counted), max_bins, name)


def check_axis_count(count: int, name: str) -> None:
    """Raise if a THn or a THnSparse has too many axes."""
    if count > MAX_AXES:
        raise InputError(
            f"{name!r} has {count:,} axes, over the limit of {MAX_AXES}: project it on fewer"
        )


def check_depth(depth: int, what: str) -> None:
    """Raise if containers are nested too deeply, as one that holds itself is."""
    if depth > MAX_DEPTH:
        raise InputError(f"{what} is nested more than {MAX_DEPTH} levels deep: flatten it")
