"""Read settings from TOML and from keyword arguments, refusing what is not understood."""

import codecs
import difflib
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from histbayes.adapters.constructors import KINDS
from histbayes.adapters.systematics.given import checked_setting
from histbayes.comparison.options import axis_ranges, rebin_factors
from histbayes.errors import InputError, about
from histbayes.files.results.format_version import check_format_version
from histbayes.files.settings import OPTION_KEYS, REGION_KEYS, Settings, Treatment
from histbayes.histogram.operations.blinding import blind_of
from histbayes.text.names import without_secrets

FORMAT_VERSION = 1
_FOR_PATHS = (
    *(key for key in OPTION_KEYS if key not in ("alpha", "max_bins")),
    *("kind", "density", "rebin", "range", "skip", "systematics", "covariance"),
    *("require_identical", "blind"),
)
_FOR_FILES = ("include", "exclude", "ignore_missing")
_AT_TOP = (*_FOR_PATHS, "alpha", "max_bins", *_FOR_FILES)


def load_settings(
    path: str | os.PathLike[str] | None, overrides: Mapping[str, Any], *, for_regions: bool = False
) -> Settings:
    """`overrides` replace the file's top-level values; its rules by glob still come last.

    The keys that describe an analysis are known only `for_regions`.
    """
    at_top = (*_AT_TOP, *REGION_KEYS) if for_regions else _AT_TOP
    settings = Settings()
    if path is not None:
        try:
            settings = _from_document(tomllib.loads(_text(Path(path))), at_top)
        except OSError as error:
            name = without_secrets(os.fspath(path))
            raise InputError(f"the settings file {name} cannot be read: {error.strerror}") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = 'write key = value, with text and globs in straight quotes: [histograms."a/*"]'
            raise InputError(f"{path} is not valid TOML: {error}; {hint}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return _changed(settings, _checked(overrides, at_top, ""))


def _text(path: Path) -> str:
    data = path.read_bytes()
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:  # TOML starts with ASCII, so this is UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} is not in UTF-8 or UTF-16: save the file as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _from_document(document: dict[str, Any], at_top: tuple[str, ...]) -> Settings:
    check_format_version(document.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
    tables = document.pop("histograms", {})
    settings = _changed(
        Settings(), _checked(document, (*at_top, "histograms", "format_version"), "")
    )
    if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
        raise InputError('each rule needs its glob in the heading, as in [histograms."tracks/*"]')
    rules = []
    for glob, table in tables.items():
        where = f' in [histograms."{glob}"]'
        values = _checked(table, _FOR_PATHS, where)
        if isinstance(values.get("blind"), dict):
            raise InputError(f"blind{where} has its glob already: give [low, high], or true")
        try:
            Treatment().changed(values)  # a wrong value shows now, even if no path matches
        except InputError as error:
            raise InputError(f"{error}{where}") from None
        rules.append((glob, values))
    return replace(settings, rules=(*settings.rules, *rules))


def _changed(settings: Settings, values: dict[str, Any]) -> Settings:
    for_files = {key: values.pop(key) for key in _FOR_FILES if key in values}
    for_regions = {key: values.pop(key) for key in REGION_KEYS if key in values}
    regions = replace(settings.regions, **for_regions)
    if isinstance(values.get("blind"), dict):
        by_glob = ((glob, {"blind": each}) for glob, each in values.pop("blind").items())
        settings = replace(settings, rules=(*settings.rules, *by_glob))
    return replace(settings, default=settings.default.changed(values), regions=regions, **for_files)


def _checked(table: Mapping[str, Any], known: Iterable[str], where: str) -> dict[str, Any]:
    out = {}
    for key, value in table.items():
        if key not in known:
            raise InputError(f"unknown key {key!r}{where}: {_advice(key, value, list(known))}")
        try:
            out[key] = _value(key, value)
        except InputError as error:
            raise InputError(f"{key}{where}{str(error).removeprefix(key)}") from None
    return out


def _advice(key: str, value: object, known: list[str]) -> str:
    if key in REGION_KEYS:
        return "it is for `histbayes regions` and compare_regions, above the first [heading]"
    if key in _AT_TOP:
        return "it applies to the whole file, so move it to the top, above the first [heading]"
    if near := difflib.get_close_matches(key.lower(), known, 1):
        return f"did you mean {near[0]!r}?"
    if isinstance(value, dict):
        return f'a rule is written [histograms."{key}"], with the glob in quotes'
    return f"the keys are {', '.join(known)}"


def _value(key: str, value: Any) -> Any:
    """The value in its standard form. Those of `Options` are checked there."""
    if key in ("density", "skip", "ignore_missing", "require_identical", "signal", "joint"):
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
    elif key == "kind" and value not in KINDS:
        raise InputError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {value!r}")
    elif key in ("include", "exclude"):
        globs = tuple(value) if isinstance(value, list | tuple) else (value,)
        if not all(isinstance(each, str) for each in globs):
            raise InputError(f"{key} must be a glob or a list of globs, not {value!r}")
        return globs
    elif key == "data" and not (isinstance(value, str) and value):
        raise InputError(f"data must be the name of a histogram, not {value!r}")
    elif key == "systematics":
        with about(key):
            return checked_setting(value)
    elif key == "covariance" and value is not None:
        if not isinstance(value, str | os.PathLike):
            raise InputError(
                f"covariance must name a matrix, as 'file.root:path', not {value!r:.60}"
            )
        return os.fspath(value)
    elif key == "blind" and isinstance(value, Mapping):
        return {str(glob): _blind(each) for glob, each in value.items()}
    elif key == "blind":
        return _blind(value)
    elif key == "mass":
        return _mass(value)
    elif key == "samples":
        return _sample_names(value)
    elif key == "rebin":
        return rebin_factors(value)
    elif key == "range":
        return axis_ranges(value)
    return value


def _blind(value: Any) -> Any:
    def plain(each: Any) -> Any:
        if isinstance(each, np.ndarray | np.generic):
            return each.tolist()
        return [plain(part) for part in each] if isinstance(each, list | tuple) else each

    return plain(value) if blind_of(value) else False


def _mass(value: object) -> float | str:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise InputError(f"mass must be a number, such as 125, not {value!r}")
    return value if isinstance(value, str) else float(value)


def _sample_names(value: object) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if (
        not isinstance(names, list | tuple)
        or not names
        or not all(isinstance(each, str) for each in names)
    ):
        raise InputError(f"samples must be a list of names, such as ['ttbar', 'W'], not {value!r}")
    return tuple(name.strip() for name in names)
