"""Draw the manual's figures again, by running its examples: python docs/images/make.py"""

import contextlib
import doctest
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib as mpl

from histbayes.cli import main

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]


def run_examples(page):
    names = {}
    for language, block in re.findall(r"^```(pycon|console)\n(.*?)^```", page, re.S | re.M):
        if language == "console":
            main(shlex.split(block.partition("\n")[0])[2:], standalone_mode=False)
        else:
            for example in doctest.DocTestParser().get_examples(block):
                exec(example.source, names)


if __name__ == "__main__":
    mpl.use("agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(PROJECT / "fixtures", "fixtures")
        for name in ("README.md", "docs/recipes.md", "docs/figures.md"):
            page = (PROJECT / name).read_text("utf-8")
            run_examples(page)
            for picture in re.findall(r'images/([\w.]+)"', page):
                if Path(picture).exists():
                    shutil.copy(picture, HERE)
