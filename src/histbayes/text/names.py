"""Names, titles and other libraries' messages, made fit to show."""

import re

_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Text from a file, with whatever could steer a terminal or break XML spelled out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def short_names(names: list[str]) -> list[str]:
    """File names without the folder that they all share."""
    parts = [name.split("/") for name in names]
    shared = 0
    while parts and all(
        len(each) > shared + 1 and each[shared] == parts[0][shared] for each in parts
    ):
        shared += 1
    return [printable("/".join(each[shared:])) for each in parts]


def listed(names: list[str], most: int = 4) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(map(repr, names[:most]))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


_UNIT = re.compile(r"^(.*?\S)(?:\s*\[([^\[\]]+)\]|\s+\(([^()]+)\))$")


def split_unit(title: str) -> tuple[str, str]:
    """``("m", "GeV")`` from ``m [GeV]`` or ``m (GeV)``."""
    match = _UNIT.match(title.strip())
    return (match[1], match[2] or match[3]) if match else (title.strip(), "")


_LOGIN = re.compile(r"(?<=://)[^/?\s]*@")
_QUERY_OF_URL = re.compile(r"(://[^?\s]*)\?\S*")
_QUERY_OF_PATH = re.compile(r"(/[^?\s]*)\?[^\s=]+=\S*")  # as HTTP libraries quote a request


def without_secrets(text: str) -> str:
    """With no user, password or query in any URL, since reports get passed around."""
    if re.match(r"[\w+.-]+://[^?\s]*\?", text):  # a URL alone may have spaces in its query
        text = text.partition("?")[0]
    return _QUERY_OF_URL.sub(r"\1", _LOGIN.sub("", text))


def one_line(error: BaseException) -> str:
    """The gist of another library's error."""
    lines = _QUERY_OF_PATH.sub(r"\1", without_secrets(str(error))).strip().splitlines()
    return lines[0][:200] if lines else type(error).__name__
