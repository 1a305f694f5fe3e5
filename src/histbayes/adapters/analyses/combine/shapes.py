"""Find and read the histograms that a datacard's ``shapes`` lines point to."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from histbayes.adapters.analyses.combine.card import Card, Line
from histbayes.adapters.dispatch import read_item
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.locations import open_file
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned

_DATA_FRAMES = (".csv", ".json", ".html", ".pkl", ".xlsx", ".h5", ".parquet")


class Shapes(ExitStack):
    """The shapes files of one card, each opened once and closed on leaving the ``with``."""

    def __init__(self, card: Card, folder: Path, mass: float | str | None, max_bins: int) -> None:
        super().__init__()
        self._lines, self._folder, self._max_bins = card.shapes, folder, max_bins
        self._mass = None if mass is None else _spelled(mass)
        self._files: dict[str, tuple[HistogramFile, dict[str, Item]]] = {}
        for line in card.shapes.values():
            _check_supported(line)

    def line_for(self, channel: str, process: str) -> Line | None:
        """The most specific ``shapes`` line; None if the process is only counted."""
        for key in ((channel, process), (channel, "*"), ("*", process), ("*", "*")):
            if line := self._lines.get(key):
                return None if line.words[3] == "FAKE" else line
        return None

    def has(self, line: Line, channel: str, process: str, variation: str) -> bool:
        """Whether a varied histogram exists."""
        if len(line.words) < 6:
            return False
        name, key = self._place(line, channel, process, variation)
        return key in self._opened(line, name)[1]

    def read(self, line: Line, channel: str, process: str, variation: str = "") -> Binned:
        """A histogram without its flow bins. `variation` ends in ``Up`` or ``Down``."""
        name, key = self._place(line, channel, process, variation)
        file, items = self._opened(line, name)
        try:
            histogram, *others = read_item(file, items.get(key) or file.find(key), self._max_bins)
        except InputError as error:
            raise line.error(str(error)) from None
        if others or len(histogram.axes) > 1 or histogram.kind in ("profile", "efficiency"):
            raise line.error(
                f"{key!r} in {name} is not a TH1, the only template that Combine takes"
            )
        axis = replace(histogram.axes[0], underflow=False, overflow=False)
        inner = histogram.mapped(lambda array: array[histogram.inner], (axis,))
        if not np.isfinite(inner.values).all():
            raise line.error(f"{key!r} in {name} has a bin that is not finite: fill it again")
        if inner.kind == "unknown":  # without Sumw2, these are the errors that ROOT gives Combine
            inner = replace(inner, variances=np.abs(inner.values))
        return replace(inner, name=key)

    def _place(self, line: Line, channel: str, process: str, variation: str) -> tuple[str, str]:
        file, nominal, *varied = line.words[3:]
        if variation and not varied:
            raise line.error(
                f"{variation} of {process} is needed, but this line has no pattern for variations: "
                "add one, such as $PROCESS_$SYSTEMATIC"
            )
        words = {"PROCESS": process, "CHANNEL": channel, "SYSTEMATIC": variation}
        if self._mass is not None:
            words["MASS"] = self._mass

        def filled(pattern: str) -> str:
            known = re.compile(rf"\$({'|'.join(words)})")
            if unknown := re.search(r"\$[A-Za-z]+", known.sub("", pattern)):
                is_mass = unknown[0].startswith("$MASS")
                way_out = "give mass= (--mass)" if is_mass else "write its value into the card"
                raise line.error(f"{pattern} needs a value for {unknown[0]}: {way_out}")
            return known.sub(lambda found: words[found[1]], pattern)

        return filled(file), filled(varied[0] if variation else nominal).strip("/")

    def _opened(self, line: Line, name: str) -> tuple[HistogramFile, dict[str, Item]]:
        if name not in self._files:
            # Combine looks in the working directory first, and then beside the card.
            location = name if "://" in name or Path(name).is_file() else str(self._folder / name)
            try:
                file = self.enter_context(open_file(location, self._max_bins, location))
            except InputError as error:
                raise line.error(str(error)) from None
            self._files[name] = file, file.contents()
        return self._files[name]


def _check_supported(line: Line) -> None:
    file, *patterns = line.words[3:6]
    if file.partition(":")[0].lower().endswith(_DATA_FRAMES):
        raise line.error(
            f"{file} is a data frame, which is never opened: write the templates to a ROOT file"
        )
    for pattern in patterns:
        if ":" in pattern:
            raise line.error(
                f"{pattern} points into a RooWorkspace or a tree, which cannot be modelled: give "
                "TH1 templates, or the fitDiagnostics file of this card"
            )


def _spelled(mass: float | str) -> str:
    """Combine writes a mass of 125.0 as ``125``."""
    try:
        return f"{float(mass):.15g}"
    except (TypeError, ValueError):
        return str(mass)
