"""From ``file.root:path`` to an open file and a path in it."""

import codecs
import difflib
import os
import re
from contextlib import suppress
from pathlib import Path

from histbayes.adapters.histogram_file import HistogramFile, colon_hint
from histbayes.adapters.root.file import RootFile
from histbayes.adapters.uhi_json import JsonFile
from histbayes.adapters.yoda.file import YodaFile
from histbayes.adapters.yoda.text import looks_like_yoda
from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_BINS
from histbayes.text.names import without_secrets

_FILE_THEN_PATH = re.compile(r"(.+?\.(?:root|json|yoda|yoda\.gz)(?:\.\d+)?):(.*)", re.I | re.S)
_ROOT_HEADER = 100  # bytes
_MOST_COLONS = 3  # tried in a URL's query, since each try is a request


def split(location: str | os.PathLike[str]) -> tuple[str, str]:
    """The file and the path inside it, which may be empty.

    Both may contain colons, so a local name ends where a file of that name exists.
    """
    text = os.fspath(location)
    if "://" not in text:
        text = os.path.expanduser(text)  # noqa: PTH111 - Path would tidy the inner path too
        for end in (len(text), *(found.start() for found in re.finditer(":", text))):
            if os.path.isfile(text[:end]):  # noqa: PTH113 - never raises, whatever the name
                return text[:end], text[end + 1 :].strip("/")
    elif "?" in text and not _FILE_THEN_PATH.fullmatch(text.partition("?")[0]):
        return _split_after_query(text)
    found = _FILE_THEN_PATH.fullmatch(text)
    return (found[1], found[2].strip("/")) if found else (text, "")


def _split_after_query(url: str) -> tuple[str, str]:
    """A token may hold colons too, so one starts a path only if the file has that path.

    To guess would also put the end of a token into messages, as the name of a histogram.
    """
    colons = [found.start() for found in re.finditer(":", url) if found.start() > url.index("?")]
    for colon in reversed(colons[-_MOST_COLONS:]):
        location, path = url[:colon], url[colon + 1 :].strip("/")
        with suppress(InputError), open_file(location, MAX_BINS, location) as file:
            if not path or file.find(path):
                return location, path
    return url, ""


def open_file(location: str, max_bins: int, name: str) -> HistogramFile:
    """Told apart by their first bytes. Nothing is ever unpickled. `name` is for messages."""
    if "://" in location:
        name = without_secrets(name)
        bare = location.partition("?")[0]
        if looks_like_yoda(b"", bare):
            return YodaFile(location, max_bins, name)
        reader = JsonFile if bare.lower().endswith(".json") else RootFile
        return reader(location, max_bins, name)
    try:
        with Path(location).open("rb") as file:
            head = file.read(4096)
    except (FileNotFoundError, NotADirectoryError):
        hint = _near_files(Path(name)) or colon_hint(name)
        raise InputError(f"{name}: no such file{hint}") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder: name a ROOT file in it") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', error)}") from None
    if not head:
        raise InputError(f"{name} is empty (0 bytes): the job that writes it may have failed")
    if head.startswith(b"root"):
        if len(head) <= _ROOT_HEADER:
            raise InputError(f"{name} is truncated: it ends inside its header; copy it again")
        return RootFile(location, max_bins, name)
    marks = codecs.BOM_UTF8 + codecs.BOM_UTF16_LE
    if head.lstrip(marks + b"\0 \t\r\n").startswith(b"{") or name.lower().endswith(".json"):
        return JsonFile(location, max_bins, name)
    if looks_like_yoda(head, name):
        return YodaFile(location, max_bins, name)
    pickled = head.startswith((b"\x80", b"\x04\x22\x4d\x18"))  # the second is coffea's lz4
    hint = ": pickles can run code and are never opened; load it yourself and pass the histogram"
    raise InputError(f"{name} is not a ROOT file, a YODA file or a UHI JSON file{hint * pickled}")


def _near_files(path: Path) -> str:
    try:
        near = difflib.get_close_matches(
            path.name, [each.name for each in path.parent.iterdir()], 1
        )
    except OSError:
        return ""
    return f"; did you mean {path.with_name(near[0])}?" if near else ""
