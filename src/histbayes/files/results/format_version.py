"""The version that settings files and JSON reports carry."""

from histbayes.errors import InputError


def check_format_version(found: object, known: int) -> None:
    """Only a later version is cured by upgrading; anything else is a slip in the file."""
    if found == known:
        return
    if isinstance(found, int) and found > known:
        raise InputError(f"format_version is {found}, but this histbayes reads {known}: upgrade it")
    if isinstance(found, str):
        raise InputError(
            f"format_version is the text {found!r}, but must be a number: write {known}, "
            "without quotes"
        )
    raise InputError(f"format_version is {found!r}, which no histbayes has used: write {known}")
