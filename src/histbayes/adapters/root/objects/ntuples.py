"""Histograms that uhi stored in a ROOT file: an RNTuple of one entry, with a field named uhi."""

from typing import Any

from histbayes.adapters.uhi_json import to_hist
from histbayes.errors import InputError
from histbayes.histogram.limits import check_bins

_HEADER = 1 << 20  # characters: ample for the account of the axes, which is a column too


def holds_histogram(ntuple: Any) -> bool:
    """Known from its header alone."""
    return "uhi" in ntuple.keys() and bool(ntuple.num_entries == 1)  # noqa: SIM118 - no mapping


def read(ntuple: Any, max_bins: int, path: str, file_name: str) -> Any:
    """As a histogram of hist. The lengths of its arrays are known before they are read."""
    try:
        from uhi.io.uproot import read as read_uhi
    except ImportError:
        raise InputError(
            f"{path!r} was stored by a newer uhi than is installed: pip install --upgrade uhi"
        ) from None
    longest = max(
        sum(page.num_elements for page in column.pages)
        for cluster in ntuple.page_link_list
        for column in cluster
    )
    if longest > _HEADER + 2 * max_bins:  # with room for flow bins; `to_hist` counts exactly
        check_bins(longest, max_bins, path)
    return to_hist(dict(read_uhi({path: ntuple}, path)), max_bins, path, file_name)
