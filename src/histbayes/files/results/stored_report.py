"""Open a JSON report again."""

import os
from pathlib import Path
from typing import Any

from histbayes.adapters.uhi_json import read_json
from histbayes.errors import InputError
from histbayes.files.causes.common_factor import CommonFactor
from histbayes.files.results.entry import (
    LATER_FIELDS,
    LISTED_FIELDS,
    STATUSES,
    STORED_FIELDS,
    Entry,
)
from histbayes.files.results.file_comparison import FORMAT_VERSION, FileComparison
from histbayes.files.results.format_version import check_format_version
from histbayes.files.scan import Scan


def load_report(path: str | os.PathLike[str]) -> FileComparison | Scan:
    """Read what `--json` wrote, with this release or an earlier one."""
    document = read_json(Path(path), os.fspath(path))
    version = document.get("format_version") if isinstance(document, dict) else None
    if version is None:
        raise InputError(f"{path} is not a histbayes report: write one with --json")
    try:
        check_format_version(version, FORMAT_VERSION)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        if "runs" not in document:
            return _results(document)
        runs = {name: _results(each) for name, each in document["runs"].items()}
        return Scan(
            document["reference"],
            runs,
            dict(document["errors"]),
            tuple(document.get("order", ())),
            references=tuple(document.get("references", ())),
            rolling=document.get("rolling"),
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is a damaged report ({error!r}): write it again") from error


def _results(document: dict[str, Any]) -> FileComparison:
    entries = []
    for stored in document["entries"]:
        unstored = tuple(name for name in LATER_FIELDS if name not in stored)
        values = {name: stored[name] for name in STORED_FIELDS if name not in unstored}
        if values["status"] not in STATUSES:
            raise ValueError(f"unknown status {values['status']!r}")
        values |= {key: tuple(values[key]) for key in LISTED_FIELDS if key in values}
        entries.append(Entry(**values, _unstored=unstored))
    factor = document.get("common_factor")
    return FileComparison(
        tuple(document["files"]),
        tuple(entries),
        document["options"],
        tuple(document["notes"]),
        document["histbayes_version"],
        references=tuple(document.get("references", ())),
        common_factor=CommonFactor.from_dict(factor) if factor else None,
    )
