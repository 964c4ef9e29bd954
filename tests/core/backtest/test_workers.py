"""Local workers and a real Dask cluster on loopback: the same digits, also when a worker dies."""

import json
import socket
import subprocess
import sys
import time
import tracemalloc
from contextlib import contextmanager

import psutil
import pytest
from distributed import Client

import copulavar_core as cv
from copulavar_core.backtest import cluster
from copulavar_core.backtest.engine import RollingFits
from copulavar_core.backtest.plan import Plan
from copulavar_ui.cli import main
from tests.support.data import ROOT

RUN = {"weights": cv.Holdings(shares=[1, -0.2, 30]), "levels": [0.95, 0.99], "start": "2011-01-01"}


@pytest.fixture(scope="module")
def alone(markets):
    return cv.run_backtest(markets, **RUN)


def assert_same(backtest, alone):
    assert backtest.forecasts.equals(alone.forecasts)
    assert backtest.copula_path.equals(alone.copula_path)
    assert backtest.notes == alone.notes


def helpers():
    return [child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())]


@pytest.mark.parametrize("workers", [2, 3])
def test_workers_share_the_chunks_and_change_no_digit(markets, alone, workers, monkeypatch):
    here, days, calls = [], Plan.days, []
    monkeypatch.setattr(Plan, "days", lambda plan, chunk, kept: here.append(len(chunk)) or days(plan, chunk, kept))

    def progress(done, total):
        calls.append((done, total))
        if done == sum(here[:-1]) + 1:  # no helper has handed anything in, so let them start
            time.sleep(0.5)

    assert_same(cv.run_backtest(markets, **RUN, workers=workers, progress=progress), alone)
    total = len(alone.copula_path)
    assert sum(here) < total
    assert calls == sorted(calls)
    assert calls[-1] == (total, total)


@pytest.mark.slow
def test_a_worker_that_is_killed_loses_nothing(markets, alone):
    killed = []

    def progress(done, total):
        if done > total / 2 and not killed:
            killed.extend(helpers())
            killed[0].kill()

    assert_same(cv.run_backtest(markets, **RUN, workers=2, progress=progress), alone)
    assert killed


def test_stopping_a_run_stops_its_workers(markets):
    running = []

    def progress(done, _):
        if done > 100:
            running.extend(helpers())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cv.run_backtest(markets, workers=2, progress=progress)
    assert running
    assert psutil.wait_procs(running, timeout=20)[1] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"copula": "auto"},
        {"model": "recommended"},
        {"copula": "empirical", "dist": "empirical"},
        {"model": "historical"},
    ],
    ids=str,
)
def test_kept_fits_stay_within_their_estimate_and_hold_no_scenarios(settings):
    prices, settings = cv.load_sample("currencies").select(end="2002-01-01"), cv.Settings(**settings)
    RollingFits(prices, settings).backtest(None, 0.99)  # fills the caches that all runs share
    tracemalloc.start()
    fits = RollingFits(prices, settings)
    fits.backtest(None, 0.99)
    held, estimate, days = tracemalloc.get_traced_memory()[0], fits.full_size(), len(fits.dates)
    del fits
    held -= tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert estimate / 20 < held < estimate < days * 16_384 * 8


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def dask(folder, workers):
    address, command = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--host", "127.0.0.1", "--nthreads=1", "--no-nanny", f"--local-directory={folder}"]
    commands = [["scheduler", "--host", address], *[worker] * workers]
    processes = [
        subprocess.Popen([*command, *words, *quiet], cwd=ROOT, stderr=subprocess.DEVNULL) for words in commands
    ]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_digits_also_when_a_worker_is_killed(markets, alone, tmp_path, capsys, monkeypatch):
    with dask(tmp_path, workers=2) as (address, (_, first, _)):
        flags = ["backtest", "--sample=markets", "--start=2018-01-01", "--json", "--model", "copula", "sum"]
        assert main([*flags, "--scheduler", address]) == 0
        on_cluster = json.loads(capsys.readouterr().out)
        assert main(flags) == 0
        assert on_cluster == json.loads(capsys.readouterr().out)

        killed_at = []

        def progress(done, total):
            if done > total / 5 and not killed_at:
                killed_at.append(done / total)
                first.kill()

        assert_same(cv.run_backtest(markets, **RUN, scheduler=address, progress=progress), alone)
        assert killed_at[0] < 0.9

        with pytest.raises(cv.CopulaVarError, match="for two assets only"):
            cv.run_backtest(markets, cv.Settings(copula="countermonotone"), start="2018-12-01", scheduler=address)
        parent = cluster.Path
        monkeypatch.setattr(
            cluster,
            "Path",
            type("Elsewhere", (), {"as_posix": parent.as_posix, "__new__": lambda *_: ROOT / "tests" / "a" / "b"}),
        )
        with pytest.raises(cv.CopulaVarError, match="does not run this version"):
            cv.run_backtest(markets, start="2018-12-01", scheduler=address)


@pytest.mark.slow
def test_a_scheduler_without_workers_and_one_that_dies_get_one_message_each(markets, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_WORKER_SECONDS", 0.5)
    with dask(tmp_path, workers=0) as (address, _), pytest.raises(cv.CopulaVarError, match="has no workers"):
        cv.run_backtest(markets, scheduler=address)
    with (
        dask(tmp_path, workers=1) as (address, processes),
        pytest.raises(cv.CopulaVarError, match="Lost the scheduler"),
    ):
        cv.run_backtest(markets, scheduler=address, progress=lambda *_: processes[0].kill())


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "127.0.0.1:x", "bogus://127.0.0.1:{}", " "])
def test_a_scheduler_that_cannot_be_reached_gets_one_message(address, capsys):
    assert main(["backtest", "--sample=markets", "--scheduler", address.format(free_port())]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "tcp://127.0.0.1:8786" in message
