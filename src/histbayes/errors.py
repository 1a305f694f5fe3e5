"""The one exception that users need to catch."""


class InputError(ValueError):
    """Input that cannot be compared. The message names the cause and the way out."""
