"""Dask, with workers that join, retire and die."""

import os
import threading
import time

import numpy as np
import pytest
from systems import needs_dask
from traps import LOCAL, SMALL, TRAP, assert_only_the_trap_failed, trapped
from twin import BOUNDS, QUICK, assert_same_run, twin

from isofront import minimize

distributed = pytest.importorskip("distributed")
pytestmark = needs_dask


@pytest.fixture
def client():
    """A cluster for each test, as some kill a worker."""
    with distributed.LocalCluster(n_workers=2, **LOCAL) as cluster, cluster.get_client() as client:
        yield client


@pytest.fixture
def empty():
    """A cluster with no workers yet. They will be threads, which start at once."""
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **LOCAL) as cluster,
        cluster.get_client() as client,
    ):
        yield client


def once(path, action):
    """Do `action` in the background, as soon as `path` exists."""

    def watch():
        while not (path.exists() and path.read_text()):
            time.sleep(0.01)
        action()

    threading.Thread(target=watch, daemon=True).start()


def test_dask_gives_the_same_result_and_stays_open(client):
    serial = minimize(twin, BOUNDS, **SMALL)
    assert_same_run(minimize(trapped(None), BOUNDS, executor=client, **SMALL), serial)
    batch = minimize(lambda X: X**2, BOUNDS, vectorized=True, executor=client, **SMALL)
    assert_same_run(batch, minimize(np.square, BOUNDS, **SMALL))
    assert not any(
        "isofront" in str(names)
        for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    )
    assert not any(events for topic, events in client.get_events().items() if "isofront" in topic)


def test_dead_dask_worker_costs_only_its_own_call(client, tmp_path):
    def die():
        with (tmp_path / "deaths").open("a") as log:
            log.write("x")
        os._exit(1)

    result = minimize(trapped(die), BOUNDS, initial=TRAP, executor=client, **SMALL)
    assert_only_the_trap_failed(result, "crashed")
    assert (tmp_path / "deaths").read_text() == "x"


def test_time_out_on_dask(client):
    options = {"initial": TRAP, "executor": client, "timeout": 0.5, "budget": 2}
    result = minimize(trapped(lambda: time.sleep(60)), BOUNDS, **QUICK | options)
    assert_only_the_trap_failed(result, "timeout")


def test_retiring_worker_finishes_its_call_which_is_made_once(empty, tmp_path):
    def linger():
        with (tmp_path / "calls").open("a") as log:
            print(distributed.get_worker().address, file=log)
        time.sleep(1)

    empty.cluster.scale(2)
    once(tmp_path / "calls", lambda: empty.retire_workers((tmp_path / "calls").read_text().split()))
    result = minimize(trapped(linger), BOUNDS, initial=TRAP, executor=empty, **SMALL)
    assert_same_run(result, minimize(twin, BOUNDS, initial=TRAP, **SMALL))
    assert len((tmp_path / "calls").read_text().split()) == len(empty.nthreads()) == 1


def test_call_that_outlasts_a_retired_worker_is_made_again(client, tmp_path, monkeypatch):
    monkeypatch.setattr("isofront._evaluation.cluster._RETIRED_SILENCE", 0)

    def outlast():
        if not (tmp_path / "first").exists():
            (tmp_path / "first").write_text(distributed.get_worker().address)
            while distributed.get_worker().status.name == "running":
                time.sleep(0.01)
            os._exit(1)  # As at the job's wall time.

    client.wait_for_workers(2)
    once(tmp_path / "first", lambda: client.retire_workers([(tmp_path / "first").read_text()]))
    result = minimize(trapped(outlast), BOUNDS, initial=TRAP, executor=client, **SMALL)
    assert (result.n_evals, result.n_failed) == (40, 0)


def test_width_follows_a_cluster_that_starts_empty(empty, tmp_path):
    def model(x):
        (tmp_path / f"{x[0]}.call").touch()
        deadline = time.monotonic() + 20
        while len(list(tmp_path.glob("*.call"))) < 8:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return x

    threading.Timer(0.5, empty.cluster.scale, [8]).start()
    assert minimize(model, BOUNDS, executor=empty, asynchronous=True, **SMALL).n_failed == 0


def test_time_limit_ends_a_run_whose_workers_never_come(empty):
    result = minimize(twin, BOUNDS, executor=empty.get_executor(), time_limit=0.3, **SMALL)
    assert (result.status, result.n_evals) == ("stopped", 0)
