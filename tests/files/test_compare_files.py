import pickle
import shutil

import numpy as np
import pytest
import uproot
from helpers import FAULTY, FIXTURES, REFERENCE, RESEEDED, filled, stored, write_root
from scipy import stats

from histbayes import InputError, compare, compare_files
from histbayes.adapters.root import histograms
from histbayes.testing import assert_consistent

OBJECTS = str(FIXTURES / "objects.root")


def statuses(results):
    return {path: entry.status for path, entry in results.items()}


def test_another_seed_passes_and_faults_are_found():
    assert compare_files(REFERENCE, RESEEDED).exit_status == 0
    results = compare_files(REFERENCE, FAULTY)
    assert [entry.path for entry in results.failures] == [
        "tracks/eta_phi",
        "resolution/d0",
        "efficiency/vs_eta",
    ]
    assert results.exit_status == 1
    adjusted = stats.false_discovery_control([entry.p_value for entry in results.values()])
    assert [entry.p_adjusted for entry in results.values()] == pytest.approx(adjusted, abs=0)
    entry = pickle.loads(pickle.dumps(results))["resolution/d0"]
    assert entry.comparison.p_value == entry.p_value


def test_walking_and_no_decoding_of_equal_bytes(tmp_path, monkeypatch):
    read = []
    original = histograms.read
    monkeypatch.setattr(
        histograms,
        "read",
        lambda model, limit: read.append(model.member("fName")) or original(model, limit),
    )
    results = compare_files(OBJECTS, shutil.copy(OBJECTS, tmp_path), exclude="large")
    assert {"q/p", "list/inner/qcd", "stack/top", "folder/top", "poly", "sparse"} < {
        path for path, status in statuses(results).items() if status == "identical"
    }
    assert {path for path, status in statuses(results).items() if status != "identical"} == {
        "tree",
        "canvas",
        "large",
    }
    assert read == []
    compare_files(stored("h1"), stored("h1"))  # one pair alone is decoded, and the spy sees it
    assert set(read) == {"h1"}


def test_equal_contents_in_another_class_are_identical(tmp_path):
    with uproot.open(OBJECTS) as file:
        other = write_root(tmp_path / "b.root", {"h1": file["h1"].to_hist(), "cycled": [4, 5, 6]})
    assert compare_files(OBJECTS, other, ignore_missing=True).counts["identical"] == 2


@pytest.fixture
def pair(tmp_path):
    a = {
        "same": [50, 60],
        "gone": [1],
        "axes": [1, 2, 3],
        "kind": [1],
        "note": "text",
        "d/bad": [900, 900],
    }
    b = {
        "same": [50, 60],
        "new": [1],
        "axes": (np.ones(2), np.array([0.5, 1.7, 9])),
        "kind": "text",
        "note": "text",
        "d/bad": [900, 0],
    }
    return write_root(tmp_path / "a.root", a), write_root(tmp_path / "b.root", b)


def test_every_status_and_one_bad_object_stops_nothing(pair):
    assert list(statuses(compare_files(*pair)).items()) == [
        *(
            ("d/bad", "different"),
            ("axes", "incomparable"),
            ("kind", "incomparable"),
            ("gone", "missing"),
        ),
        *(("new", "added"), ("same", "identical"), ("note", "skipped")),
    ]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"include": ["same", "new"]}, 0),
        ({"include": ["same", "gone"]}, 1),
        ({"include": ["same", "gone"], "ignore_missing": True}, 0),
        ({"include": "gone", "ignore_missing": True}, 2),
        ({"include": "axes"}, 1),
        ({"exclude": "*"}, 2),
        ({"exclude": ["d", "axes", "k?nd", "g*"]}, 0),
    ],
)
def test_exit_status(pair, options, status):
    assert compare_files(*pair, **options).exit_status == status


def test_a_damaged_object(tmp_path):
    with uproot.open(REFERENCE) as file:
        start = file.key("tracks/pt").data_cursor.index + 20
    data = bytearray((FIXTURES / "reference.root").read_bytes())
    data[start : start + 40] = bytes(40)
    (tmp_path / "b.root").write_bytes(data)
    results = compare_files(REFERENCE, tmp_path / "b.root")
    assert [(entry.path, entry.status) for entry in results.failures] == [
        ("tracks/pt", "incomparable")
    ]
    assert results.counts["identical"] == 9


def test_directories_and_lists():
    assert set(compare_files(f"{REFERENCE}:resolution", f"{FAULTY}:resolution/")) == {"d0", "z0"}
    assert statuses(compare_files(stored("list"), stored("folder"))) == {
        "inner/qcd": "missing",
        "top": "identical",
    }


def test_later_files_are_summed(tmp_path):
    files = {
        "data": {"h": [100, 200], "g": [30]},
        "top": {"h": filled([60.5, 90], [3, 3]), "g": [31]},
        "qcd": {"h": [40, 105]},
    }
    paths = [write_root(tmp_path / f"{name}.root", objects) for name, objects in files.items()]
    results = compare_files(*paths)
    assert (
        results["h"].p_value == compare(filled([100, 200]), filled([100.5, 195], [43, 108])).p_value
    )
    assert "b = top + qcd" in str(results["h"].comparison)
    assert "absent from" in results["g"].notes[0]


def test_a_large_file_forgives_what_one_pair_would_not(tmp_path):
    a = {f"h{n}": [1000 + n] for n in range(100)}
    b = {f"h{n}": [1001 + n] for n in range(100)} | {"h0": [1140]}
    entry = compare_files(write_root(tmp_path / "a.root", a), write_root(tmp_path / "b.root", b))[
        "h0"
    ]
    assert entry.p_value < 0.01 < entry.p_adjusted
    assert entry.status == "consistent"
    assert entry.reason.startswith("within chance")


def test_require_identical_ranks_the_changes(tmp_path):
    a = {name: [1000, 1000] for name in ("same", "tiny", "small", "finer", "errors")} | {
        "fractions": [0.5, 0.5]
    }
    b = a | {
        "tiny": [1001, 1000],
        "small": [1010, 990],
        "fractions": [0.5, 0.6],
        "errors": filled([1000, 1000], [5, 5]),
    }
    b["finer"] = (np.full(4, 500.0), np.linspace(0, 2, 5))
    results = compare_files(
        write_root(tmp_path / "a.root", a),
        write_root(tmp_path / "b.root", b),
        require_identical=True,
    )
    assert [entry.path for entry in results.failures] == [
        "fractions",
        "small",
        "tiny",
        "errors",
        "finer",
    ]
    assert {entry.status for entry in results.failures} == {"different"}
    assert results["small"].change == pytest.approx(0.01)
    assert results["tiny"].reason.startswith("1 bin changed")


def test_equal_bytes_are_not_identical_under_a_scale():
    assert compare_files(REFERENCE, REFERENCE, scale=2)["tracks/pt"].status == "different"
    assert compare_files(REFERENCE, REFERENCE, scale=2)["efficiency/vs_eta"].status == "identical"


def test_unclosed_and_keyless_files(tmp_path):
    results = compare_files(*[FIXTURES / "unclosed.root"] * 2)
    assert set(results) == {"first", "folder/second"}
    assert "never closed" in results.notes[0]
    assert compare_files(*[write_root(tmp_path / "none.root", {})] * 2).exit_status == 2


def test_wrong_calls():
    with pytest.raises(InputError, match="did you mean 'normalize'"):
        compare_files(REFERENCE, FAULTY, normalise=True)
    with pytest.raises(InputError, match="use compare"):
        compare_files([1, 2], [1, 2])
    assert "matches nothing" in compare_files(REFERENCE, REFERENCE, exclude="trcks/*").notes[0]


def test_assert_consistent():
    assert assert_consistent([100, 200], [1000, 2000], normalize=True).verdict == "consistent"
    assert assert_consistent(REFERENCE, RESEEDED).counts["consistent"] == 9
    with pytest.raises(AssertionError, match="b is empty in bin 1"):
        assert_consistent([100, 200], [100, 0])
    with pytest.raises(AssertionError, match=r"resolution/d0.*\n.*wider"):
        assert_consistent(REFERENCE, FAULTY)
    with pytest.raises(AssertionError, match="nothing was compared"):
        assert_consistent(REFERENCE, FAULTY, include="none")
