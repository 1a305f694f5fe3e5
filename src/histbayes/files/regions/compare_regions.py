"""Compare data with simulation in every region of an analysis."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.joint import jointly_constrained
from histbayes.errors import InputError
from histbayes.files.compare_files import run
from histbayes.files.job import Job, Opened, Operand, Side
from histbayes.files.operands import Location
from histbayes.files.paths.reading import AlreadyRead
from histbayes.files.regions.pairs import Sides, read_pairs
from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.settings import Settings
from histbayes.files.settings_file import load_settings
from histbayes.files.workers import chosen_executor
from histbayes.histogram.pairing import pair_up


def compare_regions(
    source: Location,
    *,
    data: str | None = None,
    samples: str | Sequence[str] | None = None,
    signal: bool = False,
    mass: float | str | None = None,
    joint: bool = False,
    settings: Location | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> FileComparison:
    """Compare data with simulation in each region, allowing for the systematic sources.

    Parameters
    ----------
    source
        A Combine datacard, a pyhf workspace, a fitDiagnostics file, or a ROOT file of regions and
        samples. ``"file.root:directory"`` takes a part of a ROOT file.
    data, samples
        For a plain ROOT file: the name of the data, and the names or globs of the samples, without
        the region. They are guessed if they are not given, and the result says so.
    signal
        Add the signal, at its nominal strength.
    mass
        The value of ``$MASS`` in a datacard.
    joint
        Fit the sources to all regions together, so that each is judged given the others.
    settings, jobs, executor, **options
        As for `compare_files`. Globs match the names of regions.

    Raises
    ------
    InputError
        If the analysis cannot be read, or has something in it that cannot be modelled.
    """
    asked = {"data": data, "samples": samples, "signal": signal, "mass": mass, "joint": joint}
    given = {key: value for key, value in asked.items() if value is not None and value is not False}
    job = regions_job(source, load_settings(settings, options | given, for_regions=True))
    with chosen_executor(jobs, executor) as chosen, job.opened() as opened:
        return run(job, opened, chosen)


@dataclass(frozen=True)
class RegionsJob(Job):
    """It carries its histograms, since a region may come from many files, or need all others."""

    pairs: Mapping[str, Sides] = field(default_factory=dict, repr=False)

    @contextmanager
    def opened(self, already: Opened | None = None) -> Iterator[Opened]:
        """The data as one file, and the simulation as another."""
        files = [
            AlreadyRead(
                self.operands[0].name,
                {
                    name: pair if isinstance(pair, InputError) else pair[side]
                    for name, pair in self.pairs.items()
                },
                self.notes,
            )
            for side in (0, 1)
        ]
        yield Opened([Side(file, file.contents()) for file in files], single=False, files={})


def regions_job(source: Location, settings: Settings) -> RegionsJob:
    """Read the analysis, and fit it as a whole if that is asked for."""
    operand = Operand.of(source)
    pairs, notes = read_pairs(operand, settings)
    if settings.regions.joint:
        pairs |= _jointly_fitted(pairs, settings)
    return RegionsJob((operand,), settings, pairs=pairs, notes=tuple(notes))


def _jointly_fitted(pairs: dict[str, Sides], settings: Settings) -> dict[str, Sides]:
    """Regions that are excluded, or cannot be compared, take no part in the fit."""
    fitted = {}
    for name, pair in pairs.items():
        treatment = settings.treatment(name)
        if not treatment.skip and not isinstance(pair, InputError):
            with suppress(InputError):  # its own entry will give the reason
                model_for(pair_up(*pair, flow=treatment.options.flow), treatment.options)
                fitted[name] = (*pair, treatment.options)
    constrained = jointly_constrained(list(fitted.values()))
    return {name: (a, b) for (name, (a, _, _)), b in zip(fitted.items(), constrained, strict=True)}
