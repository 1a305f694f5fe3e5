"""What lists, folders, stacks, canvases and pads hold, found without decoding any of it.

uproot cannot read a canvas, and to teach it would change it for everyone in the process.
"""

from collections.abc import Iterator

from histbayes.adapters.root.classes import LISTS, PADS, is_container_class, is_histogram_class
from histbayes.adapters.root.records import Reader, Stored
from histbayes.histogram.limits import MAX_DEPTH

_FRAME = "hframe"  # the empty histogram by which TPad::DrawFrame draws axes
_LONG_OPTIONS = 5  # the version of TList from which a member's drawing option is a TString


def held_by(container: Stored) -> Iterator[Stored]:
    """In their stored order. Of a pad, only what holds data: no legends, lines or palettes."""
    reader = Reader(container.record, container.start)
    if container.classname in LISTS:
        yield from _listed(reader, container.classname)
    elif container.classname in PADS:
        _enter_pad(reader, container)
        reader.seek("TPad", "fPrimitives")
        yield from filter(_holds_data, _listed(reader, "TList"))
    else:  # a TFolder, THStack or TMultiGraph is a TNamed and a pointer to a list
        reader.enter()
        reader.skip()
        if inner := reader.pointer():
            yield from _listed(Reader(inner.record, inner.start), inner.classname)


def list_within(stored: Stored) -> Stored | None:
    """The list that an experiment's own class derives from, such as ALICE's AliEmcalList."""
    if stored.classname.startswith("T"):  # ROOT's own; the file's streamers are slow to read
        return None
    reader, classname = Reader(stored.record, stored.start), stored.classname
    for _ in range(MAX_DEPTH):
        if classname in LISTS:
            return Stored(stored.record, classname, reader.at, stored.stop)
        streamer = stored.record.key.file.streamer_named(classname, reader.enter()[0])
        if not streamer or not streamer.elements or streamer.elements[0].typename != "BASE":
            break
        classname = streamer.elements[0].name
    return None


def stored_name(stored: Stored) -> str:
    """The name of a histogram, a graph or a container."""
    reader = Reader(stored.record, stored.start)
    if stored.classname not in PADS:
        return reader.own_name()
    _enter_pad(reader, stored)
    reader.seek("TPad", "fName")
    return reader.text()


def _enter_pad(reader: Reader, pad: Stored) -> None:
    if pad.classname == "TCanvas":  # its first part is a TPad
        reader.enter()


def _listed(reader: Reader, classname: str) -> Iterator[Stored]:
    if classname not in LISTS:
        raise ValueError(f"its members are kept in a {classname}")
    version, end = reader.enter()
    reader.own_name()
    count, is_array = reader.number(), classname == "TObjArray"
    reader.at += 4 * is_array  # the index of its first member
    if 4 * count > end - reader.at:
        raise ValueError(f"it claims {count:,} members, more than it has room for")
    for _ in range(count):
        member = reader.pointer()
        if not is_array:
            _ = reader.text() if version >= _LONG_OPTIONS else reader.take(reader.number(">B"))
        if member:
            yield member
    if reader.at != end:
        raise ValueError("its members do not add up to its length")


def _holds_data(primitive: Stored) -> bool:
    classname = primitive.classname
    if is_histogram_class(classname):
        return classname != "TH1F" or stored_name(primitive) != _FRAME
    return is_container_class(classname) and classname not in LISTS
