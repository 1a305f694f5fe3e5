"""Seeded properties of every decoder: what is valid comes back, and damage gets an InputError."""

import time
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import uproot
from helpers import FIXTURES, filled, write_root
from hypothesis import given, settings
from hypothesis import strategies as st
from root_models import model_of_graph, model_of_polygons, model_of_thn

from histbayes import InputError, compare, compare_files
from histbayes.adapters.dispatch import read_parts
from histbayes.adapters.root import decoding
from histbayes.adapters.root.file import RootFile
from histbayes.adapters.root.plain_bytes import PlainModel
from histbayes.adapters.root.records import Record, Stored
from histbayes.adapters.root.walking import Walk
from histbayes.histogram.irregular.cells import cells_of
from histbayes.histogram.irregular.points import error_bars

LIMIT = 100_000
SEEDS = st.integers(0, 2**32)
TRIALS = 40
MOST_SECONDS, MOST_BYTES = 20, 100e6  # for one object: far above the need, and far below a runaway


def as_stored(source):
    return read_parts(source, LIMIT)[0]


class InMemory(Record):
    """A key of an open file, with other bytes under it."""

    def __init__(self, key, data):
        super().__init__(key, {})
        self.data, self.size = data, len(data)

    def read(self, start, stop):
        if not 0 <= start <= stop <= self.size:
            return super().read(start, stop)
        return self.data[start:stop]


def items_of(key, data):
    stored = Stored(InMemory(key, bytes(data)), key.fClassName, 0, len(data))
    walked = Walk("file", LIMIT).items(stored, "top", "top", 1)
    return {item.path: item for item in walked if item.is_histogram}


def bytes_of(key):
    return bytearray(key.get_uncompressed_chunk_cursor()[0].raw_data)


@settings(max_examples=30)
@given(SEEDS, st.lists(st.integers(1, 300), min_size=1, max_size=12), st.booleans())
def test_sparse_cells_round_trip(seed, sizes, weighted):
    rng = np.random.default_rng(seed)
    cells = np.unique(rng.integers(0, np.add(sizes, 2), (40, len(sizes))), axis=0)
    values, order = rng.integers(1, 99, len(cells)) * 1.0, rng.permutation(len(cells))
    squares = values * 3 if weighted else values
    model = model_of_thn(sizes, cells[order], values[order], squares[order] if weighted else None)
    ours = as_stored(model)
    assert np.array_equal(cells_of(ours).indices.T, cells)
    assert np.array_equal([ours.values, ours.variances], [values, squares])


@settings(max_examples=20)
@given(SEEDS, st.lists(st.integers(1, 4), min_size=1, max_size=5))
def test_dense_cells_round_trip(seed, sizes):
    grid = np.random.default_rng(seed).poisson(2, np.add(sizes, 2)) * 1.0
    ours = as_stored(model_of_thn(sizes, np.argwhere(grid), grid[grid > 0], dense=True))
    if cells := cells_of(ours):
        assert np.array_equal(cells.indices.T, np.argwhere(grid))
    assert np.array_equal(ours.values, grid[grid > 0] if cells else grid)


@settings(max_examples=20)
@given(SEEDS, st.integers(1, 30))
def test_polygons_round_trip(seed, count):
    rng = np.random.default_rng(seed)
    outlines, values = rng.normal(size=(count, 2, 5)), rng.random(count)
    ours = as_stored(model_of_polygons(outlines, values, values**2))
    assert np.array_equal([ours.values[:-1], ours.variances[:-1]], [values, values**2])
    assert np.array_equal(np.array(ours.axes[0].labels.outlines)[:, 0], outlines)


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 30), st.sampled_from([0, 0.2, 0.5, 3]), st.sampled_from([0, 1.7e9]))
def test_points_round_trip(seed, count, x_error, start):
    rng = np.random.default_rng(seed)
    x, (y, down, up) = start + rng.permutation(60)[:count], rng.random((3, count))
    ours, order = as_stored(model_of_graph(x, y, down, up, x_error)), np.argsort(x)
    edges = ours.axes[0].edges
    assert ((edges[:-1] + edges[1:]) / 2)[ours.filled] == pytest.approx(x[order], rel=0, abs=1e-5)
    columns = np.array([ours.values, *error_bars(ours)])[:, ours.filled]
    assert columns == pytest.approx(np.array([y, down, up])[:, order])


@pytest.mark.parametrize("seed", range(6))
def test_plain_histograms_round_trip_alone_and_in_lists(tmp_path, seed):
    rng = np.random.default_rng(seed)
    values = rng.random(rng.integers(3, 7, 1 + seed % 3))
    model = uproot.to_writable(filled(values, values**2, flow=True))
    nested = uproot.writing.identify.to_TList([model])
    nested = uproot.writing.identify.to_TList([nested])
    path = write_root(tmp_path / "a.root", {"h": model, "list": nested})
    with RootFile(path, LIMIT, "") as file:
        models = [item.load() for item in file.contents().values()]
    assert [type(each) for each in models] == [PlainModel] * 2
    for ours in map(as_stored, models):
        assert np.array_equal([ours.values, ours.variances], [values, values**2])


@pytest.mark.parametrize("seed", range(4))
def test_contents_put_into_a_canvas_come_back(seed):
    path = "top/summary_2/summary_2_1/stack/high"
    with uproot.open(FIXTURES / "plots.root") as file:
        key = file.key("summary")
        data = bytes_of(key)
        old = as_stored(items_of(key, data)[path].load()).values
        new = np.random.default_rng(seed).poisson(50, old.size)
        data = data.replace(*(each.astype(">f8").tobytes() for each in (old, new)))
        assert np.array_equal(as_stored(items_of(key, data)[path].load()).values, new)


def damaged(data, rng):
    # Most bytes of a sparse histogram are spare room, so the damage goes near the others.
    places = np.maximum(rng.choice(np.flatnonzero(data), 8) - rng.integers(4, size=8), 0).tolist()
    data, at = data.copy(), places[0]
    way = rng.integers(4)
    if way == 0:
        return data[:at]
    if way == 1:  # a length or a count becomes huge, negative or nothing
        data[at : at + 4] = bytes.fromhex(rng.choice(["7fffffff", "ffffffff", "00000000"]))
        return data
    for place in places[: 1 if way == 2 else 8]:
        data[place] ^= 1 << int(rng.integers(8))
    return data


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of numbers near the largest double
@pytest.mark.parametrize(
    "name", ["x", "summary", "means", "sparse", "sparse_map", "dense", "dense_map", "wafer"]
)
def test_damage_gives_a_result_or_an_input_error(name):
    rng, outcomes = np.random.default_rng(list(name.encode())), []
    with uproot.open(FIXTURES / "plots.root") as file:
        key = file.key(name)
        whole = bytes_of(key)
        good = {path: item.load() for path, item in items_of(key, whole).items()}
        tracemalloc.start()
        try:
            for _ in range(TRIALS):
                started = time.process_time()
                for path, item in items_of(key, damaged(whole, rng)).items():
                    outcomes.append("refused")
                    with suppress(InputError):
                        model = item.load()
                        outcomes[-1] = compare(good.get(path, model), model, max_bins=LIMIT).verdict
                assert time.process_time() - started < MOST_SECONDS
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
        finally:
            tracemalloc.stop()
        for path, item in items_of(key, whole).items():  # the damage has left no trace
            assert compare(good[path], item.load()).verdict == "identical"
    assert {"refused"} < set(outcomes)  # some got a verdict too


def test_a_damaged_member_of_a_canvas_harms_no_other():
    with uproot.open(FIXTURES / "plots.root") as file:
        key = file.key("summary")
        data = bytes_of(key)
        at = data.index(b"xaxis", data.index(b"\x03low")) - 30
        data[at : at + 20] = b"\xff" * 20
        items = items_of(key, data)
        with pytest.raises(InputError, match=r"stack/low' in file cannot be read as a TH1D"):
            items.pop("top/summary_2/summary_2_1/stack/low").load()
        assert len([as_stored(item.load()) for item in items.values()]) == 6


def test_a_list_that_breaks_off_keeps_its_first_members():
    with uproot.open(FIXTURES / "plots.root") as file:
        key = file.key("summary")
        data = bytes_of(key)
        at = data.index(b"TGraphErrors\0") - 8
        data[at : at + 4] = b"\x7f\xff\xff\xff"
        items = items_of(key, data)
        assert as_stored(items["top/summary_2/summary_2_2/graphs/turn_on"].load()).filled.any()
        with pytest.raises(InputError, match=r"graphs' in file .*impossible length"):
            items["top/summary_2/summary_2_2/graphs/(the rest)"].load()


def test_a_damaged_block_stops_no_other_object(tmp_path):
    original = FIXTURES / "plots.root"
    data = bytearray(original.read_bytes())
    with uproot.open(original) as file:
        at = file.key("summary").data_cursor.index + 200
    data[at : at + 50] = bytes(50)
    Path(tmp_path / "b.root").write_bytes(data)
    results = compare_files(tmp_path / "b.root", tmp_path / "b.root")
    assert (results.counts["identical"], results.counts["incomparable"]) == (8, 1)
    assert "'summary' in" in results["summary"].reason


def test_polygons_that_claim_too_many_cells_are_refused_unread():
    with uproot.open(FIXTURES / "plots.root") as file:
        key = file.key("wafer")
        three, nine, many = (number.to_bytes(4) for number in (3, 9, 2**31))
        data = bytes_of(key).replace(three + three + nine, three + three + many)
        with pytest.raises(InputError, match="claims 2,147,483,648 cells"):
            items_of(key, data)["top"].load()


@pytest.mark.parametrize(
    ("sizes", "message"),
    [([2] * 65, "65 axes, over the limit of 64"), ([2**30, 2], "over the limit of 100,000")],
)
def test_limits_on_axes(sizes, message):
    with pytest.raises(InputError, match=message):
        as_stored(model_of_thn(sizes, np.ones((1, len(sizes)), int), [1.0]))


def test_lists_nested_too_deeply(tmp_path):
    nested = uproot.to_writable(filled([1, 2]))
    for _ in range(70):
        nested = uproot.writing.identify.to_TList([nested])
    path = write_root(tmp_path / "a.root", {"deep": nested, "h": [1, 2]})
    deep, plain = sorted(compare_files(path, path).entries, key=lambda entry: entry.path)
    assert "more than 64 levels" in deep.reason
    assert plain.status == "identical"


@pytest.mark.parametrize("name", ["sparse", "means", "wafer"])
def test_the_files_own_classes_serve_where_those_of_uproot_fail(monkeypatch, name):
    place = f"{FIXTURES}/plots.root:{name}"
    usual, original = as_stored(place), decoding._Earlier

    def fail_once(stored):
        monkeypatch.setattr(decoding, "_Earlier", original)
        raise uproot.deserialization.DeserializationError("", None, None, {}, "")

    monkeypatch.setattr(decoding, "_Earlier", fail_once)
    assert compare(place, usual).verdict == "identical"
    assert decoding._Earlier is original
