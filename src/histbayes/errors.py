"""The one exception that users need to catch."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be compared. The message names the cause and the way out."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any `InputError` with what it is about."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise
