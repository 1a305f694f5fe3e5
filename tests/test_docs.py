"""The examples in the README and the manual run, and print what they show."""

import doctest
import re
import shlex
import shutil

import pytest
from helpers import FIXTURES, PROJECT, command

from histbayes.cli import main
from histbayes.comparison.compare import compare

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]
README = PAGES[0].read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_examples(text, folder):
    for settings in blocks(text, "toml"):
        (folder / "validation.toml").write_text(settings)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(text, "pycon")), {}, "page", None, 0
    )
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0
    for block in blocks(text, "console"):
        typed, _, shown = block.partition("\n")
        assert command(*shlex.split(typed)[2:]).output == shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, folder):
    text = page.read_text("utf-8")
    if page.name != "recipes.md":  # those are run one by one
        run_examples(text, folder)
    for name, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', text):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


RECIPES = (PROJECT / "docs/recipes.md").read_text("utf-8").split("\n## ")[1:]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.partition("\n")[0])
def test_each_recipe_stands_alone_and_has_its_picture(recipe, folder):
    run_examples(recipe, folder)
    assert any(folder.glob("*.png")) or any(folder.glob("*.html"))
    assert 'src="images/' in recipe


def test_the_docstring_of_compare():
    (examples,) = doctest.DocTestFinder().find(compare)
    assert tuple(doctest.DocTestRunner().run(examples)) == (0, 2)


def test_the_two_commands(folder):
    install, test = (block.strip() for block in blocks(README, "sh"))
    assert command(*shlex.split(install.rpartition("histbayes ")[2])).exit_code == 0
    assert (folder / "mass.png").exists()
    assert test in (PROJECT / ".ci/run").read_text().splitlines()


def test_every_flag_is_in_the_reference():
    reference = (PROJECT / "docs/reference.md").read_text("utf-8")
    flags = {
        flag
        for each in main.commands.values()
        for option in each.params
        for flag in option.opts + option.secondary_opts
    }
    assert [flag for flag in flags if flag.startswith("-") and f"`{flag}" not in reference] == []
