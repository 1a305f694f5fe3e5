import json

from analyses import counting_card, shape_card
from helpers import command


def test_every_output(tmp_path):
    card = shape_card(tmp_path, "jes shape - 1")
    names = {
        "html": "r.html",
        "json": "r.json",
        "junit": "r.xml",
        "markdown": "r.md",
        "plot": "r.png",
    }
    flags = [each for flag, name in names.items() for each in (f"--{flag}", tmp_path / name)]
    result = command("regions", card, "--mass", "125.0", *flags)
    assert (result.exit_code, "PASSED: 1 compared" in result.output) == (0, True)
    assert all((tmp_path / name).stat().st_size for name in names.values())
    (entry,) = json.loads((tmp_path / "r.json").read_text())["entries"]
    assert (entry["path"], list(entry["sources"])) == ("sr", ["jes"])


def test_each_region_is_drawn_whatever_its_status(tmp_path):
    card = counting_card(tmp_path, "r rateParam mm dy 1")
    result = command("regions", card, "--plots", tmp_path / "figures")
    assert "as many free rates as bins" in result.output
    assert sorted(each.name for each in (tmp_path / "figures").iterdir()) == [
        "all.pdf",
        "ee.png",
        "mm.png",
    ]


def test_mistakes_end_in_status_2(tmp_path):
    card = counting_card(tmp_path)
    for flags, message in (
        (["--plot", tmp_path / "a.png"], "--include"),
        (["--json", card], "overwrite"),
    ):
        result = command("regions", card, *flags)
        assert (result.exit_code, message in result.output) == (2, True)
    result = command("regions", shape_card(tmp_path))
    assert (result.exit_code, "--mass" in result.output) == (2, True)


def test_the_label_and_the_fit_reach_the_figure(tmp_path):
    label = ["--experiment", "CMS", "--status", "Preliminary", "--lumi", "19.7", "--energy", "8"]
    card, figure = shape_card(tmp_path, "jes shape - 1"), tmp_path / "sr.svg"
    command("regions", card, "-m", "125", "--fitted", *label, "--plot", figure)
    drawn = figure.read_text("utf-8")
    assert [text for text in ("CMS", "Preliminary", "19.7", "post-fit") if text not in drawn] == []
