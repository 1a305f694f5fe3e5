"""How frameworks name a variation, such as ``ttbar_jesUp`` beside ``ttbar``."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

_NOMINAL = re.compile(r"(?:(.*?)[_:]+)?(?:nominal|nosys|nom)", re.I)
_DIRECTED = re.compile(r"(.*?)(__1|[_:. ]*)(up|down|dn)", re.I)
_ONE_SIDED = re.compile(r".+_var")  # as the Analysis Grand Challenge names another generator
_NUMBERED = re.compile(r"(.*?)\d+")
_COPY = re.compile(r"(.+)_(?:orig|regBin)|(.+)_Shape(_Up|_Down)")  # TRExFitter's
_SEPARATOR = re.compile(r"[_:]+")
_SET = 3  # so many numbered labels are PDF members or scales, which are no independent sources


@dataclass
class Family:
    """The keys that go with one nominal histogram."""

    sources: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each source, its key for "up", for "down", or for both."""
    left: list[str] = field(default_factory=list)
    """Copies, second spellings and members of a set: neither sources nor samples."""
    others: list[str] = field(default_factory=list)
    """Keys that start alike, but seem to be samples of their own."""

    @property
    def members(self) -> list[str]:
        """The keys that are no samples."""
        return [key for sides in self.sources.values() for key in sides.values()] + self.left


def is_nominal(label: str) -> bool:
    """Whether this label, all by itself, stands for no variation."""
    return not stem_of(label)


def stem_of(key: str) -> str:
    """What a key's variations start with: ``ttbar`` for ``ttbar`` and for ``ttbar_nominal``."""
    found = _NOMINAL.fullmatch(key)
    return (found[1] or "") if found else key


def families(keys: Sequence[str]) -> dict[str, Family]:
    """By nominal key. A key goes with the longest other key that it starts with."""
    known = set(keys)
    nominal_of = {stem_of(key): key for key in keys} | {
        key: key for key in keys if stem_of(key) == key
    }
    copies = {key for key in keys if _original(key) in known}
    endings: dict[str, dict[str, str]] = defaultdict(dict)
    for key in keys:
        cuts = [cut for cut in _SEPARATOR.finditer(key) if key[: cut.start()] in nominal_of]
        if stem_of(key) == key and cuts and key not in copies:
            endings[nominal_of[key[: cuts[-1].start()]]][key] = key[cuts[-1].end() :]
    found = {nominal: _family(own, stem_of(nominal)) for nominal, own in endings.items()}
    for key in keys:
        if key in copies:
            starts = [each for each in found if key.startswith(stem_of(each))]
            found.setdefault(max(starts, key=len, default=_original(key)), Family()).left.append(
                key
            )
    return found


def labelled_family(labels: Iterable[str], *, every_label: bool = True) -> Family:
    """Beside a label such as "nominal", every other one is a variation, or only those spelt so."""
    family = _family({label: label for label in labels if not is_nominal(label)}, "variation")
    if not every_label:
        return family
    sets = {label: found[1] for label in family.others if (found := _NUMBERED.fullmatch(label))}
    sizes = Counter(sets.values())
    for label in family.others:
        if label in family.sources or (label in sets and sizes[sets[label]] >= _SET):
            family.left.append(label)
        else:
            family.sources[label] = {"up": label}
    family.others.clear()
    return family


def variation_keys(paths: Iterable[str]) -> set[str]:
    """Those of the paths that are variations or copies of another one in their folder."""
    folders = defaultdict(list)
    for path in paths:
        folder, slash, key = path.rpartition("/")
        folders[folder + slash].append(key)
    return {
        folder + key
        for folder, keys in folders.items()
        for family in families(keys).values()
        for key in family.members
    }


def _original(key: str) -> str:
    found = _COPY.fullmatch(key)
    return "".join(filter(None, found.groups())) if found else ""


def _family(endings: dict[str, str], unnamed: str) -> Family:
    """`endings` has what each key adds to the nominal's. A bare "up" is the source `unnamed`."""
    directed = {key: found for key, text in endings.items() if (found := _DIRECTED.fullmatch(text))}
    present = {(found[1], _direction(found)) for found in directed.values()}
    family = Family()
    for key, ending in endings.items():
        found = directed.get(key)
        # "pileup" only happens to end so, whereas "scaleup" has its "scaledown".
        set_off = found and found[1] and (found[2] or found[3].istitle())
        if found and (set_off or {(found[1], "up"), (found[1], "down")} <= present):
            source, direction = found[1] or unnamed, _direction(found)
        elif _ONE_SIDED.fullmatch(ending):
            source, direction = ending, "up"
        else:
            family.others.append(key)
            continue
        if family.sources.setdefault(source, {}).setdefault(direction, key) != key:
            family.left.append(key)
    return family


def _direction(found: re.Match[str]) -> str:
    return "up" if found[3].lower() == "up" else "down"
