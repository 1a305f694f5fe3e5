import re

import hist
import numpy as np
import pytest
from helpers import filled, has_note

from histbayes import InputError, compare, measured, references

MASS = [hist.axis.Regular(50, 0, 200, label="m [GeV]")]
X = np.linspace(2, 198, 50)
FLAT = np.full(50, 1000.0)
LABELS = "Data", "MC"


def peak(mean=100, width=25):
    return 1e5 / width * np.exp(-0.5 * ((X - mean) / width) ** 2)


def bump(factor):
    return np.where((X > 120) & (X < 140), factor, 1) * FLAT


def labelled(a, b, **options):
    return compare(*(filled(np.rint(each), axes=MASS) for each in (a, b)), labels=LABELS, **options)


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        (bump(1.42), FLAT, "Data is 42% higher than MC in 120 ≤ m < 140 GeV (7,100 against 5,000)"),
        (FLAT, bump(2), "Data is 50% lower than MC in 120"),
        (bump(4), FLAT, "Data is 4 times as high as MC in 120"),
        (FLAT, bump(0), "MC is empty in 120 ≤ m < 140 GeV, where Data has 5,000"),
        (FLAT, FLAT * 0, "MC is empty, while Data sums to 50,000"),
        (FLAT * 1.2, FLAT, "(Data is 20% higher than MC, 60,000 against 50,000)"),
        (peak(102), peak(), "Data is shifted up in m, compared with MC (mean 102 against 100"),
        (peak(), peak(width=27), "Data is narrower in m, compared with MC (standard deviation 2"),
        (FLAT + peak(97, 6) / 5, FLAT + peak(100, 6) / 5, "Data's peak in m has moved down, com"),
        (FLAT * (1 + 0.1 * np.sin(X / 6)), FLAT, "Data oscillates about MC"),
    ],
)
def test_findings_speak_of_the_first_by_name(a, b, words):
    result = labelled(a, b)
    assert words in result.findings[0].text
    assert not re.search(r"\b(b|a(?= is| has| =|:| −))\b", repr(result).replace("|m,n", ""))


def test_values():
    a, b = (measured(each, errors=0.1) for each in (X / 100, X * 0 + 1))
    assert "Data − MC rises" in compare(a, b, labels=LABELS).findings[0].text
    a = measured(X * 0 + 2, errors=0.1)
    assert "Data is higher than MC throughout (2 against 1" in str(compare(a, b, labels=LABELS))


def test_notes_and_the_verdict():
    mc = filled(FLAT / 2, FLAT / 8, MASS)
    plain, named = (
        compare(filled(bump(1.1), axes=MASS), mc, normalize=True, labels=each)
        for each in (None, ("Data", "t#bar{t}"))
    )
    assert named.p_value == plain.p_value
    assert has_note(named, "t̄: mean weights")
    assert has_note(named, "t̄ is scaled by 2.02, to the total of Data")
    assert named.to_dict()["options"]["labels"] == ["Data", "t#bar{t}"]


def test_references_stay_the_yardstick():
    good = references(list(np.random.default_rng(0).poisson(FLAT, (8, 50))))
    (found,) = compare(good, bump(0.5), labels=("good runs", "run 7")).findings
    assert re.search(r"run 7 is \d\d% lower than good runs", found.text)


def test_labels_that_do_not_tell_the_sides_apart():
    assert compare(FLAT, bump(2), labels=("x", "x")).findings[0].text.startswith("b is 100% higher")
    with pytest.raises(InputError, match="two names"):
        compare(FLAT, FLAT, labels="Data")
