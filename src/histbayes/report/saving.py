"""Write outputs whole or not at all, and never over an input."""

import hashlib
import re
import secrets
from collections.abc import Callable, Iterable
from pathlib import Path

from histbayes.errors import InputError
from histbayes.files.results.file_comparison import FileComparison
from histbayes.report.html import as_page
from histbayes.report.machine import as_json, as_junit, as_markdown

WRITERS: dict[str, Callable[[FileComparison], str]] = {
    ".html": as_page,
    ".json": as_json,
    ".xml": as_junit,
    ".md": as_markdown,
}
_LONGEST_STEM = 120  # of a figure's name, well within what file systems allow
_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.I)


def check_report(target: Path, inputs: Iterable[str]) -> None:
    """Refuse a name that says no kind of report, or that cannot safely be written to."""
    if target.suffix.lower() not in WRITERS:
        raise InputError(f"the report's name {target} must end in one of {', '.join(WRITERS)}")
    check_outputs([target], inputs)


def save(results: FileComparison, target: Path) -> None:
    """Write the kind of report that the suffix names."""
    write(target, WRITERS[target.suffix.lower()](results).encode())


def check_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Called before the work starts, so that none of it is lost to a slip in a name."""
    read = [each for each in inputs if each and "://" not in str(each) and Path(each).exists()]
    seen = set()
    for output in outputs:
        try:
            if output.is_dir():
                raise InputError(f"the output {output} is a folder: give a file name")
            if output.is_file() and (any(map(output.samefile, read)) or _is_root_file(output)):
                raise InputError(
                    f"the output {output} would overwrite an input or a ROOT file: give another "
                    "name"
                )
            if output.resolve() in seen and not output.is_char_device():
                raise InputError(f"two outputs are both named {output}: give each its own name")
            seen.add(output.resolve())
            if not next(each for each in output.absolute().parents if each.exists()).is_dir():
                raise InputError(f"{output} cannot be written: a part of its path is not a folder")
        except OSError as error:
            raise InputError(f"{output} cannot be written: {error.strerror}") from None


def _is_root_file(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(5) == b"root\0"


def write(target: Path, content: bytes, *, follow_link: bool = True) -> None:
    """Through a temporary file beside the target, so that a reader never sees half of it."""
    try:
        if follow_link and target.exists() and not target.is_file():
            target.write_bytes(content)  # a pipe or /dev/stdout, which must not be replaced
            return
        final = target.resolve() if follow_link else target
        final.parent.mkdir(parents=True, exist_ok=True)
        temporary = final.with_name(f".histbayes-{secrets.token_hex(8)}")
        try:
            temporary.write_bytes(content)
            temporary.replace(final)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}") from None


def figure_names(paths: Iterable[str]) -> dict[str, str]:
    """A plain file name for each path: none leaves its folder, and no two collide."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for path in sorted(paths):
        stem = re.sub(r"[^A-Za-z0-9_+-]+", "_", path.replace("/", "__")).strip("_-")[:_LONGEST_STEM]
        if not stem or stem.lower() in taken or _RESERVED_BY_WINDOWS.fullmatch(stem):
            stem += "_" + hashlib.sha256(path.encode(errors="backslashreplace")).hexdigest()[:10]
        taken.add(stem.lower())
        names[path] = f"{stem}.png"
    return names
