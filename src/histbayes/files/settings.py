"""What to compare and how, for a whole file and for the paths that match a glob."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from fnmatch import fnmatchcase
from typing import Any

from histbayes.comparison.options import Options
from histbayes.errors import InputError
from histbayes.text.names import listed, without_secrets

OPTION_KEYS = tuple(each.name for each in fields(Options))


@dataclass(frozen=True)
class Treatment:
    """How one path is compared."""

    options: Options = field(default_factory=Options)
    kind: str | None = None
    density: bool = False
    rebin: tuple[int, ...] = ()
    range: tuple[tuple[float, float], ...] = ()
    skip: bool = False
    require_identical: bool = False
    blind: Any = None
    """As it was given, in plain lists, so that reports can record it."""
    systematics: str | Mapping[str, Any] | None = None
    covariance: str | None = None
    """Where the matrix is, as ``file.root:path``."""

    @property
    def finds_variations(self) -> bool:
        """Whether b takes the variations that are stored beside it."""
        return self.systematics == "auto"

    def changed(self, values: Mapping[str, Any]) -> "Treatment":
        """With some keys overridden."""
        options = {key: value for key, value in values.items() if key in OPTION_KEYS}
        # The two exclude each other, so the one set later replaces the other.
        if options.get("normalize") is True:
            options.setdefault("scale", 1.0)
        if options.get("scale", 1) != 1:
            options.setdefault("normalize", False)
        rest = {key: value for key, value in values.items() if key not in OPTION_KEYS}
        return replace(self, options=replace(self.options, **options), **rest)


@dataclass(frozen=True)
class RegionOptions:
    """See `histbayes.compare_regions` for their meaning."""

    data: str | None = None
    samples: tuple[str, ...] = ()
    signal: bool = False
    mass: float | str | None = None
    joint: bool = False


REGION_KEYS = tuple(each.name for each in fields(RegionOptions))


@dataclass(frozen=True)
class Settings:
    """`rules` apply in order, so a later one overrides an earlier."""

    default: Treatment = field(default_factory=Treatment)
    rules: tuple[tuple[str, Mapping[str, Any]], ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    ignore_missing: bool = False
    regions: RegionOptions = field(default_factory=RegionOptions)

    def treatment(self, path: str) -> Treatment:
        """For one path."""
        treatment = self.default
        for glob, values in self.rules:
            if matches(path, glob):
                treatment = treatment.changed(values)
        wanted = not self.include or any(matches(path, glob) for glob in self.include)
        if not wanted or any(matches(path, glob) for glob in self.exclude):
            return replace(treatment, skip=True)
        return treatment

    @property
    def any_strict(self) -> bool:
        """Whether some paths are required to be identical."""
        by_rule = any(values.get("require_identical") for _, values in self.rules)
        return self.default.require_identical or by_rule

    def refuse_blinding(self) -> None:
        """Where b holds runs, a user would take those for blinded, and see them."""
        if self.default.blind or any(values.get("blind") for _, values in self.rules):
            raise InputError(
                "blind hides only a's bins, so the runs of a scan or a run against references "
                "would be shown whole: use range or exclude, or compare each run as a"
            )

    def check_blinding(self, paths: list[str]) -> None:
        """A misspelt glob must not leave the data in sight."""
        for glob, values in self.rules:
            if values.get("blind") and not any(matches(path, glob) for path in paths):
                raise InputError(
                    f"{glob!r} is to be blinded, but matches none of {listed(paths)}: correct the "
                    "glob, or remove it"
                )

    def unused_globs(self, paths: list[str]) -> list[str]:
        """Those that match nothing, and so are probably misspelt."""
        globs = dict.fromkeys([*self.include, *self.exclude, *(glob for glob, _ in self.rules)])
        return [glob for glob in globs if not any(matches(path, glob) for path in paths)]

    def to_dict(self) -> dict[str, Any]:
        """Laid out as in a settings file, for the record in reports."""
        default = asdict(self.default)
        by_glob: dict[str, dict[str, Any]] = {}
        for glob, values in self.rules:
            by_glob.setdefault(glob, {}).update(values)
        plain: dict[str, Any] = _plain(
            default.pop("options")
            | {key: value for key, value in default.items() if value}
            | {key: value for key, value in asdict(self.regions).items() if value}
            | {
                "include": self.include,
                "exclude": self.exclude,
                "ignore_missing": self.ignore_missing,
                "require_identical": self.default.require_identical,
                "histograms": by_glob,
            }
        )
        return plain


def matches(path: str, glob: str) -> bool:
    """Against the whole path, or a directory on it. `*` also matches slashes."""
    return path == glob or fnmatchcase(path, glob) or fnmatchcase(path, f"{glob.rstrip('/')}/*")


def _plain(value: Any) -> Any:
    """As strict JSON has it: lists, and null for an open end."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, str):
        return without_secrets(value) if "://" in value else value
    return None if value in (float("inf"), float("-inf")) else value
