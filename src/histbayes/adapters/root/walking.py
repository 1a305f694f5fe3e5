"""Give every object under a key of a ROOT file its own path. Damage stays at its place."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from histbayes.adapters.histogram_file import Item
from histbayes.adapters.root import decoding
from histbayes.adapters.root.classes import (
    PADS,
    is_container_class,
    is_histogram_class,
    is_text_class,
    name_of,
    unsupported,
)
from histbayes.adapters.root.containers import held_by, list_within, stored_name
from histbayes.adapters.root.objects import ntuples
from histbayes.adapters.root.objects.matrices import is_matrix_class
from histbayes.adapters.root.records import Stored
from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_DEPTH, check_depth
from histbayes.text.names import one_line

_Result = TypeVar("_Result")
_LISTED_PATHS = 4


@dataclass
class Walk:
    """One pass through a file, at least over what is on the way to `towards` and below it."""

    file_name: str
    max_bins: int
    towards: str = ""
    _taken: dict[str, int] = field(default_factory=dict)
    _entered: set[tuple[int, int]] = field(default_factory=set)

    def passes(self, path: str) -> bool:
        """Whether a path is on the way."""
        goal = self.towards
        return not goal or f"{goal}/".startswith(f"{path}/") or path.startswith(f"{goal}/")

    def unique(self, path: str) -> str:
        """Lists may repeat a name, and a name with a slash may repeat a path."""
        unique = path
        while unique in self._taken:
            self._taken[path] += 1
            unique = f"{path}#{self._taken[path]}"
        self._taken[unique] = 1
        return unique

    def check_depth(self, path: str, depth: int) -> None:
        """Raise `InputError` for a container that lies too deep."""
        check_depth(depth, f"{path[:40]}… in {self.file_name}")

    def guarded(
        self, path: str, classname: str, read: Callable[..., _Result], *arguments: Any
    ) -> _Result:
        """What `read` gives, or an `InputError` with the place and the cause."""
        try:
            return read(*arguments)
        except InputError:
            raise
        except RecursionError:
            check_depth(MAX_DEPTH + 1, f"{path} in {self.file_name}")
            raise
        except Exception as error:  # damaged bytes can fail in any way
            raise InputError(
                f"{path!r} in {self.file_name} cannot be read as a {classname} "
                f"({one_line(error)}): the file may be damaged; write it again"
            ) from None

    def items(self, stored: Stored, path: str, name: str, depth: int) -> Iterator[Item]:
        """The object, and then all that it holds."""
        with suppress(Exception):  # a class that cannot be made out is skipped
            stored = list_within(stored) or stored
        classname = stored.classname
        if is_container_class(classname):
            yield from self._container(stored, path, depth)
            return
        guarded = partial(self.guarded, path, classname)
        load = partial(guarded, decoding.decoded, stored, self.max_bins, path)
        if is_histogram_class(classname):
            yield Item(
                path,
                classname,
                load,
                is_histogram=True,
                stored_bytes=partial(guarded, self._bytes, stored, path),
                name=name,
                fingerprint=partial(guarded, decoding.fingerprint, stored, self.max_bins, path),
            )
        elif is_matrix_class(classname):
            yield Item(path, classname, load)
        elif is_text_class(classname):
            text = partial(guarded, lambda: decoding.text_of(load()))
            value = partial(guarded, lambda: text().encode(errors="surrogateescape"))
            refusal = raising(unsupported(classname, path))
            yield Item(path, classname, refusal, stored_bytes=value, name=name, text=text)
        else:
            yield Item(path, classname, raising(unsupported(classname, path)))

    def ntuple(self, key: Any, path: str, name: str) -> Item:
        """An RNTuple holds events, unless uhi wrote a histogram into it."""
        guarded = partial(self.guarded, path, key.fClassName)
        with suppress(InputError):  # uproot cannot read every RNTuple of events
            if not guarded(lambda: ntuples.holds_histogram(key.get())):
                return Item(path, key.fClassName, raising(unsupported(key.fClassName, path)))
        load = partial(
            guarded, lambda: ntuples.read(key.get(), self.max_bins, path, self.file_name)
        )
        return Item(path, "UHI histogram", load, is_histogram=True, name=name)

    def _bytes(self, stored: Stored, path: str) -> bytes:
        decoding.check_size(stored, self.max_bins, path)
        return stored.bytes()

    def _container(self, stored: Stored, path: str, depth: int) -> Iterator[Item]:
        # One that is held twice is listed once, or a few nested lists could make billions of paths.
        place = (stored.record.key.fSeekKey, stored.start)
        if place in self._entered:
            return
        self._entered.add(place)
        members: list[tuple[Stored, str]] = []
        damage = None
        try:
            self.check_depth(path, depth)
            self.guarded(path, stored.classname, members.extend, self._named(stored))
        except InputError as error:
            damage = error
        if damage and not members:
            yield unreadable(path, stored.classname, damage)
            return
        whole = raising(damage) if damage else partial(self._as_one, stored, path, depth)
        is_blank = stored.classname == "TCanvas" and not members  # it is listed as skipped
        yield Item(path, stored.classname, whole, is_container=not is_blank)
        for member, name in members:
            inner = self.unique(f"{path}/{name}")
            if self.passes(inner):
                yield from self.items(member, inner, name, depth + 1)
        if damage:
            yield unreadable(self.unique(f"{path}/(the rest)"), stored.classname, damage)

    def _named(self, container: Stored) -> Iterator[tuple[Stored, str]]:
        """A nameless one goes by its number; in a pad, where legends shift that, by class."""
        for number, member in enumerate(held_by(container)):
            classname, name = member.classname, ""
            with suppress(Exception):  # if it is damaged, it says so when it is read
                if is_histogram_class(classname) or is_container_class(classname):
                    name = stored_name(member)
                else:
                    name = name_of(decoding.decoded(member, self.max_bins, ""))
            yield member, name or (classname if container.classname in PADS else str(number))

    def _as_one(self, stored: Stored, path: str, depth: int) -> Any:
        """A stack stands for its sum, and a canvas or a TMultiGraph for the one thing it shows."""
        classname = stored.classname
        if classname not in (*PADS, "THStack", "TMultiGraph"):
            raise unsupported(classname, path)
        _, *inside = Walk(self.file_name, self.max_bins).items(stored, path, "", depth)
        if classname == "THStack":
            return stacked_models([item.load() for item in inside], path)
        stacks = tuple(f"{item.path}/" for item in inside if item.classname == "THStack")
        shown = [
            item
            for item in inside
            if (item.is_histogram or item.classname == "THStack")
            and not item.path.startswith(stacks)
        ]
        if len(shown) == 1:
            return shown[0].load()
        paths = ", ".join(repr(item.path) for item in shown[:_LISTED_PATHS])
        paths += ", …" * (len(shown) > _LISTED_PATHS)
        way_out = f"name one ({paths}), or use compare_files" if shown else "save them with it"
        raise InputError(
            f"{path!r} is a {classname} that shows {len(shown):,} histograms or graphs: {way_out}"
        )


def stacked_models(models: Iterable[Any], name: str) -> list[Any]:
    """The histograms of a THStack."""
    if held := [each for each in models if each is not None]:
        return held
    raise InputError(f"the stack {name!r} is empty: add at least one histogram to it")


def unreadable(path: str, classname: str, error: InputError) -> Item:
    """A container that cannot be listed. It may hold histograms, so it is reported as one."""
    return Item(path, classname, raising(error), is_histogram=True)


def raising(error: InputError) -> Callable[[], Any]:
    """In place of an item's `load`."""

    def load() -> Any:
        raise error

    return load
