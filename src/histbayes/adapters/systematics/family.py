"""Give a histogram the variations that were found for it, and say which those are."""

import re
from collections.abc import Callable
from dataclasses import replace

from histbayes.adapters.dispatch import summed
from histbayes.adapters.systematics.given import with_sources
from histbayes.adapters.systematics.spellings import Family
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.systematics.templates import Templates
from histbayes.text.names import listed

_OF_ONE_BIN = re.compile(r"bin_?\d+$", re.I)  # how older datacards spell a statistical error


def with_family(nominal: Binned, family: Family, read: Callable[[str], Binned]) -> Binned:
    """An empty variation does not apply, and one that `nominal` already has is not added again."""
    given = {name for term in nominal.terms for name in term.templates}
    templates: dict[str, Templates] = {}
    empty = []
    for name, keys in family.sources.items():
        if name in given:
            continue
        stored = {direction: read(key) for direction, key in keys.items()}
        filled = {direction: each for direction, each in stored.items() if each.values.any()}
        if filled:
            templates[name] = filled.get("up"), filled.get("down")
        else:
            empty.append(name)
    if templates:
        nominal = with_sources(summed([nominal]), templates)
        nominal = replace(nominal, clues=replace(nominal.clues, variations_found=True))
    mirrored = [name for name, pair in templates.items() if None in pair]
    found = {
        "variations found": list(templates),
        "one-sided, and mirrored": mirrored,
        "empty, and so the nominal": empty,
        "not taken for variations": family.others + family.left,
    }
    if parts := [f"{what}: {listed(names)}" for what, names in found.items() if names]:
        nominal = with_note(nominal, "; ".join(parts))
    if nominal.variances.any() and any(map(_OF_ONE_BIN.search, templates)):
        note = "variations of single bins may repeat the stored errors, which count as well"
        return with_note(nominal, note)
    return nominal
