"""From the text of a datacard to a `Card`. Nothing in it is evaluated."""

import re
from fnmatch import fnmatchcase

from histbayes.adapters.analyses.combine.card import (
    RATE_KINDS,
    SHAPE_KINDS,
    Card,
    Column,
    Constraint,
    Line,
    RateParameter,
    effect_of,
)
from histbayes.adapters.analyses.combine.edits import apply_edit
from histbayes.adapters.analyses.region import listed
from histbayes.errors import InputError

_KINDS = (*RATE_KINDS, *SHAPE_KINDS, "rateParam", "param", "flatParam", "autoMCStats", "group")
_RANGE = re.compile(r"\[([^,\]]+),([^,\]]+)\]")


def parse_card(text: str, name: str) -> Card:
    """`name` is the file's, for messages."""
    lines = [
        Line(name, position, words)
        for position, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1)
        if (words := tuple(line.partition("#")[0].split())) and not words[0].startswith("--")
    ]
    end = next((at for at, line in enumerate(lines) if line.words[0] == "rate"), None)
    if end is None:
        raise InputError(
            f"{name} has no 'rate' line, so it is not a whole datacard: give a Combine datacard, a "
            "pyhf workspace or a ROOT file"
        )
    header, rate_line, body = lines[:end], lines[end], lines[end + 1 :]
    card = _header(header, rate_line)
    for line in body:
        _add_line(card, line)
    _check_sizes(card, header, body)
    _check_parameters(card, body)
    return card


def _starting(lines: list[Line], word: str) -> list[Line]:
    return [line for line in lines if line.words[0] in (word, word.capitalize())]


def _header(header: list[Line], rate_line: Line) -> Card:
    """Any line that is not known here is free text, as it is to Combine."""
    bins = [line for line in header if line.words[0] == "bin"]
    processes = [line for line in header if line.words[0] == "process"]
    if not bins or len(processes) != 2:
        raise rate_line.error(
            "a 'bin' line and two 'process' lines, of names and of numbers, must come before 'rate'"
        )
    columns = _columns(bins[-1], processes, rate_line)
    channels = list(dict.fromkeys(column.channel for column in columns))
    observations, observation_line = dict.fromkeys(channels, -1.0), rate_line
    for observation_line in _starting(header, "observation")[-1:]:
        named = bins[0].words[1:] if len(bins) > 1 else channels  # old cards name them only once
        if sorted(named) != sorted(channels):
            raise bins[0].error(
                f"the channels here ({listed(named)}) are not those on line {bins[-1].position} "
                f"({listed(channels)})"
            )
        entries = _entries(observation_line, 1, len(named), "channel")
        counts = [observation_line.number(each, "an observation") for each in entries]
        observations = dict(zip(named, counts, strict=True))
    shapes: dict[tuple[str, str], Line] = {}
    for line in header:
        if line.words[0] == "shapes":
            if len(line.words) < 5 and line.words[3:] != ("FAKE",):
                raise line.error("expected 'shapes process channel file nominal [varied]'")
            _, process, channel, *_ = line.words
            if shapes.setdefault((channel, process), line).words != line.words:
                raise line.error(f"a second 'shapes' line for {process} in {channel}: remove one")
    return Card(columns, rate_line, observations, observation_line, shapes)


def _entries(line: Line, start: int, count: int, each: str) -> tuple[str, ...]:
    entries = line.words[start:]
    if len(entries) != count:
        raise line.error(
            f"{line.words[0]!r} needs {count} entries, one for each {each}, but has {len(entries)}"
        )
    return entries


def _columns(bins: Line, processes: list[Line], rate_line: Line) -> list[Column]:
    channels = bins.words[1:]
    if not channels:
        raise bins.error("'bin' names no channel")
    name_line, id_line = processes
    if not _all_whole(id_line):
        name_line, id_line = id_line, name_line
    if not _all_whole(id_line):
        raise processes[1].error("one of the two 'process' lines must hold whole numbers only")
    names, ids, rates = (
        _entries(line, 1, len(channels), f"column of line {bins.position}")
        for line in (name_line, id_line, rate_line)
    )
    columns: dict[tuple[str, str], Column] = {}
    for channel, process, number, word in zip(channels, names, ids, rates, strict=True):
        rate = rate_line.number(word, f"the rate of {process} in {channel}")
        if rate < 0 and rate != -1:
            raise rate_line.error(f"the rate of {process} in {channel} is negative ({word})")
        if (channel, process) in columns:
            raise name_line.error(f"{process} appears twice in {channel}")
        columns[channel, process] = Column(channel, process, int(number) <= 0, rate)
    return list(columns.values())


def _all_whole(line: Line) -> bool:
    return all(re.fullmatch(r"[+-]?[0-9]{1,9}", word) for word in line.words[1:])


def _add_line(card: Card, line: Line) -> None:
    name, kind, *_ = (*line.words, "")
    if (name, kind) == ("nuisance", "edit"):
        apply_edit(card, line)
    elif kind in RATE_KINDS or kind in SHAPE_KINDS:
        _add_nuisance(card, line)
    elif kind == "rateParam":
        _add_rate_parameter(card, line)
    elif kind == "param":
        card.constraints[name] = _constraint(line)
    elif kind == "autoMCStats":
        _set_bin_errors(card, line)
    elif kind not in ("group", "flatParam"):  # these two only label other lines
        raise line.error(
            f"{name} is of the type {kind!r}, which cannot be modelled; those that can are "
            f"{', '.join(_KINDS)}"
        )


def _add_nuisance(card: Card, line: Line) -> None:
    name, kind, *entries = line.words
    name, events = name.removesuffix("[nofloat]"), 0.0
    if kind == "gmN" and entries:
        events = line.number(entries.pop(0), f"the count of {name}")
        if events < 0:
            raise line.error(f"the count of {name} is negative")
    size = len(card.columns)
    # Free text may follow the entries, but one more entry means that the columns have slipped.
    slipped = len(entries) > size and all(
        re.fullmatch(r"[-\d./]+", each) for each in entries[size:]
    )
    if len(entries) < size or slipped:
        raise line.error(
            f"{name} needs {size} entries, one for each column, but has {len(entries)}"
        )
    card.declared.add(name)
    for column, entry in zip(card.columns, entries, strict=False):
        if effect := effect_of(line, name, kind, column, entry, events):
            card.effects.append(effect)


def _add_rate_parameter(card: Card, line: Line) -> None:
    if len(line.words) < 5:
        raise line.error("expected 'name rateParam channel process value [low,high]'")
    name, _, channel, process, value, *rest = line.words
    bounds = _RANGE.match("".join(rest))
    if re.search(r"[@:(]", value) or (rest and not bounds):
        what = "a RooWorkspace object" if ".root:" in value else "a formula"
        raise line.error(
            f"the rateParam {name} is {what} ({' '.join([value, *rest])}), which cannot be "
            "modelled: give it a number"
        )
    start = line.number(value, f"the value of {name} (a formula cannot be modelled)")
    columns = {
        column
        for column in card.columns
        if fnmatchcase(column.channel, channel) and fnmatchcase(column.process, process)
    }
    if not columns:
        raise line.error(f"the rateParam {name} matches no process {process} in channel {channel}")
    if bounds and len({line.number(each, f"a bound of {name}") for each in bounds.groups()}) == 1:
        card.frozen.add(name)
    card.rate_parameters.setdefault(name, RateParameter(start, set(), line)).columns.update(columns)


def _constraint(line: Line) -> Constraint:
    if len(line.words) < 4:
        raise line.error("expected 'name param mean sigma'")
    name, _, mean, width, *_ = line.words
    widths = [abs(line.number(each, f"the width of {name}")) for each in width.split("/", 1)]
    return Constraint(line.number(mean, f"the mean of {name}"), widths[0], widths[-1], line)


def _set_bin_errors(card: Card, line: Line) -> None:
    pattern, _, *words = line.words
    if not words:
        raise line.error("expected 'channel autoMCStats threshold [signal] [mode]'")
    threshold, *options = (line.number(each, "a field of autoMCStats") for each in words[:3])
    mode = int(options[1]) if len(options) == 2 else 1
    channels = [each for each in card.observations if fnmatchcase(each, pattern)]
    if not channels:
        raise line.error(f"{pattern} matches none of the channels {listed(card.observations)}")
    for channel in channels:
        card.morphing_modes.pop(channel, None)
        if threshold >= 0:
            card.morphing_modes[channel] = mode


def _check_sizes(card: Card, header: list[Line], body: list[Line]) -> None:
    """The sizes that a card declares are all that shows a lost line."""
    kinds = [line.words[1] for line in body]
    found = {
        "imax": (len(card.observations), "channels"),
        "jmax": (len({column.process for column in card.columns}) - 1, "processes after the first"),
        "kmax": (sum(kind in (*RATE_KINDS, *SHAPE_KINDS, "param") for kind in kinds), "nuisances"),
    }
    for line in header:
        word, declared, *_ = (*line.words, "*")
        if word not in found or declared == "*" or (word == "kmax" and "edit" in kinds):
            continue
        count, what = found[word]
        if line.number(declared, word) != count:
            raise line.error(
                f"{word} is {declared}, but the number of {what} is {count}: if no line is "
                f"missing, write '{word} *'"
            )


def _check_parameters(card: Card, body: list[Line]) -> None:
    for name, parameter in card.rate_parameters.items():
        if name in card.declared:
            raise parameter.line.error(f"{name} is both a rateParam and a nuisance: rename one")
    flat = [(line.words[0], line) for line in body if line.words[1] == "flatParam"]
    constrained = [(name, each.line) for name, each in card.constraints.items()]
    for name, line in flat + constrained:
        if name in card.declared:
            raise line.error(f"a {line.words[1]} on the nuisance {name} cannot be modelled")
