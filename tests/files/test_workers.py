import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from helpers import FAULTY, REFERENCE, RESEEDED, command, write_root

from histbayes import InputError, compare_files, scan
from histbayes.files.workers import chosen_executor, completed

RUNS = [FAULTY, RESEEDED, "absent.root"]


def test_results_do_not_depend_on_the_workers():
    alone = compare_files(REFERENCE, FAULTY).to_dict(), scan(REFERENCE, RUNS).to_dict()
    with ThreadPoolExecutor(3) as threads:
        for how in ({"jobs": 2}, {"executor": threads}):
            assert (
                compare_files(REFERENCE, FAULTY, **how).to_dict(),
                scan(REFERENCE, RUNS, **how).to_dict(),
            ) == alone


def test_scan():
    results = scan(f"{REFERENCE}:resolution", RUNS)
    assert [each.exit_status for each in results.values()] == [1, 0]
    assert results.paths == ["d0", "z0"]
    assert "no such file" in results.errors["absent.root:resolution"]
    assert results.exit_status == 2
    with pytest.raises(InputError, match="no such file"):
        scan("absent.root", RUNS)


def test_a_local_worker_that_dies():
    with pytest.raises(InputError, match="worker process died"), chosen_executor(2, None) as pool:
        list(completed(pool, os._exit, [(1,)]))


@pytest.mark.skipif(sys.platform != "linux", reason="uses a named pipe and /proc")
def test_ctrl_c_stops_workers_that_would_never_finish(tmp_path):
    os.mkfifo(tmp_path / "stuck.root")
    arguments = [
        sys.executable,
        "-m",
        "histbayes",
        "scan",
        REFERENCE,
        tmp_path / "stuck.root",
        "--jobs",
        "2",
    ]
    with subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # Opening the pipe returns once a worker has, and it then waits for bytes that never come.
        with (tmp_path / "stuck.root").open("wb"):
            time.sleep(0.3)
            os.killpg(process.pid, signal.SIGINT)
            assert process.communicate(timeout=60)[1] == "interrupted\n"
        assert process.returncode == 130


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as running:
        yield running


@pytest.mark.cluster
def test_on_a_dask_cluster(cluster, tmp_path):
    for name in ("compare", "scan"):
        command(name, REFERENCE, FAULTY, "--json", tmp_path / "alone.json")
        done = command(
            name,
            REFERENCE,
            FAULTY,
            "--json",
            tmp_path / "dask.json",
            "--scheduler",
            cluster.scheduler_address,
        )
        assert done.exit_code == 1
        assert (tmp_path / "dask.json").read_text() == (tmp_path / "alone.json").read_text()


@pytest.mark.cluster
def test_a_dask_worker_that_dies_in_mid_task(cluster, tmp_path):
    from distributed import Client

    def die_at_the_first_histogram(marker):
        from histbayes.files.paths import one_path

        original = one_path.posed

        def fatal(*arguments):
            if not Path(marker).exists():
                Path(marker).touch()
                os._exit(1)
            return original(*arguments)

        one_path.posed = fatal

    with Client(cluster) as client:
        client.run(die_at_the_first_histogram, tmp_path / "died")
        results = compare_files(REFERENCE, FAULTY, executor=client.get_executor(pure=False))
    assert (tmp_path / "died").exists()
    assert results.to_dict() == compare_files(REFERENCE, FAULTY).to_dict()


@pytest.mark.cluster
def test_a_dask_cluster_without_workers(cluster):
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.05)
    done = command("compare", REFERENCE, FAULTY, "--scheduler", cluster.scheduler_address)
    assert done.exit_code == 2
    assert "has no workers" in done.stderr


@pytest.mark.cluster
@pytest.mark.parametrize("role", ["scheduler", "worker"])
@pytest.mark.parametrize(
    ("stand_in", "words"),
    [
        ("raise ImportError('absent')", "cannot import histbayes"),
        ("__version__ = '0.0'", "has histbayes 0.0"),
    ],
)
def test_a_dask_cluster_without_this_histbayes(tmp_path, role, stand_in, words):
    from distributed import Client

    (tmp_path / "histbayes.py").write_text(stand_in)
    record = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        for each, *more in (("scheduler", "--port", "0"), ("worker", "--no-nanny")):
            arguments = [sys.executable, "-m", "dask", each, *more, "--scheduler-file", record]
            arguments += [
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            environment = os.environ | ({"PYTHONPATH": str(tmp_path)} if each == role else {})
            process = stack.enter_context(subprocess.Popen(arguments, env=environment))
            stack.callback(process.kill)
        with Client(scheduler_file=record) as client:
            client.wait_for_workers(1, timeout=60)
            done = command("scan", REFERENCE, FAULTY, "--scheduler", client.scheduler.address)
    assert done.exit_code == 2
    assert f"the Dask {role} at" in done.stderr
    assert words in done.stderr


def test_a_worker_that_lacks_a_package():
    with ThreadPoolExecutor(1) as threads, pytest.raises(InputError, match="lacks a package"):
        list(completed(threads, __import__, [("histbayes.absent",)]))


def test_results_depend_on_neither_batches_nor_workers(tmp_path, monkeypatch):
    rng, level = np.random.default_rng(0), 200 * np.exp(-np.arange(30) / 4)
    files = [
        write_root(tmp_path / f"{name}.root", {f"h{n}": rng.poisson(level) for n in range(120)})
        for name in "ab"
    ]
    together = compare_files(*files).to_dict()
    assert compare_files(*files, jobs=2).to_dict() == together
    monkeypatch.setattr("histbayes.files.paths.examining._MOST_WAITING", 1)
    assert compare_files(*files).to_dict() == together
    assert len({entry["p_value"] for entry in together["entries"]}) == 120
