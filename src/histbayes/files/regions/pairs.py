"""Read the data and the simulation of every region, as the settings ask."""

from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from histbayes.adapters.analyses import layout
from histbayes.adapters.analyses.opening import read_regions
from histbayes.adapters.analyses.region import Region, Sample, listed
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.locations import open_file
from histbayes.errors import InputError
from histbayes.files.job import Operand, Side
from histbayes.files.paths.reading import finished_pair, read_sum
from histbayes.files.settings import Settings, Treatment
from histbayes.histogram.binned import Binned
from histbayes.histogram.operations.blinding import blind_of

Sides: TypeAlias = tuple[Binned, Binned] | InputError
"""A region's data and simulation, or why it has none."""


def read_pairs(operand: Operand, settings: Settings) -> tuple[dict[str, Sides], list[str]]:
    """The regions by name, and the notes on the whole analysis."""
    asked, limit = settings.regions, settings.default.options.max_bins
    name, location, inside = operand
    regions = read_regions(
        location,
        name,
        inside,
        mass=asked.mass,
        max_bins=limit,
        is_blinded=lambda region: bool(settings.treatment(region).blind),
    )
    if regions is None:
        with open_file(location, limit, name) as file:
            return _PlainFile(file, inside, settings).pairs()
    if asked.data or asked.samples:
        raise InputError(
            f"{name} says itself what its data and samples are: leave out data and samples "
            "(--data, --samples), which are for a plain ROOT file"
        )
    pairs: dict[str, Sides] = {}
    for region in regions:
        treatment = settings.treatment(region.name)
        if treatment.kind or treatment.density:
            raise InputError(
                f"{name} says itself what its contents are: leave out kind and density, which are "
                "for a plain ROOT file"
            )
        if treatment.finds_variations:  # the model has them already
            treatment = replace(treatment, systematics=None)
        try:
            data = region.visible_data(blind_of(treatment.blind))
            pairs[region.name] = finished_pair(data, region.simulation(asked.signal), treatment)
        except InputError as error:
            pairs[region.name] = error
    return _numbered(pairs), _signal_note(regions, included=asked.signal)


def _numbered(pairs: dict[str, Sides]) -> dict[str, Sides]:
    """With each sample's number in the whole analysis."""
    read = {name: pair for name, pair in pairs.items() if not isinstance(pair, InputError)}
    numbers: dict[str, int] = {}
    for name, (a, b) in read.items():
        parts = [
            replace(part, sample_number=numbers.setdefault(part.name, len(numbers)))
            for part in b.components
        ]
        read[name] = a, replace(b, components=tuple(parts))
    return pairs | read


def _signal_note(regions: list[Region], *, included: bool) -> list[str]:
    samples = [sample for region in regions for sample in region.samples]
    signals = listed(sample.histogram.name for sample in samples if sample.is_signal)
    if included:
        return [f"the signal is included: {signals}" if signals else "no sample is signal"]
    return [f"the signal is left out: {signals}"] if signals else []


class _PlainFile:
    """A ROOT file whose regions and samples are known only by the names of its histograms."""

    def __init__(self, file: HistogramFile, inside: str, settings: Settings) -> None:
        self._file, self._settings = file, settings
        if inside:
            file.find(inside)  # a wrong directory gets its near matches
        self._items: dict[str, Item] = file.contents(inside)
        keys = [key for key, item in self._items.items() if item.is_histogram]
        self._data, places = layout.find_places(keys, settings.regions.data, file.name)
        self._names = layout.names_by_place(keys, places)
        self._default_name = inside or Path(file.name).stem

    def pairs(self) -> tuple[dict[str, Sides], list[str]]:
        asked = self._settings.regions
        everywhere = list(dict.fromkeys(name for each in self._names.values() for name in each))
        for wanted in asked.samples:
            if not layout.chosen_samples(everywhere, [wanted]):
                raise InputError(
                    f"{self._file.name} has no sample {wanted!r} beside {self._data}; it has "
                    f"{', '.join(layout.nominal(everywhere))}"
                )
        notes = list(self._file.notes)
        if not asked.data:
            notes.append(f"{self._data} is taken for the data; data= (--data) names another")
        if not asked.samples:
            guessed = layout.guessed_samples(
                everywhere, self._data, self._file.name, signal=asked.signal
            )
            used = [name for name in guessed if asked.signal or not layout.is_signal(name)]
            notes.append(f"the samples are guessed to be {', '.join(used)}")
            if unclear := layout.continuing(everywhere, guessed):
                notes.append(
                    f"left out, since they may be parts or copies of those: {listed(unclear)}"
                )
            if len(used) < len(guessed):
                notes.append(f"left out as signal: {listed(filter(layout.is_signal, guessed))}")
        pairs: dict[str, Sides] = {}
        for place in self._names:
            name = place.region or self._default_name
            try:
                pairs[name] = self._pair(name, place, self._settings.treatment(name))
            except InputError as error:
                pairs[name] = error
        return _numbered(pairs), notes

    def _pair(self, name: str, place: layout.Place, treatment: Treatment) -> Sides:
        asked, names = self._settings.regions, self._names[place]
        if asked.samples:
            chosen = [
                each for each in layout.chosen_samples(names, asked.samples) if each != self._data
            ]
            absent = [each for each in asked.samples if not layout.chosen_samples(names, [each])]
            notes = [f"absent here, and taken to be empty: {listed(absent)}"] if absent else []
        else:
            chosen = layout.guessed_samples(names, self._data, self._file.name, signal=asked.signal)
            notes = ["the samples were guessed from their names: samples= (--samples) gives them"]
        samples = tuple(
            Sample(self._read(place, each, treatment), not asked.samples and layout.is_signal(each))
            for each in chosen
        )
        region = Region(name, self._read(place, self._data, treatment), samples, tuple(notes))
        return finished_pair(region.data, region.simulation(asked.signal), treatment)

    def _read(self, place: layout.Place, name: str, treatment: Treatment) -> Binned:
        sides = [Side(self._file, self._items)]
        histogram = read_sum(sides, place.key(name), treatment, is_b=name != self._data)
        return replace(histogram, name=name)
