"""Processes and executors: the same results, and nothing left behind."""

import logging
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil
import pytest
from seeds import mostly
from systems import KILL, SLEEPER, WINDOWS, die, needs_signals
from traps import SMALL, TRAP, assert_only_the_trap_failed, gone, trapped
from twin import BOUNDS, QUICK, assert_same_run, twin

from isofront import InputError, ModelError, load, minimize
from isofront._evaluation import processes


@pytest.fixture
def no_process_left():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.fixture(scope="module")
def serial():
    return minimize(twin, BOUNDS, **SMALL)


@pytest.mark.usefixtures("no_process_left")
@pytest.mark.pinned_seeds
def test_closure_on_two_workers_with_uneven_delays(serial):
    assert_same_run(minimize(trapped(None), BOUNDS, workers=2, **SMALL), serial)


def test_vectorised_model_is_shared_among_workers_whose_threads_are_limited(monkeypatch):
    def model(X):
        print("noise that must not reach the pipe")
        threads = int(os.environ["OMP_NUM_THREADS"])
        return {"a": X[:, 0], "b": -X[:, 0], "rows": len(X), "threads": threads}

    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    result = minimize(model, BOUNDS, vectorized=True, objectives=["a", "b"], workers=2, **SMALL)
    assert set(result.history.extras["rows"][:20]) == {10}
    assert result.history.extras["threads"].max() <= max(1, os.cpu_count() // 2)


@pytest.mark.usefixtures("no_process_left")
def test_time_out_kills_the_call_and_what_it_started(tmp_path):
    def hang():
        child = subprocess.Popen(SLEEPER, start_new_session=True)
        (tmp_path / "pid").write_text(str(child.pid))
        time.sleep(60)

    result = minimize(trapped(hang), BOUNDS, initial=TRAP, timeout=1, **SMALL)
    assert_only_the_trap_failed(result, "timeout")
    assert gone(int((tmp_path / "pid").read_text()))


def test_model_may_report_its_own_time_out():
    def expire():
        raise TimeoutError("the queue gave up")

    assert_only_the_trap_failed(minimize(trapped(expire), BOUNDS, initial=TRAP, **SMALL), "timeout")


@pytest.mark.usefixtures("no_process_left")
def test_dead_worker_costs_only_its_own_call():
    model = trapped(die)
    result = minimize(model, BOUNDS, initial=TRAP, workers=2, **SMALL)
    assert_only_the_trap_failed(result, "crashed")
    assert ("exited with status" if WINDOWS else "Killed") in result.history.error[0]


@pytest.mark.usefixtures("no_process_left")
def test_exception_in_a_worker_shows_its_traceback_and_awaits_paid_calls(tmp_path):
    def model(x):
        if x.tolist() == [0.25, 0.25]:
            while not (tmp_path / "calls").exists():
                time.sleep(0.01)
            raise KeyError("no mesh")
        with (tmp_path / "calls").open("a") as log:
            log.write("x")
        time.sleep(0.2)
        return x

    with pytest.raises(ModelError, match=r"x = \[0.25, 0.25\]") as caught:
        minimize(model, BOUNDS, initial=TRAP, workers=2, **SMALL)
    assert 'raise KeyError("no mesh")' in str(caught.value.__cause__)
    assert 0 < caught.value.result.n_evals == len((tmp_path / "calls").read_text()) < 19


@pytest.mark.pinned_seeds
def test_heavy_model_is_never_copied_and_the_executor_stays_open(tmp_path, serial):
    class Heavy:
        def __init__(self):
            self.lock, self.table, self.calls = threading.Lock(), np.zeros(50 * 2**17), 0

        def __call__(self, x):
            with self.lock:
                self.calls += 1
            return twin(x)

    model, path = Heavy(), tmp_path / "run.sqlite"
    with ThreadPoolExecutor(2) as executor:
        assert_same_run(minimize(model, BOUNDS, executor=executor, store=path, **SMALL), serial)
        assert executor.submit(abs, -1).result() == 1
    assert model.calls == 40
    assert path.stat().st_size < 100_000
    with pytest.raises(InputError, match=r"cannot be sent.*ThreadPoolExecutor"):
        minimize(model, BOUNDS, workers=2, **SMALL)


@pytest.mark.pinned_seeds
def test_standard_process_pool_takes_a_closure_and_explains_its_own_collapse(serial):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        assert_same_run(minimize(trapped(None), BOUNDS, executor=executor, **SMALL), serial)
        with pytest.raises(InputError, match=r"broken.*workers="):
            minimize(trapped(lambda: os._exit(1)), BOUNDS, initial=TRAP, executor=executor, **SMALL)


@pytest.mark.usefixtures("no_process_left")
def test_time_out_on_an_executor_spares_the_calls_queued_behind():
    with ThreadPoolExecutor(1) as executor:
        options = {"initial": TRAP, "executor": executor, "timeout": 0.5, "budget": 2}
        result = minimize(trapped(lambda: time.sleep(60)), BOUNDS, **QUICK | options)
    assert_only_the_trap_failed(result, "timeout")


def script(folder, name, body):
    head = f"import isofront, os, time\nOPTIONS = dict(bounds={BOUNDS}, workers=2, **{SMALL})\n"
    (folder / name).write_text(head + textwrap.dedent(body))
    return [sys.executable, str(folder / name)]


def test_script_with_no_main_guard_works_and_a_module_that_runs_on_import_says_so(tmp_path):
    script(tmp_path, "eager.py", "def f(x): return x\nisofront.minimize(f, **OPTIONS)")
    body = "print(isofront.minimize(lambda x: x, **OPTIONS).n_evals)\nimport eager"
    done = subprocess.run(
        script(tmp_path, "main.py", body), capture_output=True, text=True, timeout=120
    )
    assert done.stdout == "40\n"
    assert "if __name__ == '__main__'" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("blow", [pytest.param(signal.SIGINT, marks=needs_signals), KILL])
def test_workers_end_with_their_parent(tmp_path, blow):
    body = """
        def model(x):
            os.write(2, b"%d\\n" % os.getpid())
            time.sleep(60)
        isofront.minimize(model, store="run.sqlite", **OPTIONS)
    """
    command = script(tmp_path, "main.py", body)
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as parent:
        workers = [int(parent.stderr.readline()) for _ in range(2)]
        parent.send_signal(blow)
        assert parent.wait(20) == (0 if blow == signal.SIGINT else 1 if WINDOWS else -blow)
    assert all(map(gone, workers))
    assert load(tmp_path / "run.sqlite").n_evals == 0


def test_worker_inside_c_code_ends_with_its_parent_and_takes_its_programs(tmp_path):
    body = """
        import re, subprocess, sys
        def model(x):
            command = [sys.executable, "-c", "import time; time.sleep(60)"]
            program = subprocess.Popen(command, start_new_session=True)
            os.write(2, b"%d %d\\n" % (os.getpid(), program.pid))
            re.match("(a*)*b", "a" * 60)  # This lets no other thread run.
        isofront.minimize(model, **OPTIONS)
    """
    with subprocess.Popen(script(tmp_path, "main.py", body), stderr=subprocess.PIPE) as parent:
        pids = [int(pid) for _ in range(2) for pid in parent.stderr.readline().split()]
        parent.kill()
    assert len(pids) == 4 and all(map(gone, pids))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")
def test_dead_workers_program_ends_even_in_a_session_of_its_own(tmp_path):
    def crash():
        program = subprocess.Popen(["sleep", "60"], start_new_session=True)
        (tmp_path / "pid").write_text(str(program.pid))
        os.kill(os.getpid(), signal.SIGSEGV)

    result = minimize(trapped(crash), BOUNDS, initial=TRAP, timeout=60, **SMALL)
    assert result.history.error[0] == "the worker died (Segmentation fault)"
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


@needs_signals
def test_sigterm_to_the_workers_and_then_their_parent_records_no_crash(tmp_path):
    body = """
        def model(x):
            os.write(2, b"%d\\n" % os.getpid())
            time.sleep(60)
        print(isofront.minimize(model, store="run.sqlite", **OPTIONS).status)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(script(tmp_path, "main.py", body), cwd=tmp_path, **pipes) as parent:
        for worker in [int(parent.stderr.readline()) for _ in range(2)]:
            os.kill(worker, signal.SIGTERM)
        time.sleep(0.05)
        parent.terminate()
        assert parent.communicate(timeout=60)[0] == "interrupted\n"
    assert load(tmp_path / "run.sqlite").n_evals == 0


def test_workers_records_arrive_once_and_at_the_parents_level(caplog, tmp_path):
    def model(x):
        solver = logging.getLogger("solver")
        if not solver.handlers:
            solver.addHandler(logging.FileHandler(tmp_path / "log"))
        solver.debug("unwanted")
        solver.info("lock %.5s", threading.Lock(), exc_info=KeyError("no mesh"))
        return x

    logging.getLogger("solver").addHandler(own := logging.FileHandler(tmp_path / "log"))
    with caplog.at_level(logging.INFO, "solver"):
        minimize(model, BOUNDS, timeout=60, **SMALL)
    logging.getLogger("solver").removeHandler(own)
    own.close()
    assert caplog.messages == ["lock <unlo"] * 40
    assert caplog.text.count("KeyError: 'no mesh'") == 40
    assert (tmp_path / "log").read_text().count("lock") == 40


def test_vectorised_model_is_shared_among_all_of_an_executors_workers():
    meeting = threading.Barrier(16)

    def model(X):
        meeting.wait(20)
        return X

    with ThreadPoolExecutor(16) as executor:
        options = QUICK | {"size": 32, "budget": 32, "vectorized": True}
        assert minimize(model, BOUNDS, executor=executor, **options).n_failed == 0


@mostly
def test_executor_that_hides_its_width_is_filled_and_not_flooded(seed):
    loads = []

    class Opaque(Executor):
        def submit(self, *arguments):
            loads.append(len(loads) - len(ended))
            future = threads.submit(*arguments)
            future.add_done_callback(ended.append)
            return future

    ended, options = [], QUICK | {"budget": 600, "asynchronous": True, "seed": seed}
    with ThreadPoolExecutor(width := 2 * os.cpu_count() + 12) as threads:
        minimize(lambda x: time.sleep(0.05) or x, BOUNDS, executor=Opaque(), **options)
    assert width <= max(loads) <= 2 * width


def test_executor_that_is_shut_down_ends_the_run_with_its_result():
    with ThreadPoolExecutor(2) as executor, pytest.raises(InputError, match="shut down") as caught:
        minimize(twin, BOUNDS, executor=executor, callback=lambda _: executor.shutdown(), **SMALL)
    assert caught.value.result.n_evals == 20


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000"}, None),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_usable_cores_keep_within_a_containers_quota(tmp_path, monkeypatch, files, most):
    monkeypatch.setattr(processes, "_CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(f"{text}\n")
    assert processes.usable_cores() == (most or 3)
