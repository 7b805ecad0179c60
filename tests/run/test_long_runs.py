"""Asynchronous runs, time limits, breakdowns, signals, and the work that an error leaves."""

import itertools
import multiprocessing
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from systems import WINDOWS, needs_fork
from twin import BOUNDS, QUICK, Recorder, assert_same_run, twin, twin_batch

from isofront import InputError, ModelError, load, minimize
from isofront._run import pace, progress

LONG = QUICK | {"budget": 600, "on_error": "skip"}


def after(n, action):
    """Return the model, with `action` in its place from call n + 1 on."""
    calls = itertools.count()
    return Recorder(lambda x: twin(x) if next(calls) < n else action(x))


def no_licence(x):
    raise ConnectionError("no licence")


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as executor:
        yield executor


@pytest.mark.parametrize("algorithm", ["atlas", "gp", "nsga2"])
def test_asynchronous_run_does_not_wait_for_a_slow_call_and_replays(threads, tmp_path, algorithm):
    calls, overtaken = itertools.count(), threading.Event()

    def model(x):
        if (call := next(calls)) == 0:
            assert overtaken.wait(60)
        elif call == 45:
            overtaken.set()
        return twin(x)

    options = QUICK | {"algorithm": algorithm, "budget": 60, "store": tmp_path / "run.sqlite"}
    options |= {"executor": threads, "asynchronous": True}
    first = minimize(Recorder(model), BOUNDS, callback=lambda run: run.n_evals >= 48, **options)
    assert (first.status, first.n_evals) == ("stopped", next(calls))
    resumed = minimize(again := Recorder(), BOUNDS, **options)
    assert (resumed.status, len(again.calls)) == ("completed", 60 - first.n_evals)
    assert len(np.unique(resumed.history.X, axis=0)) == 60


def test_asynchronous_run_of_a_vectorised_model_gives_each_worker_a_share(threads):
    model = Recorder(twin_batch)
    minimize(model, BOUNDS, vectorized=True, executor=threads, asynchronous=True, **QUICK)
    assert list(map(len, model.calls)) == [5] * 20


def test_idle_workers_are_pointed_out_once(threads):
    with pytest.warns(UserWarning, match="asynchronous=True") as caught:
        minimize(twin, BOUNDS, budget=25, seed=1, executor=threads)
    assert len(caught) == 1


@pytest.mark.parametrize("way", ["serial", "batches", "asynchronous"])
def test_time_limit_awaits_the_calls_under_way_and_resumes(threads, tmp_path, way):
    options = QUICK | {"store": tmp_path / "run.sqlite", "asynchronous": way == "asynchronous"}
    options["executor"] = None if way == "serial" else threads
    expected = minimize(twin, BOUNDS, **QUICK)
    model = after(25, lambda x: time.sleep(1) or twin(x))
    result = minimize(model, BOUNDS, time_limit=1, **options)
    assert (result.status, result.n_evals) == ("stopped", len(model.calls))
    assert len(model.calls) == (26 if way == "serial" else 29)
    resumed = minimize(Recorder(), BOUNDS, time_limit=600, **options)
    assert resumed.status == "completed"
    if way != "asynchronous":
        assert_same_run(resumed, expected)


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
@pytest.mark.parametrize("is_parallel", [False, True])
def test_breakdown_stops_the_run_which_resumes_once_mended(
    threads, tmp_path, algorithm, is_parallel
):
    options = LONG | {"algorithm": algorithm, "store": tmp_path / "run.sqlite"}
    options |= {"executor": threads, "asynchronous": True} if is_parallel else {}
    with pytest.warns(UserWarning, match=r"in a row failed.*no licence.*resume from"):
        result = minimize(after(50, no_licence), BOUNDS, **options)
    assert result.status == "stopped"
    assert 25 <= result.n_failed <= 60
    mended = minimize(Recorder(), BOUNDS, **options)
    assert (mended.status, mended.n_failed) == ("completed", result.n_failed)


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
@pytest.mark.parametrize("known", [0, 60])
def test_region_where_the_model_always_fails_is_no_breakdown(algorithm, known):
    def model(x):
        return twin(x) if abs(x - [1, 0.5]).max() < 0.2 else no_licence(x)  # 1% of the space.

    rng = np.random.default_rng(1)
    good, bad = rng.uniform([0.8, 0.3], [1.2, 0.7], (known, 2)), rng.uniform(-1, 0, (60, 2))
    options = LONG | {"algorithm": algorithm, "size": 200, "initial": np.vstack((good, bad))}
    result = minimize(model, BOUNDS, **options)
    assert result.status == "completed"
    assert "E" * 60 in "".join(status[0].upper() for status in result.history.status)


@pytest.mark.parametrize("unreadable", [None, (1j, 0), "diverged"])
@pytest.mark.parametrize("at", [0, 39])
def test_unreadable_result_is_a_failed_call_when_errors_are_skipped(unreadable, at):
    calls = itertools.count()
    result = minimize(lambda x: unreadable if next(calls) == at else twin(x), BOUNDS, **LONG)
    assert np.flatnonzero(result.history.status == "error").tolist() == [at]
    assert "real numbers" in result.history.error[at]


def test_model_that_never_returns_anything_is_refused_even_then():
    model = Recorder(lambda x: None)
    with pytest.raises(InputError, match="real numbers"):
        minimize(model, BOUNDS, **LONG)
    assert len(model.calls) == 20


@pytest.mark.parametrize(
    ("action", "kind"),
    [(lambda x: None, InputError), (lambda x: (1, 2, 3), InputError), (no_licence, ModelError)],
)
def test_whatever_ends_a_run_carries_its_result(threads, action, kind):
    for executor in (None, threads):
        with pytest.raises(kind) as caught:
            minimize(after(39, action), BOUNDS, executor=executor, **QUICK)
        assert caught.value.result.n_evals == 39
        assert len(caught.value.result.X)


def test_callbacks_error_carries_the_result():
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(twin, BOUNDS, callback=lambda run: 1 / (run.n_evals - 20), **QUICK)
    assert caught.value.result.n_evals == 20


def test_run_that_the_callback_stops_says_why_it_has_no_design():
    result = minimize(twin, BOUNDS, constraints=lambda x: 1, callback=lambda run: True, **QUICK)
    assert result.status == "infeasible"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGBREAK if WINDOWS else signal.SIGHUP])
def test_termination_is_as_ctrl_c(number):
    result = minimize(after(33, lambda x: signal.raise_signal(number)), BOUNDS, **QUICK)
    assert (result.status, result.n_evals) == ("interrupted", 33)
    assert signal.getsignal(number) == signal.SIG_DFL


def test_programs_own_handler_is_left_alone():
    heard = []
    before = signal.signal(signal.SIGTERM, lambda *_: heard.append(1))
    try:
        model = after(99, lambda x: signal.raise_signal(signal.SIGTERM) or twin(x))
        assert (minimize(model, BOUNDS, **QUICK).status, heard) == ("completed", [1])
    finally:
        signal.signal(signal.SIGTERM, before)


def test_program_that_is_terminated_just_before_the_run_is_no_failure():
    def program(x):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM]).start()
        raise subprocess.CalledProcessError(143, "solver")

    result = minimize(after(33, program), BOUNDS, **LONG)
    assert (result.status, result.n_evals, result.n_failed) == ("interrupted", 33, 0)


@needs_fork
def test_process_that_the_model_forks_can_still_be_terminated():
    def forking(x):
        context = multiprocessing.get_context("fork")
        started = context.Event()
        child = context.Process(target=lambda: started.set() or time.sleep(60))
        child.start()
        started.wait()
        child.terminate()
        child.join()
        return 0, child.exitcode

    assert minimize(after(99, forking), BOUNDS, **QUICK).history.F[99, 1] == -signal.SIGTERM


def test_paths_keep_their_meaning_when_the_model_changes_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (work := tmp_path / "work").mkdir()
    model = after(5, lambda x: monkeypatch.chdir(work) or twin(x))
    minimize(model, BOUNDS, store="run.sqlite", **QUICK).save("out.csv")
    assert (tmp_path / "out.csv").exists() and not list(work.iterdir())
    assert load(Path("run.sqlite")).n_evals == 100


def test_progress_into_a_file_is_a_line_now_and_then(capsys, monkeypatch):
    model = Recorder()
    clock = type("Clock", (), {"monotonic": lambda: 60.0 * len(model.calls)})
    monkeypatch.setattr(progress, "time", clock)
    minimize(model, BOUNDS, progress=True, **QUICK)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "1/100 calls, 0:01:00, 1:39:00 left"
    assert lines[-1] == "100/100 calls, 1:40:00"
    assert np.diff([int(re.match(r"\d+", line)[0]) for line in lines]).max() == 6


def test_requires_and_args_reach_the_problem():
    options = {"requires": lambda x, shift: x[1] - x[0], "args": (10,)}
    history = minimize(lambda x, shift: x + shift, BOUNDS, **options, **QUICK).history
    assert (history.X[:, 1] <= history.X[:, 0]).all()
    np.testing.assert_array_equal(history.F, history.X + 10)


@pytest.mark.parametrize(
    "wrong", [{"time_limit": -1}, {"time_limit": "1h"}, {"asynchronous": "no"}]
)
def test_bad_option_is_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        minimize(twin, BOUNDS, **QUICK | wrong)


@pytest.mark.parametrize(("call_seconds", "expected"), [(3_600, 0), (8, 1), (2, 2), (0.001, 8)])
def test_designs_are_made_ahead_only_where_thinking_would_hold_workers_up(
    monkeypatch, call_seconds, expected
):
    now = [0.0]
    monkeypatch.setattr(pace, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    timed = pace.Pace(0)
    for _ in range(50):
        with timed.thinking():
            now[0] += 0.5
    assert timed.ahead(round(8 * now[0] / call_seconds), 8) == expected
