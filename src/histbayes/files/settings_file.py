"""Read settings from TOML and from keyword arguments, refusing what is not understood."""

import codecs
import difflib
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from histbayes.errors import InputError
from histbayes.files.format_version import check_format_version
from histbayes.files.settings import OPTION_KEYS, Settings, Treatment

FORMAT_VERSION = 1
_KINDS = ("counts", "weighted", "measured")
_FOR_PATHS = (
    *(key for key in OPTION_KEYS if key not in ("alpha", "max_bins")),
    *("kind", "density", "rebin", "range", "skip"),
)
_FOR_FILES = ("include", "exclude", "ignore_missing", "require_identical")
_AT_TOP = (*_FOR_PATHS, "alpha", "max_bins", *_FOR_FILES)


def load_settings(path: str | os.PathLike[str] | None, overrides: Mapping[str, Any]) -> Settings:
    """`overrides` replace the file's top-level values; its rules by glob still come last."""
    settings = Settings()
    if path is not None:
        try:
            settings = _from_document(tomllib.loads(_text(Path(path))))
        except OSError as error:
            raise InputError(f"the settings file {path} cannot be read: {error.strerror}") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = 'write key = value, with text and globs in straight quotes: [histograms."a/*"]'
            raise InputError(f"{path} is not valid TOML: {error}; {hint}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return _changed(settings, _checked(overrides, _AT_TOP, ""))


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


def _from_document(document: dict[str, Any]) -> Settings:
    check_format_version(document.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
    tables = document.pop("histograms", {})
    settings = _changed(
        Settings(), _checked(document, (*_AT_TOP, "histograms", "format_version"), "")
    )
    if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
        raise InputError('each rule needs its glob in the heading, as in [histograms."tracks/*"]')
    rules = []
    for glob, table in tables.items():
        where = f' in [histograms."{glob}"]'
        values = _checked(table, _FOR_PATHS, where)
        try:
            Treatment().changed(values)  # a wrong value shows now, even if no path matches
        except InputError as error:
            raise InputError(f"{error}{where}") from None
        rules.append((glob, values))
    return replace(settings, rules=tuple(rules))


def _changed(settings: Settings, values: dict[str, Any]) -> Settings:
    for_files = {key: values.pop(key) for key in _FOR_FILES if key in values}
    return replace(settings, default=settings.default.changed(values), **for_files)


def _checked(table: Mapping[str, Any], known: Iterable[str], where: str) -> dict[str, Any]:
    out = {}
    for key, value in table.items():
        if key not in known:
            raise InputError(f"unknown key {key!r}{where}: {_advice(key, value, list(known))}")
        try:
            out[key] = _value(key, value)
        except ValueError as error:
            raise InputError(f"{key}{where} must be {error}, not {value!r}") from None
    return out


def _advice(key: str, value: object, known: list[str]) -> str:
    if key in _AT_TOP:
        return "it applies to the whole file, so move it to the top, above the first [heading]"
    if near := difflib.get_close_matches(key.lower(), known, 1):
        return f"did you mean {near[0]!r}?"
    if isinstance(value, dict):
        return f'a rule is written [histograms."{key}"], with the glob in quotes'
    return f"the keys are {', '.join(known)}"


def _value(key: str, value: Any) -> Any:
    """The value in its standard form, or a ValueError that says what was expected."""
    many = list(value) if isinstance(value, list | tuple) else [value]
    if key in ("density", "skip", "ignore_missing", "require_identical"):
        if not isinstance(value, bool):
            raise ValueError("true or false")
    elif key == "kind" and value not in _KINDS:
        raise ValueError(f"one of {', '.join(map(repr, _KINDS))}")
    elif key in ("include", "exclude"):
        if not all(isinstance(each, str) for each in many):
            raise ValueError("a glob or a list of globs")
        return tuple(many)
    elif key == "rebin":
        if not many or not all(type(each) is int and each > 0 for each in many):
            raise ValueError("a whole number of bins, or one for each axis")
        return tuple(many)
    elif key == "range":
        ranges = many if many and isinstance(many[0], list | tuple) else [many]
        if not all(_is_range(each) for each in ranges):
            raise ValueError("[low, high], or a list of those, one for each axis")
        return tuple((float(low), float(high)) for low, high in ranges)
    return value


def _is_range(ends: object) -> bool:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        return False
    return all(type(end) in (int, float) for end in ends) and bool(ends[0] < ends[1])
