"""A guess that decides a verdict shows in every output, even if the entry passes."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import command, write_root
from matplotlib import pyplot

from histbayes import compare_files, load_report, scan
from histbayes.testing import assert_consistent
from histbayes.view.remedies import with_flags
from histbayes.view.scans.grid import grid_of

WORDS = "seem set by hand"


def status_maps(folder, count=1):
    good, bad = np.ones((12, 5)), np.ones((12, 5))
    bad[3] = 0
    return [
        write_root(folder / name, {f"status{number}": cells for number in range(count)})
        for name, cells in (("a.root", good), ("b.root", bad))
    ]


def test_one_pair(tmp_path):
    result = compare_files(*status_maps(tmp_path))["status0"].comparison
    assert str(result).splitlines()[1] == f"  warning: {result.warnings[0]}"
    assert str(result).count(WORDS) == result._repr_html_().count(WORDS) == 1
    figure, _ = result.plot()
    pyplot.close(figure)
    assert any(WORDS in each.get_text() for each in figure.findobj(pyplot.Text))


def test_every_report(tmp_path):
    results = compare_files(*status_maps(tmp_path))
    assert results.consistent
    assert str(results).endswith("; 1 with a warning")
    assert str(results).count(WORDS) == results._repr_html_().count(WORDS) == 1
    for suffix in ("html", "md", "xml", "json"):
        results.save(tmp_path / f"r.{suffix}")
    for suffix in ("html", "md"):
        assert (tmp_path / f"r.{suffix}").read_text().count(WORDS) == 1
    assert WORDS in ElementTree.parse(tmp_path / "r.xml").findtext(".//testcase/system-out")
    [stored] = json.loads((tmp_path / "r.json").read_text())["entries"][0]["warnings"]
    assert load_report(tmp_path / "r.json")["status0"].warnings == (stored,)


def test_many_keep_to_a_screen_and_the_option_settles_them(tmp_path):
    files = status_maps(tmp_path, 30)
    done = command("compare", *files)
    assert done.exit_code == 0
    assert len(done.stdout.splitlines()) < 24
    assert "30 with a warning" in done.stdout
    assert "warning" not in command("compare", *files, "--require-identical").stdout


def test_a_scan(tmp_path):
    a, b = status_maps(tmp_path)
    results = scan(a, [a, b])
    assert WORDS in str(results)
    assert str(results).endswith("PASSED: all 2 runs; 1 with a warning")
    assert grid_of(results).warned.tolist() == [[False, True]]


@pytest.mark.parametrize(
    ("remedy", "flag"),
    [
        ("normalize=True", " (--normalize)"),
        ("scale=1.5e-05", " (--scale 1.5e-05)"),
        ("flow=False", " (--no-flow)"),
        ("range=(-2.5, 110)", " (--range -2.5 110)"),
        ("weighted(h)", " (--kind weighted)"),
        ("weighted(h) or --kind weighted", ""),
        ("weighted(b, density=True)", " (in Python)"),
        ("'jes/scale=2'", ""),
    ],
)
def test_a_remedy_gets_its_flag(remedy, flag):
    assert with_flags(f"try {remedy}, then") == f"try {remedy}{flag}, then"


def test_an_assertion_does_not_pass_silently(tmp_path):
    with pytest.warns(UserWarning, match=f"status0: .*{WORDS}"):
        assert_consistent(*status_maps(tmp_path))
    with pytest.warns(UserWarning, match=WORDS):
        assert_consistent(np.ones((12, 5)), np.tri(12, 5, 3))
