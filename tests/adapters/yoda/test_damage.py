import gzip
import re
import tracemalloc

import numpy as np
import pytest
from helpers import FIXTURES, read
from yoda_text import block, counts_block, sums_block, written

from histbayes import InputError, compare, compare_files
from histbayes.adapters.locations import open_file
from histbayes.adapters.yoda import text as yoda_text

ROUNDS = 100
GOOD = counts_block("/good", [0, 1, 2], [50, 60])
WORDS = [b"", b"nan", b"inf", b"-1", b"0", b"1e308", b"1e-320", b"---", b"\n", b"[", b'"', b"\xff"]


def samples():
    rng = np.random.default_rng(0)
    x, w, edges = rng.normal(size=(2, 50)), rng.lognormal(size=50), [np.array([-1.0, 0, 1])] * 2
    for version in (1, 2, 3):
        yield sums_block("/h", edges[:1], x[:1], w, version=version)
        yield sums_block("/h", edges, x, w, w, version)
    lists = ['Edges(A1): ["a", "b"]', 'ErrorLabels: ["sys"]', "MaskedBins: [0]"]
    yield block("BINNEDESTIMATE<S>", "/REF/h", lists + [(1, -1, 1)] * 3)
    yield block("ESTIMATE1D", "/REF/h", ["Edges(A1): [0, 1, 2]", lists[1]] + [(1, -1, 1)] * 4)
    yield block("SCATTER3D", "/h", [(at, 0.5, 0.5, 1, 1, 1, 3, 1, 2) for at in range(3)], 2)
    yield block("COUNTER", "/h", [(4, 5, 6)], 2)
    yield "".join(
        (FIXTURES / "measurement.yoda").read_text().partition("END YODA_SCATTER2D_V2")[:2]
    )


def altered(rng, text):
    at, how = rng.integers(len(text)), rng.integers(4)
    if how == 0:
        return text[:at]
    if how == 1:
        return text[:at] + bytes([rng.integers(256)]) + text[at + 1 :]
    parts = text.splitlines(True) if how == 2 else re.split(rb"([\s,\[\]]+)", text)
    at = rng.integers(len(parts))
    parts[at] = parts[at] * rng.choice([0, 2]) if how == 2 else WORDS[rng.integers(len(WORDS))]
    return b"".join(parts)


@pytest.mark.parametrize(("seed", "sample"), list(enumerate(samples())), ids=range(11))
def test_any_alteration_is_read_or_refused_with_its_line(tmp_path, seed, sample):
    rng, refusals = np.random.default_rng(seed), []
    tracemalloc.start()
    for _ in range(ROUNDS):
        name = written(tmp_path, altered(rng, sample.encode()) + b"\n" + GOOD.encode())
        items = open_file(name, 10_000, name).contents()
        assert items.pop("good").load().values.tolist() == [50, 60]
        for item in items.values():
            try:
                assert item.load().values.size < 100
            except InputError as error:
                refusals.append(str(error))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    assert len(refusals) > ROUNDS / 10
    assert [each for each in refusals if not re.search(r"at line \d+", each)] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("60\t60", "6o\t60", "line 6: '6o' is not a number"),
        ("60\t60", "60", "line 6: a row has 6 numbers, and those before it 7"),
        ("60\t60", "60\t-60", "line 6: Σw² or the number of entries is negative"),
        ("1\t2\t", "0.5\t2\t", "line 6: this bin overlaps another"),
        ("END YODA_HISTO1D_V2", "", "line 1: it has no END before the BEGIN on line 9"),
        ("HISTO1D", "FUTURE1D", "line 1: FUTURE1D is no known type"),
        ("BEGIN", "BEGUN", "line 7: this END has no BEGIN"),
    ],
)
def test_a_damaged_block_fails_alone(tmp_path, old, new, message):
    file = written(tmp_path, GOOD.replace("good", "bad").replace(old, new) + GOOD)
    intact = written(tmp_path, GOOD.replace("good", "bad") + GOOD, "intact.yoda")
    with pytest.raises(InputError, match=message):
        read(f"{file}:{'line 7' if old == 'BEGIN' else 'bad'}")
    found = {entry.path: entry.status for entry in compare_files(intact, file).entries}
    assert found["good"] == "identical"
    assert found["bad"] == ("missing" if old == "BEGIN" else "incomparable")


def test_a_truncated_file_does_not_pass_against_itself(tmp_path):
    file = written(tmp_path, GOOD[:-30])
    assert "truncated" in compare_files(file, file).entries[0].reason


def test_two_objects_of_one_path(tmp_path):
    assert read(written(tmp_path, GOOD * 2)).values.tolist() == [50, 60]
    with pytest.raises(InputError, match="line 1 has another object of this path"):
        read(written(tmp_path, GOOD + GOOD.replace("60", "70")))


def test_a_damaged_gzip_file(tmp_path):
    packed = gzip.compress(GOOD.encode())
    for data, cause in ((packed[:-12], "truncated"), (packed[:-8] + bytes(8), "damaged")):
        with pytest.raises(InputError, match=f"gzip file that is {cause}"):
            read(written(tmp_path, data, "f.yoda.gz"))


def test_a_gzip_bomb_is_refused_without_being_held(tmp_path, monkeypatch):
    monkeypatch.setattr(yoda_text, "MOST_BYTES", 1 << 25)
    bomb = written(tmp_path, gzip.compress(GOOD.encode()) + gzip.compress(bytes(1 << 22)) * 2000)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 32 MB"):
        read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 23


def test_sizes_past_the_limits(tmp_path):
    edges = [f"Edges(A{at}): {list(range(2001))}" for at in (1, 2, 3)]
    for text, message in (
        (block("HISTO3D", "/h", [*edges, [0] * 12]), "8,000,000,000 bins, over the limit"),
        ("END YODA_\n" * 1_000_001, "limit of 500,000 objects"),
        (GOOD.replace("/good", "/a" * 70), "nested more than 64"),
        (block("COUNTER", "/h", ["1 " * 3_000_000]), "line 5: a line is longer than the limit"),
    ):
        with pytest.raises(InputError, match=message):
            read(written(tmp_path, text))
    with pytest.raises(InputError, match="2 bins, over the limit of 1"):
        compare(written(tmp_path, GOOD), [1], max_bins=1)
