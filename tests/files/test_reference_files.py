"""Several reference files, on simulated runs whose slope drifts."""

import json
import multiprocessing
import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import command, has_note, write_root

from histbayes import InputError, compare, compare_files, load_report, references, scan
from histbayes.adapters import locations
from histbayes.comparison.models import normal_runs
from histbayes.testing import assert_consistent

X = np.linspace(0, 1, 20)
HOLE = np.where(np.arange(20) == 7, 0.3, 1)
NAMES = ("pt", "eta", "dir/hits")


def write_run(name, seed, holed=(), **changed):
    """A value of None leaves that histogram out."""
    rng = np.random.default_rng(seed)
    objects = {
        path: rng.poisson(20_000 * np.exp(-rng.normal(2, 0.05) * X) * HOLE ** (path in holed))
        for path in NAMES
    }
    Path(name).parent.mkdir(exist_ok=True)
    return write_root(name, {k: v for k, v in (objects | changed).items() if v is not None})


@pytest.fixture
def good(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [write_run(f"good/r{n}.root", n) for n in range(1, 9)]


def test_each_path_is_judged_as_one_pair_would_be(good):
    new = write_run("new.root", 50, holed=["eta"])
    assert not scan(good[0], good[1:]).consistent
    results = compare_files(references(good), new, normalize=True)
    assert [entry.path for entry in results.failures] == ["eta"]
    for path in NAMES:
        by_name = references([f"{each}:{path}" for each in good])
        alone = compare(by_name, f"{new}:{path}", normalize=True)
        assert results[path].p_value == pytest.approx(alone.p_value)
        assert results[path].comparison.p_value == results[path].p_value
        assert scan(by_name, [new], normalize=True)[f"{new}:{path}"][path].p_value == alone.p_value
    assert list(compare_files(references([f"{each}:dir" for each in good]), new)) == ["hits"]
    with pytest.raises(AssertionError, match="8 references"):
        assert_consistent(references(good), new)


def test_the_command_and_its_reports(good):
    new = write_run("new.root", 50, holed=["eta"])
    flags = ["--json", "r.json", "--html", "r.html", "--plots", "figures", "-j", "2"]
    done = command("compare", "--references", "good/*.root", new, *flags)
    assert done.exit_code == 1
    assert "a = 8 references (good/r1.root … r8.root), b = new.root" in done.output
    assert Path("figures/eta.png").exists()
    results = compare_files(references(good), new)
    results.save("later.html")
    assert Path("later.html").read_bytes() == Path("r.html").read_bytes()
    assert load_report("r.json").to_dict() == results.to_dict()
    assert load_report("r.json").references == tuple(good)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["compare", "--references", "god/*.root", "new.root"], "matches no file"),
        (["compare", "--references", "good/r[1-3].root", "new.root"], "4 or more samples, not 3"),
        (["compare", "--references", "good/r1.root", "good/r2.root", "x.root"], "quote the glob"),
        (["compare", "--references", "good/r[1-4].root", "good/r1.root"], "by the others"),
        (["compare", "good/r1.root"], "Missing argument 'B...'"),
        (["scan", "good/r1.root", "good/r2.root", "--rolling", "5"], "--references GLOB"),
        (["scan", "--references", "good/*", "x.root", "--rolling", "3"], "4 or more, not 3"),
        (["scan", "--references", "good/*", "x.root", "--json", "good/r2.root"], "overwrite"),
    ],
)
def test_wrong_calls(good, arguments, words):
    done = command(*arguments)
    assert done.exit_code == 2
    assert words in done.stderr


def test_wrong_calls_in_python(good):
    with pytest.raises(InputError, match="first operand"):
        compare_files(good[0], references(good))
    with pytest.raises(InputError, match="named twice"):
        compare_files(references([*good[:3], f"./{good[0]}"]), good[5])
    with pytest.raises(InputError, match="no such file"):
        scan(references([*good, "typo.root"]), good[:1])


def test_references_that_lack_a_histogram_or_have_it_empty(good):
    empty, filled = np.zeros(20), np.full(20, 50)
    for n, name in enumerate(good):
        rare = {"rare": filled + n if n < 3 else empty, "old": filled if n < 2 else None}
        own = {0: {"pt": None}, 1: {"pt": empty}, 2: {"pt": np.ones((2, 2))}}.get(n, {})
        write_run(name, n, errors=empty, **rare, **own)
    quiet = compare_files(references(good), write_run("q.root", 50, errors=empty, rare=empty))
    assert quiet.consistent
    assert quiet["old"].reason == "only in 2 of the 8 references"
    for words in (
        "absent from r1.root",
        "references: r2.root",
        "contents in r3.root",
        "of 5 references",
    ):
        assert has_note(quiet["pt"], words)

    loud = write_run("l.root", 50, errors=filled, rare=filled, eta=None)
    results = compare_files(references(good), loud)
    statuses = {entry.path: entry.status for entry in results.failures}
    assert statuses == {"errors": "different", "rare": "incomparable", "eta": "missing"}
    assert "only 3 of the 8 references have it filled" in results["rare"].reason


def test_far_and_damaged_references_are_named(good):
    write_run(good[2], 3, holed=NAMES)
    Path(good[4]).write_bytes(Path(good[4]).read_bytes()[:900])
    new = write_run("new.root", 50, holed=["pt"])
    for results in (compare_files(references(good), new), scan(references(good), [new])[new]):
        assert has_note(results, "r3.root is far from the others in 3 histograms")
        assert has_note(results, "left out of the references: good/r5.root is truncated")
        assert [entry.path for entry in results.failures] == ["pt"]


def test_a_run_is_not_its_own_reference(good):
    Path("link.root").symlink_to(good[0])
    expected = compare_files(references(good[1:]), good[0])["pt"].p_value
    assert compare_files(references(good), "link.root")["pt"].p_value == expected
    assert scan(references(good), good[::-1])[good[0]]["pt"].p_value == expected
    assert scan(references(good), good, rolling=7)[good[0]]["pt"].p_value == expected
    just_enough = scan(references(good[:4]), good, rolling=4)
    assert list(just_enough) == good[4:]
    assert "are not judged themselves" in str(just_enough)


def test_a_rolling_scan_reports_a_step_once(good):
    holes = {10: ["pt"]} | {n: ["eta", "dir/hits"] for n in range(13, 18)}
    runs = [write_run(f"runs/r{n}.root", 100 + n, holes.get(n, ())) for n in range(9, 18)]
    Path("runs/r15.root").write_text("")
    results = scan(references(good), sorted(runs), rolling=6)
    assert list(results) == [run for run in runs if "15" not in run]
    assert [run for run in results if results[run].consistent] == [runs[0], *runs[2:4]]
    assert results[runs[-1]].references == (*good[-3:], runs[0], *runs[2:4])
    (change,) = results.changes
    assert (change.run, set(change.paths), change.ongoing) == (runs[4], {"eta", "dir/hits"}, True)
    entry = results[runs[-1]]["eta"]
    assert pickle.loads(pickle.dumps(entry)).comparison.p_value == entry.p_value

    flags = ["--rolling", "6", "--json", "s.json", "--plot", "s.png", "-j", "2"]
    done = command("scan", "--references", "good/*.root", *runs, *flags)
    assert done.output.count("change at r13.root, ever since (4 runs)") == 1
    assert "r14.root" not in done.output
    assert json.loads(Path("s.json").read_text()) == results.to_dict()
    assert load_report("s.json").changes == results.changes
    assert load_report("s.json").to_dict() == results.to_dict()


def test_a_step_that_ends(good):
    runs = [write_run(f"r{n}.root", 100 + n, ["pt"] * (1 <= n <= 3)) for n in range(6)]
    (change,) = scan(references(good), runs, rolling=8).changes
    assert (change.runs[:3], change.ongoing) == (tuple(runs[1:4]), False)


def spy(log):
    """Write down each file that this process opens, and each spread that it learns."""

    def recorded(module, name, describe):
        original = getattr(module, name)

        def record(*arguments):
            with Path(log).open("a") as file:
                file.write(f"{describe(*arguments)}\n")
            return original(*arguments)

        return module, name, record

    return [
        recorded(locations, "open_file", lambda location, *_: Path(location).name),
        recorded(normal_runs, "_learn", lambda *_: "learned"),
    ]


def spy_for_good(log):
    for each in spy(log):
        setattr(*each)


@pytest.mark.parametrize("rolling", [None, 8])
@pytest.mark.parametrize(
    "how", ["alone", "threads", "jobs", pytest.param("dask", marks=pytest.mark.cluster)]
)
def test_references_are_read_and_learned_once(good, monkeypatch, request, how, rolling):
    runs = [write_run(f"new{n}.root", 100 + n) for n in range(4)]
    expected, log = scan(references(good), runs, rolling=rolling).to_dict(), Path("log").absolute()
    workers = {}
    if how == "threads":
        workers = {"executor": ThreadPoolExecutor(2)}
        request.addfinalizer(workers["executor"].shutdown)
    elif how == "jobs":
        if multiprocessing.get_all_start_methods()[0] != "fork":
            pytest.skip("needs fork")
        workers = {"jobs": 2}
    elif how == "dask":
        from distributed import Client

        client = Client(n_workers=2, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        request.addfinalizer(client.close)
        client.run(spy_for_good, log)
        workers = {"executor": client.get_executor(pure=False)}
    for each in spy(log):
        monkeypatch.setattr(*each)
    assert scan(references(good), runs, rolling=rolling, **workers).to_dict() == expected
    calls = Counter(log.read_text().split())
    assert {calls[Path(name).name] for name in (good + runs if rolling else good)} == {1}
    assert calls["learned"] == len(NAMES) * (len(runs) if rolling else 1)
