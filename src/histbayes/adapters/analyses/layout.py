"""Find the regions and samples of a plain ROOT file from the names of its histograms.

The data's key marks a region. What stands before and after the data's name in that key, such as
``SR/`` or ``4j1b_``, stands around the name of each of the region's samples too.
"""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from histbayes.adapters.analyses.region import listed
from histbayes.adapters.systematics.spellings import variation_keys
from histbayes.errors import InputError

_DATA_NAMES = ("data_obs", "data", "Data", "DATA", "obsData", "observed", "pseudodata")
_SUM = re.compile(r"(total|tot|sum|all)(_?(bkg|background|mc|sm|sig|signal|procs)s?)?", re.I)
_SIGNAL = re.compile(r"(?i:sig(nal)?)(_.*|\d*)|(gg|qq|bb|tt|VBF|[WZV])H\d{2,4}")
_FEWEST_HYPOTHESES = 3  # names that differ only in a mass, such as ggH120, ggH125 and ggH130


class Place(NamedTuple):
    """Where the histograms of one region are."""

    before: str
    after: str

    @property
    def region(self) -> str:
        """Empty for a file that is one region."""
        return "/".join(filter(None, (self.before.rstrip("/_"), self.after.lstrip("/_"))))

    def key(self, name: str) -> str:
        """That of the data, or of a sample."""
        return f"{self.before}{name}{self.after}"

    def name_in(self, key: str) -> str | None:
        """The reverse of `key`; None if the key is not in this region."""
        if not (key.startswith(self.before) and key.endswith(self.after)):
            return None
        name = key.removeprefix(self.before).removesuffix(self.after)
        return name if name and "/" not in name else None


def find_places(keys: Sequence[str], data: str | None, file: str) -> tuple[str, list[Place]]:
    """The name of the data, which is guessed if it is None, and a place for each region."""
    # Keys that end in the name come first, since data_obs_jesUp is a variation and no region.
    for after in ("", "[/_].+"):
        for name in _DATA_NAMES if data is None else (data,):
            pattern = re.compile(f"(|.*[/_]){re.escape(name)}({after})")
            if places := [
                Place(*found.groups()) for found in map(pattern.fullmatch, keys) if found
            ]:
                return name, places
    sought = ", ".join(_DATA_NAMES) if data is None else repr(data)
    shortest = sorted(keys, key=len)
    raise InputError(
        f"{file} has no data under the name {sought}: give it with data= (--data), without the "
        f"region. The file holds {listed(shortest) or 'no histogram'}"
    )


def names_by_place(keys: Sequence[str], places: list[Place]) -> dict[Place, list[str]]:
    """A key that fits several regions, as SR_low_top fits SR and SR_low, is in the longest."""
    names: dict[Place, list[str]] = {place: [] for place in places}
    longest_first = sorted(places, key=lambda place: -len(place.key("")))
    for key in keys:
        for place in longest_first:
            if name := place.name_in(key):
                names[place].append(name)
                break
    return names


def nominal(names: Sequence[str]) -> list[str]:
    """The names that are not variations of another, as ttbar_jesUp is of ttbar."""
    variations = variation_keys(names)
    return [name for name in names if name not in variations]


def continuing(names: Sequence[str], others: Sequence[str]) -> list[str]:
    """The nominal names that continue one of `others`, as ttbar_fine continues ttbar."""
    starts = tuple(f"{other}_" for other in others)
    return [name for name in nominal(names) if name.startswith(starts)]


def chosen_samples(names: Sequence[str], asked: Sequence[str]) -> list[str]:
    """In the order asked for. A glob matches no variation, which would count its sample twice."""
    chosen = []
    for each in asked:
        chosen += [each] if each in names else [n for n in nominal(names) if fnmatchcase(n, each)]
    return list(dict.fromkeys(chosen))


def guessed_samples(names: Sequence[str], data: str, where: str, *, signal: bool) -> list[str]:
    """All but data, variations, sums, and what may be a part or a copy of another."""
    not_samples = {data, *_DATA_NAMES, *continuing(names, names)}
    samples = [
        name for name in nominal(names) if name not in not_samples and not _SUM.fullmatch(name)
    ]
    added = [name for name in samples if signal or not is_signal(name)]
    stems = Counter(re.sub(r"\d{2,}", "#", name) for name in added)
    for stem, count in stems.items():
        if count >= _FEWEST_HYPOTHESES:
            raise InputError(
                f"{where} holds {count} samples named {stem}, which may be alternatives that must "
                f"not be added up: choose with samples= (--samples) from {', '.join(samples)}"
            )
    return samples


def is_signal(name: str) -> bool:
    """Whether it is called signal, or is a Higgs process with its mass, as in ggH125."""
    return _SIGNAL.fullmatch(name) is not None
