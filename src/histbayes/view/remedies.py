"""Advice is worded for Python. This adds what a user of the command would type."""

import re

_NUMBER = r"(-?(?:inf|\d+(?:\.\d+)?(?:e[-+]?\d+)?))"
_FLAGS = (
    (r"normalize=True", "--normalize"),
    (r"flow=False", "--no-flow"),
    (rf"(scale|tolerance|rebin)={_NUMBER}", r"--\1 \2"),
    (rf"max_bins={_NUMBER}", r"--max-bins \1"),
    (rf"range=[(\[]{_NUMBER}, {_NUMBER}[)\]]", r"--range \1 \2"),
    # These take further input, or act on one side alone, which no flag does.
    (r"(?:weighted|measured|efficiency|from_events)\(\w+, [^()]+\)", "in Python"),
)
_KIND = r"(counts|weighted|measured|cumulative)\(h\)", r"--kind \1"


def with_flags(text: str) -> str:
    """The text, with the flag in brackets after each remedy that is written as Python."""
    for python, flag in _FLAGS if "--kind" in text else (*_FLAGS, _KIND):
        # After a space only, so that the name of a histogram or a label is left alone.
        text = re.sub(rf"(?<!\S){python}", rf"\g<0> ({flag})", text)
    return text
