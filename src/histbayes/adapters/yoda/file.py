"""A YODA file as a `HistogramFile`: the paths of its objects, and which of them are compared."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.yoda.body import Damage, body_of, located
from histbayes.adapters.yoda.estimates import is_measurement, read_estimate, read_scatter
from histbayes.adapters.yoda.grids import axis_title
from histbayes.adapters.yoda.histograms import read_sums
from histbayes.adapters.yoda.text import Block, blocks_of, read_text
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.limits import check_depth

_KIND = re.compile(
    r"COUNTER|(?:BINNED)?(?:HISTO|PROFILE|ESTIMATE)(?:(\d)D|<([DIS](?:,[DIS]){0,8})>)|SCATTER([1-4])D"
)
_EVENT_COUNT = re.compile(r"(RAW/)?_EVTCOUNT(\[.*)?")
_UNNAMED = "histogram"  # the path of an object that was saved without one


class YodaFile(HistogramFile):
    """Paths have no leading slash. A measurement is listed without its ``REF/``, to pair."""

    def __init__(self, location: str, max_bins: int, name: str) -> None:
        self.name, self._max_bins = name, max_bins
        self._text = read_text(location, name)
        self._blocks: dict[str, Block] = {}
        for block in blocks_of(self._text, name):
            check_depth(block.path.count("/"), f"the path on line {block.line:,} of {name}")
            path = block.path.strip("/") or _UNNAMED
            if (twin := self._blocks.get(path)) and self._own(twin) != self._own(block):
                block = block._replace(damage=f"line {twin.line:,} has another object of this path")
            self._blocks[path] = block
        if not self._blocks:
            raise InputError(f"{name} holds no YODA object: no line starts with BEGIN YODA_")
        measured = [path.removeprefix("REF/") for path in self._blocks if is_measurement(path)]
        self.is_measurement = bool(measured) and self._blocks.keys().isdisjoint(measured)
        self.is_single = self._blocks.keys() == {_UNNAMED}

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`. A path that starts with REF or RAW is taken at its word."""
        top, folders = towards.partition("/")[0], set()
        for path, block in self._blocks.items():
            item = self._item(path, block)
            if self.is_measurement and top != "REF":
                item = replace(item, path=path.removeprefix("REF/"))
            elif top != "RAW" and path.startswith("RAW/") and path[4:] in self._blocks:
                item = replace(item, left_out=f"the events of {path[4:]}, before scaling")
            for slash in re.finditer("/", item.path):
                if (folder := item.path[: slash.start()]) not in folders:
                    folders.add(folder)
                    if folder not in self._blocks:
                        yield Item(
                            folder, "folder", partial(self._refuse, folder), is_container=True
                        )
            yield item

    def close(self) -> None:
        """Nothing is held open."""

    def _own(self, block: Block) -> bytes:
        return self._text[block.start : block.end]

    def _item(self, path: str, block: Block) -> Item:
        load, name = partial(self._load, block), path.rpartition("/")[2]
        if block.damage:
            return Item(path, f"YODA {block.kind}", load, True, name=name)
        own = partial(self._own, block)
        if _EVENT_COUNT.fullmatch(path):  # runs of different lengths may well agree
            return Item(path, "count of events", load, stored_bytes=own, name=name)
        return Item(path, f"YODA {block.kind}", load, True, stored_bytes=own, name=name)

    def _refuse(self, folder: str) -> None:
        raise InputError(f"{folder!r} in {self.name} is a folder: name one histogram in it")

    def _load(self, block: Block) -> Binned:
        text = self._own(block)
        try:
            with np.errstate(all="ignore"):  # what is not finite becomes NaN, and is dealt with
                return _read(text, block, self._max_bins)
        except Damage as damage:
            raise located(damage, text, block, self.name) from None


def _read(text: bytes, block: Block, max_bins: int) -> Binned:
    kind = _KIND.fullmatch(block.kind)
    if block.damage or not kind:
        raise Damage(block.damage or f"{block.kind} is no known type of object")
    body = body_of(text, block, max_bins)
    types = (kind[2] or "").replace(",", "") or "D" * int(kind[1] or 0)
    axes = int(kind[3]) - 1 if kind[3] else len(types)
    about = {
        "name": block.path.rpartition("/")[2],
        "title": body.annotation("Title"),
        "value_title": axis_title(body, axes),
    }
    if kind[3]:
        return read_scatter(body, axes, max_bins, block.path, **about)
    read = read_estimate if "ESTIMATE" in block.kind else read_sums
    return read(body, types, max_bins, block.path, **about)


def facing_measurement(
    files: Sequence[HistogramFile], listings: Sequence[dict[str, Item]]
) -> list[dict[str, Item]]:
    """What a generator wrote beyond the measurement, such as its cross section, is not missing."""
    measured = [
        listing
        for file, listing in zip(files, listings, strict=True)
        if isinstance(file, YodaFile) and file.is_measurement
    ]
    known = {path for listing in measured for path in listing}
    # If nothing pairs, these are the wrong files, and that must show.
    if not any(
        known.intersection(each) for each in listings if all(each is not m for m in measured)
    ):
        return list(listings)
    return [
        {
            path: item
            if path in known or item.left_out
            else replace(item, left_out="it has no measurement")
            for path, item in listing.items()
        }
        for listing in listings
    ]
