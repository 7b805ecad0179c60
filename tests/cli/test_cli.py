import csv
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from commands import write
from scipy.io import loadmat, savemat
from scipy.spatial.distance import cdist
from systems import WINDOWS, needs_dask, needs_signals
from traps import LOCAL

import isofront
from isofront._benchmarks import PROBLEMS
from isofront.algorithms._registry import ALGORITHMS

QUICK = ["--algorithm", "nsga2", "--budget", 200, "--size", 20, "--seed", 1]
MODEL = """
import os, pathlib, threading, time
import isofront

calls = iter(range(1, 10**9))

def two_sets(x):
    d = (abs(x[0]) - 1) ** 2
    return d + x[1] ** 2, d + (x[1] - 1) ** 2

def make(noisy=False, fail_at=0, fail_from=10**9, hang_at=0, hang=60):
    def model(x):
        call = next(calls)
        if noisy:
            print("meshing")
        if call == fail_at or call >= fail_from:
            raise ZeroDivisionError("the mesh collapsed")
        if call == hang_at:
            pathlib.Path("hanging").touch()
            end = time.monotonic() + hang
            while os.path.exists("hanging") and time.monotonic() < end:
                time.sleep(0.02)
        return two_sets(x)
    return isofront.Problem(model, [(-2, 2), (-1, 2)])

problem = isofront.Problem(two_sets, [(-2, 2), (-1, 2)])
impossible = isofront.Problem(two_sets, [(-2, 2), (-1, 2)], constraints=lambda x: 3 - x[1])
named = isofront.Problem(
    lambda x: {"cost": x[0], "sag": x[1] - 0.9, "gain": x[0] + x[1]},
    [(0, 1), (0, 1)],
    maximize="gain",
    constraints=["sag", lambda x: 0.1 - x[0]],
)
lock = threading.Lock()

def guarded(x):
    with lock:
        return two_sets(x)

locked = isofront.Problem(guarded, [(-2, 2), (-1, 2)])
"""


@pytest.fixture
def model(cli, request):
    name = re.sub(r"\W", "_", f"model_{request.node.name}")
    yield write(f"{name}.py", MODEL)
    sys.modules.pop(name, None)


def test_help_loads_no_heavy_library():
    code = "from isofront._cli import main; import sys; main(['run', '-h']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "--budget" in printed
    assert not {"numpy", "numba", "rich"} & set(printed)


def test_run_gives_what_minimize_gives(cli):
    arguments = ["run", "mmf14(n_var=4)", *QUICK, "-a", "nsga2(crossover=0.5)"]
    printed = cli.json(*arguments, "--local", "false")
    problem = isofront.get_problem("MMF14", n_var=4)
    algorithm = isofront.algorithms.NSGA2(crossover=0.5)
    result = isofront.minimize(problem, algorithm=algorithm, budget=200, size=20, seed=1)
    assert printed["columns"]["x4"] == result.X[:, 3].tolist()
    expected = cdist(problem.pareto_set(), result.X).min(axis=1).mean()
    assert printed["indicators"]["igdx"] == pytest.approx(expected)
    summary = cli(*arguments)
    assert summary.startswith(str(result))
    assert re.search(rf"reference: closed form\)\n +IGDX +{expected:.5g}", summary)


def test_run_writes_its_files(cli):
    files = {"--plot": "a.png", "--report": "a.html", "--history": "all.csv", "--store": "a.sqlite"}
    cli("run", "MMF1", *QUICK, *np.ravel(list(files.items())))
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "MMF1" in Path("a.html").read_text(encoding="utf-8")
    assert len(Path("all.csv").read_text().splitlines()) == 201
    assert cli.json("run", "MMF1", "--store", "a.sqlite", "--budget", 260)["n_evals"] == 260


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json", "mat"])
def test_an_export_reads_back_through_score_and_initial(cli, suffix):
    out = f"a.{suffix}"
    ran = cli.json("run", "MMF1", *QUICK, "--out", out)
    assert cli.json("score", out, "--problem", "MMF1")["indicators"] == ran["indicators"]
    history = isofront.minimize("MMF1", algorithm="nsga2", budget=5, initial=out).history
    known = np.hstack([history.X, history.F])[history.known]
    assert known.T.tolist() == [ran["columns"][name] for name in ("x1", "x2", "f1", "f2")]


@pytest.mark.parametrize("table", ["--out", "--history"])
def test_an_export_reads_back_where_only_the_model_names_its_outputs(cli, model, table):
    ran = cli.json("run", f"{model}:named", *QUICK, table, "a.csv")
    cli("run", f"{model}:named", *QUICK, "--initial", "a.csv", "--history", "all.json")
    columns = json.loads(Path("all.json").read_text())["columns"]
    assert set(ran["columns"]["gain"]) <= set(np.compress(columns["known"], columns["gain"]))
    again = cli.json("run", f"{model}:named", *QUICK, "--reference", "a.csv")["indicators"]
    with Path("a.csv").open(encoding="utf-8-sig") as file:
        exported = [[float(row["cost"]), float(row["gain"])] for row in csv.DictReader(file)]
    found = np.column_stack([ran["columns"]["cost"], ran["columns"]["gain"]])
    assert len(exported) == (200 if table == "--history" else len(found))
    assert again["igdf"] == pytest.approx(cdist(exported, found).min(axis=1).mean())
    scored = cli.json("score", "a.csv", "--problem", f"{model}:named", "--reference", "a.csv")
    assert scored["indicators"]["igdx"] == 0


def test_a_matlab_export_holds_plain_matrices(cli):
    result = isofront.minimize("MMF1", algorithm="nsga2", budget=100, size=20, seed=1)
    result.save("a.mat")
    np.testing.assert_array_equal(loadmat("a.mat")["X"], result.X)
    np.testing.assert_array_equal(result.to_pandas()[["f1", "f2"]], loadmat("a.mat")["F"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run MMF11_k", "the nearest is 'MMF11"),
        ("run MMF1 --algorithm nsag2", "the nearest is 'nsga2'"),
        ("run MMF1 --algorithm nsga2(crosover=1)", "the nearest is 'crossover'"),
        ("run MMF1(n_var=3)", "no option 'n_var'"),
        ("run MMF1 --budget many", "--budget"),
        ("run MMF1 --budget 0", "at least 1"),
        ("run MMF1 --local maybe", "true, false or a number"),
        ("run MMF1 --on-error ignore", "'raise' or 'skip'"),
        ("run MMF1 --bugdet 5", "--budget"),
        ("run MMF1 --reference nowhere", "does not exist"),
        ("run MMF1 --initial nothing.csv", "cannot read nothing.csv"),
        ("run", "PROBLEM"),
        ("run absent.py:problem", "no file absent.py"),
        ("run absent.module:problem", "no module 'absent.module'"),
        ("run {model}:problme", "the nearest is 'problem'"),
        ("run {model}:two_sets", "must be an isofront.Problem"),
        ("run {model}:calls", "is a range_iterator, not an isofront.Problem"),
        ("run {model} --out a.txt", "must end in one of .csv"),
        ("run {model} --plot nowhere/a.png", "no folder nowhere"),
        ("run {model} --report a.csv", "must end in one of .html"),
        ("run {model} --out a.csv --history a.csv", "both --out and --history"),
        ("run {model} --out a.csv --initial ./a.csv", "both --initial and --out"),
        ("score a.csv", "--problem"),
        ("score a.csv --problem {model}", "--reference"),
        ("list problms", "the nearest is 'problems'"),
    ],
)
def test_a_mistake_is_one_line_before_any_call(cli, model, arguments, message):
    Path(model).write_text(MODEL.replace("d = (abs", "os.mkdir('called'); d = (abs"))
    assert message in cli.refuses(*arguments.format(model=model).split())
    assert not Path("called").exists()


def test_a_models_printing_stays_out_of_the_json(cli, model):
    assert cli.json("run", f"{model}:make(noisy=true)", *QUICK)["n_evals"] == 200
    assert cli.err.count("meshing") == 200


def test_a_models_error_shows_its_traceback_and_keeps_the_work(cli, model):
    cli("run", f"{model}:make(fail_at=50)", *QUICK, "--out", "a.csv", status=1)
    assert re.search(rf"{model}.*, in model\n.*ZeroDivisionError", cli.err, re.DOTALL)
    assert Path("a.csv").exists()
    kept = re.search(r"--initial (.*)", cli.err)[1]
    cli("run", model, *QUICK, "--initial", kept, "--history", "all.csv")
    assert len(Path("all.csv").read_text().splitlines()) == 1 + 49 + 200


def test_nothing_feasible_is_a_failure_that_shows_the_nearest_misses(cli, model):
    assert "nearest misses" in cli(
        "run", f"{model}:impossible", *QUICK, "--plot", "a.png", status=1
    )


@pytest.mark.parametrize("target", ["{model}:locked", "sub/code.py:problem"])
def test_a_users_file_works_in_worker_processes(cli, model, target):
    write("sub/code.py", MODEL)  # The standard library has a module of this name.
    arguments = ["run", target.format(model=model), *QUICK]
    assert cli.json(*arguments, "--workers", 2) == cli.json(*arguments)


@needs_dask
def test_a_cluster_needs_no_copy_of_the_users_file(cli, model):
    from distributed import LocalCluster

    write("sub/far_away.py", MODEL)
    with LocalCluster(n_workers=1, **LOCAL) as cluster:
        arguments = ["run", "sub/far_away.py", *QUICK, "--budget", 30]
        assert cli.json(*arguments, "--scheduler", cluster.scheduler_address) == cli.json(
            *arguments
        )


@needs_dask
def test_a_lost_scheduler_is_one_line_and_the_files(cli, model):
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        LocalCluster(n_workers=1, processes=False, **LOCAL) as cluster,
    ):

        def shut_down():
            while not Path("hanging").exists():
                time.sleep(0.02)
            cluster.sync(cluster.scheduler.close)
            Path("hanging").unlink()

        threading.Thread(target=shut_down, daemon=True).start()
        flags = ["--scheduler", cluster.scheduler_address, "--history", "all.csv"]
        cli("run", f"{model}:make(hang_at=30)", *QUICK, *flags, status=2)
    assert "error: the Dask scheduler has gone" in cli.err
    assert "from 29 evaluations" in cli.out
    assert len(Path("all.csv").read_text().splitlines()) == 1 + 29


def test_paths_keep_their_meaning_when_the_model_changes_folder(cli):
    moving = MODEL.replace("    d = (abs", "    os.chdir(HERE / 'deeper'); d = (abs")
    write("sub/moving.py", f"{moving}\nHERE = pathlib.Path(__file__).parent; os.chdir(HERE)")
    write("start.csv", "x1,x2\n0.5,0.5\n")
    Path("sub/deeper").mkdir()
    files = ["--out", "a.csv", "--history", "b.csv", "--store", "c.sqlite", "--report", "d.html"]
    cli("run", "sub/moving.py", *QUICK, "--initial", "start.csv", *files)
    assert {each.name for each in Path().glob("?.*")} == set(files[1::2])
    assert isofront.load("c.sqlite").history.X[0].tolist() == [0.5, 0.5]


def test_a_time_limit_is_no_failure_and_a_breakdown_is_one(cli, model):
    stored = [*QUICK, "--store", "run.sqlite"]
    ran = cli.json("run", f"{model}:make(hang_at=30,hang=2)", *stored, "--time-limit", 2)
    assert (ran["status"], ran["n_evals"]) == ("stopped", 30)
    assert "The same command resumes" in cli.err
    cli("run", f"{model}:make(fail_from=60)", *stored, "--on-error", "skip", status=1)
    assert re.search(r"warning: .* broken down .*the mesh collapsed", cli.err)
    assert cli.json("run", f"{model}:make", *stored, "--asynchronous")["n_evals"] == 200


@needs_signals
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.pinned_seeds
def test_an_interrupt_gives_the_result_so_far_and_a_resume(cli, model, stop):
    arguments = [*map(str, QUICK), "--store", "run.sqlite"]
    with subprocess.Popen(
        [sys.executable, "-m", "isofront", "run", f"{model}:make(hang_at=70)", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        while not Path("hanging").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(getattr(signal, stop))
        out, err = process.communicate()
    assert process.returncode == 130
    assert "from 69 evaluations" in out
    assert "resume from run.sqlite" in err
    resumed = cli.json("run", f"{model}:make", *arguments)
    assert resumed == cli.json("run", f"{model}:make", *QUICK)


def test_compiling_is_announced_once_and_a_cache_hit_not_at_all(tmp_path):
    code = """if True:
        from isofront._cli.session import announcing_compilation
        from isofront._operators.jit import kernel
        def double(x): return 2 * x
        double.__module__ = "isofront._errors"
        with announcing_compilation():
            compiled = kernel(double)
            compiled(1), compiled(1.0)
    """
    command = [sys.executable, write(tmp_path / "script.py", code)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, env=environment, capture_output=True, check=True) for _ in "12"]
    assert [run.stderr.count(b"Compiling") for run in runs] == [1, 0]


def test_score_takes_another_programs_columns_and_reference(cli):
    X = np.array([[1.0, 0.0], [2.5, 0.5]])
    problem = isofront.get_problem("MMF1")
    true = problem.pareto_set()[::50]
    savemat("MMF1_Reference_PSPF_data.mat", {"PS": true, "PF": problem.evaluate(true)})
    np.savetxt("bare.txt", X)
    write("named.csv", "run;b;a\n1;0;1\n2;0,5;2,5\n")
    np.save("both.npy", np.hstack([X, problem.evaluate(X)]))
    write(
        "own.csv",
        "x1,x2,f1,f2\n" + "".join(",".join(map(str, r)) + "\n" for r in np.load("both.npy")),
    )
    for arguments in (
        "bare.txt --problem MMF1 --reference .",
        "named.csv --problem MMF1 --variables a,b --reference .",
        "both.npy --problem MMF1 --reference MMF1_Reference_PSPF_data.mat",
        "own.csv --reference MMF1_Reference_PSPF_data.mat",
    ):
        printed = cli.json("score", *arguments.split())
        assert printed["reference"] == "MMF1_Reference_PSPF_data.mat"
        assert printed["indicators"]["igdx"] == pytest.approx(cdist(true, X).min(1).mean())
        distances = cdist(problem.evaluate(true), problem.evaluate(X))
        assert printed["indicators"]["igdf"] == pytest.approx(distances.min(1).mean())
        assert "warning" not in cli.err
    cli("score", "own.csv", "--problem", "MMF7")
    assert "is it of that problem?" in cli.err


def test_score_respects_a_maximised_objective(cli):
    write("p.toml", '[variables]\nx = [0, 1]\n[objectives]\ncost = "min"\ngain = "max"\n')
    write("true.csv", "x,cost,gain\n0,1,1\n1,2,2\n")
    write("worse.csv", "x,cost,gain\n0,1,0.5\n1,2,1.5\n")
    printed = cli.json("score", "worse.csv", "--problem", "p.toml", "--reference", "true.csv")
    assert printed["indicators"]["igd_plus"] == pytest.approx(0.5)


def test_list_shows_every_name(cli):
    assert {*ALGORITHMS, *PROBLEMS} <= set(cli("list").split())
    problems = {each["name"]: each for each in cli.json("list", "problems")["problems"]}
    assert (problems["MMF16_l2"]["global"], problems["MMF16_l2"]["local"]) == (1, 2)
    assert "n_obj" in problems["MMF14"]["options"]


def test_a_file_that_is_open_elsewhere_is_written_beside_it_and_costs_no_other(cli, monkeypatch):
    def replace(draft, target, replace=Path.replace):
        if Path(target).name == "a.csv":
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    if not WINDOWS:  # There the open file is enough.
        monkeypatch.setattr(Path, "replace", replace)
    with Path(write("a.csv", "old")).open():
        cli("run", "MMF1", *QUICK, "--out", "a.csv", "--history", "b.csv", "--report", "c.html")
    assert "a.csv is open in another program" in cli.err
    assert re.findall("Wrote (.*)", cli.err) == ["a-2.csv", "b.csv", "c.html"]
    assert (Path("a.csv").read_text(), Path("a-2.csv").read_text()[:5]) == ("old", "x1,x2")
