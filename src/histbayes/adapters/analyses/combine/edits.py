"""``nuisance edit`` lines. Each is applied to the lines before it, or refused."""

import math
import re
from collections.abc import Callable

from histbayes.adapters.analyses.combine.card import (
    RATE_KINDS,
    SHAPE_KINDS,
    Card,
    Column,
    Effect,
    Line,
    checked_effect,
    effect_of,
)

# A gmN needs a count, which an edit has no place for.
_KINDS = tuple(kind for kind in (*RATE_KINDS, *SHAPE_KINDS) if kind != "gmN")


def apply_edit(card: Card, line: Line) -> None:
    """Change the card as the line says."""
    _, _, verb, *words = (*line.words, "") if len(line.words) < 3 else line.words
    optional = words[-1:] == ["ifexists"]
    if optional:
        words.pop()
    if verb not in _VERBS:
        raise line.error(
            f"'nuisance edit {verb}' cannot be modelled: write its result into the nuisance lines, "
            f"as combineCards.py does. The edits that can are {', '.join(_VERBS)}"
        )
    edit, lengths, usage = _VERBS[verb]
    if len(words) not in lengths:
        raise line.error(f"expected 'nuisance edit {verb} {usage}'")
    try:
        found = edit(card, line, words)
    except re.error as error:
        raise line.error(f"a regular expression is not valid ({error})") from None
    if not found and not optional:
        raise line.error(f"'nuisance edit {verb}' matches nothing: correct it, or add 'ifexists'")


def _matches(pattern: str, name: str) -> bool:
    return pattern == "*" or re.fullmatch(pattern, name) is not None


def _is_in(column: Column, process: str, channel: str) -> bool:
    return _matches(process, column.process) and _matches(channel, column.channel)


def _selected(card: Card, process: str, channel: str, name: str) -> set[Effect]:
    return {
        effect
        for effect in card.effects
        if _matches(name, effect.name) and _is_in(effect.column, process, channel)
    }


def _check_kind(line: Line, name: str, kind: str) -> None:
    if kind not in _KINDS:
        raise line.error(f"an edit that makes {name} a {kind!r} cannot be modelled")


def _add(card: Card, line: Line, words: list[str]) -> bool:
    process, channel, name, kind, entry, *option = words
    _check_kind(line, name, kind)
    columns = [column for column in card.columns if _is_in(column, process, channel)]
    earlier = {effect.column: effect for effect in card.effects if effect.name == name}
    for column in columns:
        new, old = effect_of(line, name, kind, column, entry), earlier.get(column)
        if old and option == ["addq"]:
            new = _in_quadrature(old, new, line) if new else old
        elif old and option != ["overwrite"]:
            raise line.error(
                f"{name} already acts on {column.process} in {column.channel}: add 'overwrite' or "
                "'addq'"
            )
        if old:
            card.effects.remove(old)
        if new:
            card.effects.append(new)
    card.declared.add(name)
    return bool(columns)


def _in_quadrature(old: Effect, new: Effect, line: Line) -> Effect:
    if any(each.kind != "lnN" or each.down is not None or each.value < 1 for each in (old, new)):
        raise line.error(f"'addq' on {new.name} can be modelled only for lnN factors above 1")
    return new._replace(value=math.exp(math.hypot(math.log(old.value), math.log(new.value))))


def _drop(card: Card, line: Line, words: list[str]) -> bool:
    dropped = _selected(card, *words)
    card.effects = [effect for effect in card.effects if effect not in dropped]
    return bool(dropped)


def _rename(card: Card, line: Line, words: list[str]) -> bool:
    process, channel, old, new = words if len(words) == 4 else ("*", "*", *words)
    if len(words) == 2 and old in card.rate_parameters.keys() | card.constraints.keys():
        return _rename_parameter(card, line, old, new)
    renamed = {
        effect: effect._replace(name=re.sub(f"^(?:{old})$", new, effect.name))
        for effect in _selected(card, process, channel, old)
    }
    taken = {(effect.name, effect.column) for effect in card.effects if effect not in renamed}
    for effect in renamed.values():
        if (effect.name, effect.column) in taken:
            raise line.error(
                f"{effect.name} already acts on {effect.column.process} in "
                f"{effect.column.channel}, and merging two nuisances cannot be modelled"
            )
        card.declared.add(effect.name)
    card.frozen |= {after.name for before, after in renamed.items() if before.name in card.frozen}
    card.effects = [renamed.get(effect, effect) for effect in card.effects]
    return bool(renamed)


def _rename_parameter(card: Card, line: Line, old: str, new: str) -> bool:
    if new in card.rate_parameters or new in card.constraints:
        raise line.error(f"{new} exists already, and merging two parameters cannot be modelled")
    if old in card.rate_parameters:
        card.rate_parameters[new] = card.rate_parameters.pop(old)
    if old in card.constraints:
        card.constraints[new] = card.constraints.pop(old)
    if old in card.frozen:
        card.frozen.add(new)
    return True


def _change_kind(card: Card, line: Line, words: list[str]) -> bool:
    name, kind = words
    _check_kind(line, name, kind)
    changed = _selected(card, "*", "*", name)
    card.effects = [
        checked_effect(effect._replace(kind=kind, line=line)) if effect in changed else effect
        for effect in card.effects
    ]
    return bool(changed)


def _freeze(card: Card, line: Line, words: list[str]) -> bool:
    known = {*card.declared, *card.rate_parameters, *card.constraints}
    names = {name for name in known if _matches(words[0], name)}
    card.frozen |= names
    return bool(names)


# For each verb: what applies it and says whether it matched, how many words it takes, and which.
_VERBS: dict[str, tuple[Callable[[Card, Line, list[str]], bool], tuple[int, ...], str]] = {
    "add": (_add, (5, 6), "process channel name type value [overwrite|addq]"),
    "drop": (_drop, (3,), "process channel name"),
    "rename": (_rename, (2, 4), "[process channel] old new"),
    "changepdf": (_change_kind, (2,), "name type"),
    "freeze": (_freeze, (1,), "name"),
}
