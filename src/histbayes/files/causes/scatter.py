"""Say when the histograms of a file scatter more than their errors allow, or far less."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from histbayes.core.multiplicity import benjamini_hochberg
from histbayes.files.results.entry import Entry, measures
from histbayes.text.names import listed

_UNLIKELY = 0.01
_FEWEST = 2  # a pair alone has notes of its own
_FREEDOM_OF_A_STEP = 2 / 3  # neighbouring steps share a bin, so their squares are correlated


def scatter_notes(entries: Sequence[Entry]) -> Iterator[str]:
    """Those that apply, if any."""
    known = [(entry, sizes) for entry in entries if (sizes := measures(entry)) and sizes.bins]
    if len(known) < _FEWEST:
        return
    bins, chi2, roughness = np.array([(m.bins, m.chi2, m.roughness) for _, m in known]).T
    freedom = _FREEDOM_OF_A_STEP * (bins - 1)
    too_rough = benjamini_hochberg(special.chdtrc(freedom, freedom * roughness)) < _UNLIKELY
    rough = [entry for (entry, _), is_rough in zip(known, too_rough, strict=True) if is_rough]
    if any(entry.status == "different" for entry in rough):
        some = "1 histogram scatters" if len(rough) == 1 else f"{len(rough):,} histograms scatter"
        yield (
            f"{some} too much from bin to bin "
            f"({listed([entry.path for entry in rough], 2)}), which looks like clustering: with "
            "several entries an event, totals and shapes also differ by chance; if so, give "
            "--events N, use --references, or fill with from_events"
        )
    quiet = benjamini_hochberg(special.chdtr(bins - 1, chi2)) < _UNLIKELY
    if quiet.sum() >= max(_FEWEST, len(known) / 2):
        yield (
            f"{quiet.sum():,} histograms scatter far less than their errors, so the sides seem to "
            "share events and small changes are missed: use --require-identical, or pair the "
            "events with from_events(ids=…)"
        )
