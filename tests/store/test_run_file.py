"""The run file: resuming, extending, loading, and every way that it can be wrong."""

import dataclasses
import itertools
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from spies import Spy
from systems import WINDOWS, not_on_windows
from twin import BOUNDS, QUICK, Recorder, assert_same_run, twin

from isofront import (
    Choice,
    InputError,
    Integer,
    ModelError,
    Optimizer,
    Problem,
    Real,
    load,
    minimize,
)
from isofront._sets.verdict import Verdict
from isofront._store import reading

TESTS = Path(__file__).parents[1]


@pytest.fixture
def path(tmp_path):
    return tmp_path / ("a run #1%.sqlite" if WINDOWS else "a run #1?.sqlite")


@pytest.fixture
def finished(path):
    return minimize(twin, BOUNDS, store=path, **QUICK)


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def python(code, *arguments):
    head = f"import sys; sys.path.append({str(TESTS)!r})\nfrom twin import *\nimport isofront\n"
    return [sys.executable, "-c", head + code, *map(str, arguments)]


def test_finished_run_is_one_file_that_loads_and_costs_no_further_call(path, finished):
    assert list(path.parent.iterdir()) == [path]
    before = path.read_bytes()
    assert_same_run(load(path), finished)
    assert path.read_bytes() == before
    assert load(path).settings == finished.settings
    model = Recorder()
    assert_same_run(minimize(Problem(model, BOUNDS, name="twin"), store=path), finished)
    assert not model.calls


def test_evaluations_are_a_plain_table(path, finished):
    rows = sql(path, "SELECT x1, x2, f1, f2 FROM evaluations WHERE status = 'ok' ORDER BY id")
    np.testing.assert_array_equal(rows, np.hstack((finished.history.X, finished.history.F)))


def test_choices_extras_failures_retries_and_known_results_survive_a_break(path):
    def model(x):
        if x["n"] == 3:
            raise OSError("bad name \udcff; DROP TABLE evaluations")
        extras = {"note": x["c"], "list": [x["n"], 1.5]} if x["n"] else {}
        return {"a": x["r"], "b": np.nan if x["n"] == 2 else x["r"], "g": x["n"] - 4.5} | extras

    bounds = {"r": Real(1, 9, log=True), "n": Integer(0, 5), "c": Choice(["; rm x", 2, (1, 2)])}
    problem = Problem(model, bounds, objectives=["a", "b"], maximize="b", constraints="g")
    known = ([[2.0, 1, 2], [3.0, 1, 2]], {"a": [2, np.nan], "b": [2, 3], "g": [-1, -1]})
    options = QUICK | {"on_error": "skip", "retries": 1, "initial": known}
    minimize(problem, store=path, callback=lambda run: run.n_evals > 40, **options)
    resumed, expected = minimize(problem, store=path, **options), minimize(problem, **options)
    assert_same_run(resumed, expected)
    assert set(expected.history.status) == {"ok", "error", "non-finite"}
    for result in (resumed, load(path)):
        assert result.n_failed == expected.n_failed
        for name, column in expected.history.columns().items():
            if name != "c":  # A tuple comes back from the file as a list.
                np.testing.assert_equal(result.history.columns()[name].tolist(), column.tolist())


def test_mended_model_resumes_at_the_design_that_raised(path):
    calls = itertools.count()
    model = Recorder(lambda x: 1 / 0 if next(calls) == 30 else twin(x))
    with pytest.raises(ModelError):
        minimize(model, BOUNDS, store=path, **QUICK)
    assert_same_run(minimize(model, BOUNDS, store=path), minimize(twin, BOUNDS, **QUICK))
    assert len(model.calls) == 101


@pytest.mark.pinned_seeds
def test_kills_lose_and_repeat_nothing(path):
    code = """
import os
def model(x):
    os.write(1, b"x")
    return twin(x)
isofront.minimize(model, BOUNDS, store=sys.argv[1], **QUICK | {"budget": 20_000})
"""
    rng, calls = random.Random(1), 0
    for kills in range(1, 4):
        with subprocess.Popen(python(code, path), stdout=subprocess.PIPE) as process:
            calls += len(process.stdout.read(rng.randrange(1, 200)))
            process.kill()
            calls += len(process.stdout.read())
        assert process.returncode == (1 if WINDOWS else -signal.SIGKILL)
        so_far = load(path)
        assert so_far.status == "unfinished"
        assert calls - kills <= so_far.n_evals <= calls
    model, stop = Recorder(), lambda run: run.n_evals > calls + 50
    resumed = minimize(Problem(model, BOUNDS, name="model"), store=path, callback=stop)
    assert len(model.calls) == resumed.n_evals - so_far.n_evals
    assert_same_run(resumed, minimize(twin, BOUNDS, callback=stop, **QUICK | {"budget": 20_000}))


def test_larger_budget_extends_with_the_stored_size_and_seed(path, finished):
    assert_same_run(
        minimize(twin, BOUNDS, store=path, budget=900),
        minimize(twin, BOUNDS, **QUICK | {"budget": 900}),
    )


def test_warm_start_is_announced_repeats_nothing_and_is_itself_resumable(path, finished, tmp_path):
    shutil.copy(path, unbroken := tmp_path / "unbroken.sqlite")
    model = Recorder()
    problem, options = Problem(model, BOUNDS, name="twin"), {"algorithm": "atlas", "budget": 300}
    with pytest.warns(UserWarning, match="algorithm .*budget changed.* 100 evaluations are a warm"):
        minimize(problem, store=path, callback=lambda run: run.n_evals > 150, **options)
    result = minimize(problem, store=path)
    np.testing.assert_array_equal(result.history.X, np.vstack((finished.history.X, model.calls)))
    assert len(np.unique(result.history.X, axis=0)) == 300
    with pytest.warns(UserWarning, match="warm start"):
        assert_same_run(result, minimize(problem, store=unbroken, **options))


def test_stored_result_needs_no_algorithm_and_an_unfinished_file_needs_no_match(path, finished):
    sql(path, """UPDATE settings SET value = '"retired"' WHERE key = 'algorithm'""")
    assert_same_run(load(path), finished)
    sql(path, "UPDATE settings SET value = 'null' WHERE key = 'result'")
    assert (load(path).n_evals, len(load(path).X) > 0) == (100, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": [(-2, 2), (-1, 3)]}, r"'x2' is Real.*high=2.0.* there and .*high=3.0"),
        ({"bounds": {"x1": (-2, 2), "depth": (-1, 2)}}, "called 'x2' there and 'depth' here"),
        ({"bounds": [*BOUNDS, (0, 1)]}, "number of variables"),
        ({"problem": lambda x: x}, "its name is 'twin'"),
        ({"maximize": 0}, "maximize"),
        ({"constraints": lambda x: x[0]}, "constraint functions"),
        ({"seed": 2}, "begun with seed 1"),
        ({"budget": 50}, "holds 100 calls"),
    ],
)
def test_another_run_is_refused_and_the_file_is_untouched(path, finished, change, message):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        minimize(**{"problem": twin, "bounds": BOUNDS, "store": path} | QUICK | change)
    assert path.read_bytes() == before


def foreign_database(path):
    path.unlink()
    sql(path, "CREATE TABLE accounts (name)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.write_bytes(p.read_bytes()[:-4096]), "truncated or damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:-10]), "truncated or damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:-512]), "truncated or damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:200]), "truncated or damaged"),
        (lambda p: p.write_bytes(b"S"), "not an Isofront run file"),
        (lambda p: p.write_text("x1,x2\n1,2\n" * 500), "not an Isofront run file"),
        (foreign_database, "not an Isofront run file"),
        (lambda p: sql(p, "PRAGMA user_version = 4"), "format 4.*upgrade"),
        (lambda p: sql(p, "DELETE FROM evaluations WHERE id = 5"), "damaged.*missing"),
        (lambda p: sql(p, "UPDATE evaluations SET f1 = NULL WHERE id = 5"), "damaged"),
        (lambda p: sql(p, "DELETE FROM settings WHERE key = 'seed'"), "damaged"),
        (lambda p: sql(p, "DROP TABLE result"), "damaged"),
    ],
)
def test_bad_file_is_explained_and_left_as_it_is(path, finished, spoil, message):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        load(path)
    with pytest.raises(InputError, match=message):
        minimize(twin, BOUNDS, store=path, **QUICK)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_missing_file_and_folder_are_explained_and_not_created(path):
    for attempt in (lambda: load(path), lambda: Optimizer(store=path)):
        with pytest.raises(InputError, match="no run file"):
            attempt()
    with pytest.raises(InputError, match="does not exist"):
        minimize(twin, BOUNDS, store=path / "run.sqlite")
    with pytest.raises(InputError, match="budget"):
        minimize(twin, BOUNDS, store=path, budget=0)
    assert not list(path.parent.iterdir())


def test_file_past_the_limit_is_refused(path, finished, monkeypatch):
    monkeypatch.setattr(reading, "MAX_RUN_FILE_BYTES", 1_000)
    with pytest.raises(InputError, match="over the limit"):
        load(path)


def test_second_process_is_refused_but_may_read(path):
    code = """
print(isofront.load(sys.argv[1]).n_evals)
isofront.minimize(twin, BOUNDS, store=sys.argv[1])
"""
    others = []

    def intrude(_):
        if not others:
            others.append(subprocess.run(python(code, path), capture_output=True, text=True))

    result = minimize(twin, BOUNDS, store=path, callback=intrude, **QUICK)
    assert others[0].stdout == "20\n"
    assert "in use by another run" in others[0].stderr.splitlines()[-1]
    assert_same_run(result, minimize(twin, BOUNDS, **QUICK))


@pytest.mark.pinned_seeds
@not_on_windows("has no limit on a file's size by which to mimic a full disk")
def test_full_disk_is_explained_and_the_run_resumes(path):
    code = """
import resource
isofront.minimize(twin, BOUNDS, **QUICK)
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
isofront.minimize(twin, BOUNDS, store=sys.argv[1], **QUICK)
"""
    done = subprocess.run(python(code, path), capture_output=True, text=True)
    assert "the disk is full" in done.stderr.splitlines()[-1]
    assert 0 < load(path).n_evals < 100
    assert_same_run(minimize(twin, BOUNDS, store=path), minimize(twin, BOUNDS, **QUICK))


def bracket(x):
    """The model behind fixtures/run-v1.sqlite."""
    if x["ribs"] == 3:
        raise RuntimeError("no mesh")
    mass = x["depth"] * (2 if x["metal"] == "steel" else 1) + x["ribs"]
    return {
        "mass": mass,
        "stiffness": x["depth"] + x["ribs"],
        "excess": mass - 3,
        "note": x["metal"],
    }


def test_version_1_file_loads_and_extends(path):
    shutil.copy(TESTS / "fixtures" / "run-v1.sqlite", path)
    result = load(path)
    assert (result.status, result.n_evals, result.seed) == ("completed", 24, 7)
    assert result.maximized.tolist() == [False, True]
    stored = sql(path, "SELECT evaluation, label FROM result ORDER BY row")
    np.testing.assert_array_equal(result.X, result.history.X[[row[0] for row in stored]])
    assert result.labels.tolist() == [row[1] for row in stored] != []
    history = result.history.columns()
    assert result.n_failed == np.count_nonzero(history["ribs"] == 3) > 0
    for row in np.flatnonzero(history["status"] == "ok"):
        outputs = bracket({name: history[name][row] for name in result.variables})
        assert {name: history[name][row] for name in outputs} == outputs

    options = {"objectives": result.objectives, "maximize": "stiffness", "constraints": "excess"}
    with warnings.catch_warnings(action="ignore"):  # A later release may need a warm start.
        longer = minimize(
            bracket, result.variables, store=path, budget=40, on_error="skip", **options
        )
    np.testing.assert_array_equal(longer.history.X[:24], result.history.X)
    assert longer.n_evals == 40


def test_changed_constraint_functions_are_noticed_and_noisy_ones_are_not(path):
    def run(constraint, budget):
        return minimize(twin, BOUNDS, store=path, constraints=constraint, **QUICK | budget)

    run(lambda x: x[0] - 1.5, {})
    before = path.read_bytes()
    for tighter in (lambda x: x[0] - 0.5, lambda x: x[0] - 1.5 + (x[0] > 0.9)):
        with pytest.raises(InputError, match=r"other constraints.* initial="):
            run(tighter, {})
    assert path.read_bytes() == before
    assert run(lambda x: (2 * x[0] - 3) / 2, {"budget": 120}).n_evals == 120
    noise = np.random.default_rng(0)
    assert run(lambda x: x[0] - noise.normal(1.5, 0.01), {"budget": 140}).n_evals == 140


def test_the_verdict_is_stored_with_the_result(path):
    verdict = Verdict(True, True, "all was seen", (0.5, 0.25), ((1,),))

    class Sure(Spy):
        def label(self, history):
            return dataclasses.replace(super().label(history), verdict=verdict)

    minimize(twin, BOUNDS, algorithm=Sure(), budget=5, store=path)
    assert load(path)._verdict == verdict


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
def test_more_constraints_than_a_table_has_columns_are_stored_and_resumed(tmp_path, algorithm):
    limits = {"constraints": lambda x: x[0] - np.linspace(1.5, 3, 2_000), "tolerance": 2}
    options = QUICK | limits | {"equalities": lambda x: x[1], "algorithm": algorithm, "budget": 60}
    whole, path = minimize(twin, BOUNDS, **options), tmp_path / "run.sqlite"
    minimize(twin, BOUNDS, store=path, callback=lambda run: run.n_evals >= 30, **options)
    with warnings.catch_warnings(action="error"):
        assert_same_run(minimize(twin, BOUNDS, store=path, **options), whole)
    np.testing.assert_array_equal(load(path).history.extras["g2000"], whole.history.X[:, 0] - 3)
