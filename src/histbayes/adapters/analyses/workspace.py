"""A pyhf workspace: HistFactory's model as JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from histbayes.adapters.analyses.region import (
    FREE_OF_BOUNDS,
    STARTED_AT_ONE,
    Approximations,
    Region,
    Sample,
    listed,
    numbered_axis,
    observed,
    simulated,
)
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.limits import check_bins
from histbayes.histogram.sources import Term

_T = TypeVar("_T")
_JSON_NAMES: dict[type, str] = {list: "a list", dict: "an object", str: "a string"}
# Where each constrained modifier has no effect, which is also where its constraint is centred.
_NEUTRAL = {"histosys": 0, "normsys": 0, "staterror": 1, "shapesys": 1}
_TYPES = (*_NEUTRAL, "lumi", "normfactor", "shapefactor")
# Rates are interpolated in the logarithm, so a factor of zero is raised to this.
_SMALLEST_FACTOR = 1e-3


@dataclass(frozen=True)
class _Measurement:
    poi: str
    parameters: Mapping[str, dict[str, Any]]


@dataclass
class _Modified:
    """A sample while its modifiers are being read."""

    nominal: Floats
    factor: Floats
    variances: Floats
    is_signal: bool = False
    rates: dict[str, tuple[float, float]] = field(default_factory=dict)
    templates: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    free: list[str] = field(default_factory=list)
    free_by_bin: list[str] = field(default_factory=list)

    def terms(self) -> list[Term]:
        """One term; or one for each bin, if each bin has a free factor of its own."""
        if not self.free_by_bin:
            return [self._term(self.factor, self.free)]
        return [
            self._term(
                self.factor * only_this_bin,
                self.free + [f"{name}[{number}]" for name in self.free_by_bin],
            )
            for number, only_this_bin in enumerate(np.eye(self.nominal.size))
        ]

    def _term(self, factor: Floats, free: list[str]) -> Term:
        templates = self.templates
        if np.any(factor != 1):
            templates = {name: (up * factor, dn * factor) for name, (up, dn) in templates.items()}
        values, variances = self.nominal * factor, self.variances * factor**2
        return Term(values, variances, rates=self.rates, templates=templates, free=tuple(free))


def read_workspace(document: Any, name: str, max_bins: int) -> list[Region]:
    """A region for each channel. `name` is the file's, for messages."""
    if not isinstance(document, dict) or "channels" not in document:
        raise InputError(
            f"{name} is not a pyhf workspace, since it has no 'channels'. If it is a patch, apply "
            "it to its background-only workspace first (pyhf patchset apply)"
        )
    channels = _by_name(document, "channels", name)
    observations = _by_name(document, "observations", name)
    measurement, notes = _measurement(document, name)
    regions = []
    for channel, content in channels.items():
        where = f"{name}, channel {channel!r}"
        if channel not in observations:
            raise InputError(f"{where} has no observation; there are: {listed(observations)}")
        counts = _numbers(observations[channel].get("data"), None, f"{where}, observation")
        check_bins(counts.size, max_bins, channel)
        axis, approximations, samples = numbered_axis(counts.size), Approximations(), []
        for sample, stored in _by_name(content, "samples", where).items():
            inside = f"{where}, sample {sample!r}"
            modified = _sample(stored, counts.size, measurement, approximations, inside)
            samples.append(Sample(simulated(sample, axis, *modified.terms()), modified.is_signal))
        data = observed(axis, counts, where)
        regions.append(Region(channel, data, tuple(samples), (*notes, *approximations.notes())))
    if measurement.poi and not any(each.is_signal for r in regions for each in r.samples):
        note = f"no sample has the parameter of interest, {measurement.poi}, so none is signal"
        return [replace(region, notes=(*region.notes, note)) for region in regions]
    return regions


def _measurement(document: dict[str, Any], name: str) -> tuple[_Measurement, list[str]]:
    if not document.get("measurements"):
        return _Measurement("", {}), ["the workspace has no measurement, so no sample is signal"]
    measurements = _by_name(document, "measurements", name)
    first, *others = measurements
    where = f"{name}, measurement {first!r}"
    config = _member(measurements[first], "config", dict, where)
    parameters = _by_name(config, "parameters", where) if config.get("parameters") else {}
    notes = [f"the first measurement, {first}, is used and not {listed(others)}"] if others else []
    return _Measurement(str(config.get("poi", "")), parameters), notes


def _sample(
    stored: dict[str, Any],
    size: int,
    measurement: _Measurement,
    approximations: Approximations,
    where: str,
) -> _Modified:
    sample = _Modified(_numbers(stored.get("data"), size, where), np.ones(size), np.zeros(size))
    # As in pyhf, a modifier that is given twice counts once, with its last data.
    modifiers = {
        (_member(each, "name", str, where), _member(each, "type", str, where)): each.get("data")
        for each in _member(stored, "modifiers", list, where)
    }
    for (name, kind), data in modifiers.items():
        inside = f"{where}, modifier {name!r}"
        if kind not in _TYPES:
            raise InputError(
                f"{inside}: the type {kind!r} cannot be modelled; those that can are "
                f"{listed(_TYPES)}"
            )
        settings = measurement.parameters.get(name, {})
        if settings and kind in _NEUTRAL:
            _check_neutral(settings, _NEUTRAL[kind], inside)
        if kind == "lumi":
            _add_luminosity(sample, name, settings, inside)
        elif kind in ("normfactor", "shapefactor"):
            _add_factor(sample, name, kind, measurement, approximations, inside)
        elif settings.get("fixed"):
            continue
        elif kind == "histosys":
            # Most of a published workspace is templates that equal their nominal.
            if data != {"hi_data": stored["data"], "lo_data": stored["data"]}:
                up, down = (_member(data, key, list, inside) for key in ("hi_data", "lo_data"))
                sample.templates[name] = _numbers(up, size, inside), _numbers(down, size, inside)
        elif kind == "normsys":
            _add_rate(sample, name, data, approximations, inside)
        else:
            errors = _numbers(data, size, inside)
            # A shapesys is a factor on its own sample, so it does nothing to an empty bin.
            acts = sample.nominal > 0 if kind == "shapesys" else True
            sample.variances += np.where(acts, errors**2, 0)
    return sample


def _add_rate(
    sample: _Modified, name: str, data: Any, approximations: Approximations, where: str
) -> None:
    up, down = (data.get("hi"), data.get("lo")) if isinstance(data, dict) else (None, None)
    if not (_is_factor(up) and _is_factor(down)):
        raise InputError(f"{where}: 'hi' and 'lo' must be positive factors, not {data!r:.80}")
    if up == 0 or down == 0:
        approximations.add(f"a normsys factor of 0 is taken as {_SMALLEST_FACTOR}", name)
    if up != 1 or down != 1:
        sample.rates[name] = (up or _SMALLEST_FACTOR, down or _SMALLEST_FACTOR)


def _is_factor(value: Any) -> bool:
    return isinstance(value, int | float) and 0 <= value < math.inf


def _add_luminosity(sample: _Modified, name: str, settings: dict[str, Any], where: str) -> None:
    if settings.get("fixed"):
        sample.factor *= _numbers(settings.get("inits", [1]), 1, f"{where}, 'inits'")
        return
    (mean,), (sigma,) = (
        _numbers(settings.get(key), 1, f"{where}, {key!r} in the measurement")
        for key in ("auxdata", "sigmas")
    )
    if not 0 <= sigma < mean:
        raise InputError(f"{where}: a luminosity of {mean:g} ± {sigma:g} cannot be modelled")
    sample.factor *= mean
    sample.rates[name] = (1 + sigma / mean, 1 - sigma / mean)


def _add_factor(
    sample: _Modified,
    name: str,
    kind: str,
    measurement: _Measurement,
    approximations: Approximations,
    where: str,
) -> None:
    settings = measurement.parameters.get(name, {})
    size = 1 if kind == "normfactor" else sample.nominal.size
    start = _numbers(settings.get("inits", [1] * size), size, f"{where}, 'inits'")
    is_poi = name == measurement.poi
    sample.is_signal |= is_poi
    if np.any(start <= 0) and (is_poi or not settings.get("fixed")):
        approximations.add(STARTED_AT_ONE, name)
        start = np.where(start > 0, start, 1)
    sample.factor *= start
    if not (is_poi or settings.get("fixed")):
        (sample.free if kind == "normfactor" else sample.free_by_bin).append(name)
        approximations.add(FREE_OF_BOUNDS, name)


def _check_neutral(settings: dict[str, Any], neutral: int, where: str) -> None:
    """Refuse a constraint that the measurement has moved or resized."""
    usual = {"auxdata": neutral, "sigmas": 1, "factors": None}
    if settings.get("fixed"):
        usual = {"inits": neutral}
    for key, value in usual.items():
        if key in settings and np.any(_numbers(settings[key], None, f"{where}, {key!r}") != value):
            raise InputError(
                f"{where}: the measurement sets its {key!r} to {settings[key]!r:.60}, which cannot "
                "be modelled: remove that setting, or put its effect into the samples"
            )


def _member(node: Any, key: str, kind: type[_T], where: str) -> _T:
    value = node.get(key) if isinstance(node, dict) else None
    if not isinstance(value, kind):
        raise InputError(f"{where}: expected {key!r}, {_JSON_NAMES[kind]}, in {node!r:.80}")
    return value


def _by_name(node: Any, key: str, where: str) -> dict[str, dict[str, Any]]:
    named = {}
    for each in _member(node, key, list, where):
        name = _member(each, "name", str, f"{where}, {key}")
        if name in named:
            raise InputError(f"{where}: two {key} are named {name!r}; rename one")
        named[name] = each
    if not named:
        raise InputError(f"{where}: the list of {key} is empty")
    return named


def _numbers(stored: Any, size: int | None, where: str) -> Floats:
    try:
        array = np.array(stored)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"{where}: expected a list of finite numbers, not {stored!r:.80}")
    if array.size == 0 or size not in (None, array.size):
        raise InputError(f"{where} has {array.size} numbers, but needs {size or 'at least one'}")
    return array.astype(np.float64)
