"""What all files of histograms have in common: objects under paths."""

import difflib
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from histbayes.errors import InputError


@dataclass(frozen=True)
class Item:
    """One object in a file. Nothing is read until it is asked for."""

    path: str
    classname: str
    load: Callable[[], Any]
    is_histogram: bool = False
    """Also for one that cannot be compared or read, so that it is reported and not skipped."""
    is_container: bool = False
    stored_bytes: Callable[[], bytes] | None = None
    """Uncompressed. Equal bytes of one class are equal objects."""
    name: str = ""
    """The last part of the path, which may itself contain a slash."""
    left_out: str = ""
    """Why a comparison of whole files skips it, though it is a histogram."""
    fingerprint: Callable[[], bytes] | None = None
    """A digest of a histogram's numbers, without its titles and styles."""
    text: Callable[[], str] | None = None
    """The value of a string or a number that is stored beside the histograms."""


def colon_hint(name: str) -> str:
    """The end of a message, if a slash stands where the colon after a file's name should."""
    found = re.fullmatch(r"(.+?\.(?:root|json|yoda|yoda\.gz))/(.+)", name, re.I)
    return f"; a path inside a file follows a colon: '{found[1]}:{found[2]}'" if found else ""


class HistogramFile(ABC):
    """An open file."""

    name: str
    notes: tuple[str, ...] = ()

    @abstractmethod
    def walk(self, towards: str = "") -> Iterator[Item]:
        """Every object, containers too; at least those on the way to `towards` and below it."""

    @abstractmethod
    def close(self) -> None:
        """Release the file. Objects already loaded stay usable."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def find(self, path: str) -> Item:
        """The object at `path`, or an `InputError` that lists near matches."""
        for item in self.walk(path):
            if item.path == path:
                return item
            if item.is_histogram and path.startswith(f"{item.path}/"):
                item.load()  # a directory that cannot be read says why
        paths = [item.path for item in self.walk()]
        leaf = path.rpartition("/")[2].lower()
        near = difflib.get_close_matches(path, paths, n=4)
        near += [each for each in paths if each.rpartition("/")[2].lower() == leaf][:3]
        hint = "did you mean" if near else "it holds"
        listed = ", ".join(repr(each) for each in dict.fromkeys(near or paths[:6])) or "nothing"
        ending = "?" if near else ", …" * (len(paths) > 6)
        raise InputError(f"{self.name} has no {path!r}: {hint} {listed}{ending}")

    def histograms_in(self, folder: str) -> dict[str, Item]:
        """Those directly in `folder`, by their key. Each folder is listed only once."""
        if folder not in self._listings:
            below = self.contents(folder).items()
            self._listings[folder] = {
                key: item for key, item in below if item.is_histogram and "/" not in key
            }
        return self._listings[folder]

    @cached_property
    def _listings(self) -> dict[str, dict[str, Item]]:
        return {}

    def only_histogram(self) -> Item:
        """A file that holds one histogram can stand for it."""
        found = [item for item in self.contents().values() if item.is_histogram]
        if len(found) != 1:
            raise InputError(
                f"{self.name} holds {len(found):,} histograms: name one, as in "
                f"'{self.name}:{found[0].path if found else 'path'}', or compare whole files"
            )
        return found[0]

    def contents(self, path: str = "") -> dict[str, Item]:
        """All that lies below `path`, containers apart, by its path from there."""
        prefix = f"{path}/" if path else ""
        return {
            item.path.removeprefix(prefix): item
            for item in self.walk(path)
            if item.path.startswith(prefix) and not item.is_container
        }
