"""Tell the kinds of analysis apart by their first bytes, and hand each to its reader."""

import codecs
import gzip
import json
import zlib
from collections.abc import Callable
from pathlib import Path

from histbayes.adapters.analyses.combine.diagnostics import FOLDERS, read_diagnostics
from histbayes.adapters.analyses.combine.model import read_datacard
from histbayes.adapters.analyses.region import Region
from histbayes.adapters.analyses.workspace import read_workspace
from histbayes.adapters.locations import open_file
from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_BINS, MAX_DEPTH, check_depth

_GZIP = b"\x1f\x8b"
_MOST_BYTES = 1 << 30  # of text; the largest published workspaces have a tenth of that
_ENCODINGS = {  # UTF-32 comes first, since its mark begins with that of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def read_regions(
    location: str,
    name: str,
    inside: str = "",
    *,
    mass: float | str | None = None,
    max_bins: int = MAX_BINS,
    is_blinded: Callable[[str], bool] = lambda region: False,
) -> list[Region] | None:
    """All regions of an analysis; None for a plain ROOT file, whose names `layout` reads.

    `name` is for messages, and `inside` is a directory of a ROOT file.
    """
    text = _text_of(location, name)
    if text is None:
        with open_file(location, max_bins, name) as file:
            folder = inside or FOLDERS[0]
            if folder not in FOLDERS or not (inside or file.contents(folder)):
                return None
            return read_diagnostics(file, location, folder, max_bins)
    if inside:
        raise InputError(f"{name} has no directories: choose regions with include (--include)")
    if text.lstrip().startswith(("{", "[")):
        return read_workspace(_parsed(text, name), name, max_bins)
    return read_datacard(text, name, Path(location).parent, mass, max_bins, is_blinded)


def _text_of(location: str, name: str) -> str | None:
    """None for what is not a local text file, which `open_file` then opens or refuses."""
    try:
        with Path(location).open("rb") as file:
            head = file.read(8)
            if not head or head.startswith((b"root\0", b"\x80")):  # the second is a pickle
                return None
            file.seek(0)
            data = (gzip.GzipFile(fileobj=file) if head.startswith(_GZIP) else file).read(
                _MOST_BYTES
            )
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error}): copy it again") from None
    except (OSError, ValueError):
        return None
    if len(data) == _MOST_BYTES:
        raise InputError(f"{name} holds over {_MOST_BYTES:,} bytes of text: split it by channel")
    encoding = next(
        (key for key, marks in _ENCODINGS.items() if data.startswith(marks)), "utf-8-sig"
    )
    # A comment may be in any code page, and a byte that is not UTF-8 does no harm there.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(
            f"{name} is neither a ROOT file nor text: give a Combine datacard or a pyhf workspace, "
            "saved as UTF-8"
        )
    return text


def _parsed(text: str, name: str) -> object:
    try:
        return json.loads(text)
    except RecursionError:
        check_depth(MAX_DEPTH + 1, name)
        raise
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({error}): write it again") from None
