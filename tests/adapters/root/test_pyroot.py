import subprocess
import sys

import pytest
from helpers import FIXTURES, stored
from peers import root

from histbayes import InputError, compare

pytestmark = pytest.mark.root


@pytest.fixture(scope="module")
def file():
    with root().TFile(str(FIXTURES / "objects.root")) as opened:
        yield opened


@pytest.mark.parametrize(
    "name",
    [
        "h1",
        "h3",
        "weighted",
        "labels_backwards",
        "profile",
        "profile3",
        "all_pass",
        "stack",
        "fitted",
    ],
)
def test_live_objects_equal_stored_ones(file, name):
    directory = root().gDirectory.GetPath()
    assert file.Get(name).compare(stored(name)).verdict == "identical"
    assert root().gDirectory.GetPath() == directory


def test_other_classes_are_named(file):
    with pytest.raises(InputError, match="TNtuple"):
        compare(file.Get("tree"), [1])


def test_a_null_pointer_is_named(file):
    with pytest.raises(InputError, match="null pointer"):
        compare(file.Get("misspelt"), [1])


def test_results_of_rdataframe():
    frame = root().RDataFrame(100).Define("x", "1.0 * rdfentry_")
    assert compare(frame.Histo1D(("h", "", 4, 0, 100), "x"), [25] * 4).verdict == "identical"
    with pytest.raises(InputError, match="cannot be compared"):
        compare(frame.Count(), [100])


@pytest.mark.parametrize("imports", ["ROOT, histbayes", "histbayes, ROOT"])
def test_either_order_of_imports(imports):
    code = f"import {imports}; print(ROOT.TH1D('h', '', 2, 0, 2).compare([0, 0]).verdict)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "identical"
