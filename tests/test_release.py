"""Every program written against a release still works, and all that one stored still opens."""

import json
import pickle
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import released
from twin import BOUNDS, QUICK, Recorder, assert_both_sets, assert_same_run, twin, twin_batch

from isofront import Optimizer, Problem, load, minimize
from isofront.algorithms import Atlas

FIXTURES = Path(__file__).parent / "fixtures" / "release"


def recorded(name):
    return json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES, tmp_path / "release")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def accepts(now, then):
    """Whether every call that suited the parameters `then` suits those `now`."""
    positions = [[p.rstrip("=") for p in each if p[0] != "*"] for each in (now, then)]
    names = [{p.strip("*=") for p in each} for each in (now, then)]
    needed = [{p.strip("*") for p in each if p[-1] != "="} for each in (now, then)]
    is_in_order = positions[0][: len(positions[1])] == positions[1]
    return is_in_order and names[0] >= names[1] and needed[0] <= needed[1]


def test_names_keywords_and_flags_are_kept():
    now = released.interface()
    broken = [k for k, v in recorded("interface").items() if k not in now or not accepts(now[k], v)]
    assert broken == []


@pytest.mark.parametrize("name", [*released.PUBLISHED, "own"])
@pytest.mark.pinned_seeds
def test_a_seed_gives_the_same_designs(name):
    algorithm = released.Climbers() if name == "own" else name
    np.testing.assert_allclose(released.designs(algorithm), recorded("designs")[name], rtol=1e-9)


def test_a_subclass_of_atlas_is_driven_by_its_generational_methods():
    heard = []

    class Mine(Atlas):
        def start(self, first):
            heard.extend(first.ids)
            super().start(first)

        def tell(self, batch, asked):
            heard.extend(batch.ids)
            super().tell(batch, asked)

    result = minimize(twin_batch, BOUNDS, algorithm=Mine(), budget=1_000, seed=1, vectorized=True)
    assert set(heard) == set(range(1_000))
    assert_both_sets(result)


@pytest.mark.parametrize("algorithm", ["atlas", "gp", "nsga2"])
def test_an_optimizer_with_no_run_file_goes_on_after_pickling(algorithm):
    optimizer = Optimizer(BOUNDS, **QUICK | {"algorithm": algorithm})
    optimizer.tell(X := optimizer.ask(), twin_batch(X))
    X = optimizer.ask()
    copy = pickle.loads(pickle.dumps(optimizer))
    for each in (copy, optimizer):
        each.tell(X, twin_batch(X))
    np.testing.assert_array_equal(copy.ask(), optimizer.ask())


def test_pending_may_be_read_before_ask():
    optimizer = Optimizer(BOUNDS, **QUICK)
    while len(ids := optimizer.pending):
        optimizer.tell(None, [twin(x) for x in optimizer.ask()], ids=ids)
    assert_same_run(optimizer.result(), minimize(twin, BOUNDS, **QUICK))


@pytest.mark.filterwarnings("error")
def test_a_finished_run_keeps_its_result_and_its_bytes(folder):
    path, before = folder / "finished.sqlite", contents(folder)
    for result in (load(path), minimize(released.shaft, **released.SHAFT, store=path)):
        assert {"X": result.X.tolist(), "labels": result.labels.tolist()} == recorded("finished")
        assert (result.status, result.n_evals, result.algorithm) == ("completed", 30, "atlas")
    assert contents(folder) == before


@pytest.mark.filterwarnings("error")
def test_a_known_result_that_was_given_twice_and_kept_once_is_not_new(folder):
    before = contents(folder)
    assert len(released.repeating(folder / "repeating.sqlite").history) == 22
    assert contents(folder) == before


@pytest.mark.pinned_seeds
def test_a_killed_run_loads_unchanged_and_resumes_as_if_unbroken(folder):
    path, before = folder / "killed.sqlite", contents(folder)
    assert (load(path).status, load(path).n_evals) == ("unfinished", 7)
    assert contents(folder) == before
    stored, unbroken = (
        load(path).history.X,
        minimize(twin, BOUNDS, **QUICK | {"size": 4, "budget": 20}),
    )
    np.testing.assert_allclose(unbroken.history.X[:7], stored)
    # A processor that rounds otherwise cannot replay the run, and takes it as a warm start.
    is_replayed = np.array_equal(unbroken.history.X[:7], stored)
    with warnings.catch_warnings(action="error") if is_replayed else pytest.warns(match="platform"):
        resumed = minimize(Problem(model := Recorder(), BOUNDS, name="twin"), store=path)
    assert len(model.calls) == 13
    np.testing.assert_array_equal(resumed.history.X[:7], stored)
    if is_replayed:
        assert_same_run(resumed, unbroken)


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
@pytest.mark.pinned_seeds
def test_a_run_that_awaits_results_takes_them_and_goes_on_in_the_latest_format(folder, algorithm):
    path = folder / f"awaiting-{algorithm}.sqlite"

    def sql(query):
        with closing(sqlite3.connect(path)) as database:
            return database.execute(query).fetchall()

    awaited = np.array(sql("SELECT id, x1, x2 FROM evaluations WHERE status = 'pending'"))
    X = [[(8, 6, 10)[int(index)], length] for _, index, length in awaited]
    told = load(path).history.X
    with warnings.catch_warnings(action="ignore" if algorithm == "atlas" else "error"):
        optimizer = Optimizer(**released.SHAFT, store=path)
    with optimizer:
        optimizer.tell(None, released.shafts(X), ids=awaited[:, 0])
    with warnings.catch_warnings(action="error"), Optimizer(store=path) as optimizer:
        while not optimizer.done:
            optimizer.tell(new := optimizer.ask(), released.shafts(new))
    result = load(path)
    assert (result.status, result.n_evals, result.algorithm) == ("completed", 40, algorithm)
    assert result.history.X[: len(told) + len(X)].tolist() == told.tolist() + X
    assert sql("PRAGMA user_version") == [(3,)]
    length, *G = np.array(sql("SELECT x2, g1, g2, g3 FROM evaluations"), dtype=float).T
    np.testing.assert_allclose(G, [length - 1.8, length - 1.9, 1.1 - length], atol=1e-12)


@pytest.mark.parametrize("algorithm", ["atlas", "gp"])
def test_an_unfinished_run_of_the_second_release_opens_whole_and_goes_on(folder, algorithm):
    path = folder / f"unfinished-2-{algorithm}.sqlite"
    with closing(sqlite3.connect(path)) as database:
        stored = np.array(database.execute("SELECT x1, x2 FROM evaluations ORDER BY id").fetchall())
    before = load(path)
    assert (before.status, len(before.sets)) == ("unfinished", 2)
    np.testing.assert_array_equal(before.history.X, stored[:-3])  # The last three are awaited.
    with warnings.catch_warnings(action="ignore" if algorithm == "atlas" else "error"):
        result = minimize(model := Recorder(), BOUNDS, store=path)
    assert (result.status, result.algorithm) == ("completed", algorithm)
    assert len(model.calls) == result.n_evals - len(before.history)
    np.testing.assert_array_equal(result.history.X[: len(stored)], stored)
    assert_both_sets(result)
