"""Running a study: what is run, where, and what a later call may add."""

import contextlib
import shlex
import shutil
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy.io import savemat
from systems import needs_dask

import isofront
from isofront import study
from isofront._cli import main
from isofront._errors import InputError
from isofront.algorithms._nsga2 import NSGA2
from isofront.study import _trial

SMALL = {"size": 20, "budget": 100}
TWO_BY_TWO = {"algorithms": "nsga2, omni", "problems": ["MMF1", "mmf11_l"], "seeds": 2, **SMALL}
USERS_CODE = """
import os, time
from dataclasses import dataclass
import isofront
from isofront.algorithms import Algorithm

def two_sets(x):
    d = (abs(x[0]) - 1) ** 2
    return d + x[1] ** 2, -(d + (x[1] - 1) ** 2)

problem = isofront.Problem(two_sets, [(-2, 2), (-1, 2)], maximize=1)

@dataclass(kw_only=True)
class Blind(Algorithm):
    fault: str = ""

    def start(self, first):
        self.first = first
        if self.fault == "die":
            os._exit(3)
        if self.fault == "slow":
            time.sleep(0.05)
        if self.fault == "threads":
            raise RuntimeError(os.environ["OPENBLAS_NUM_THREADS"])

    def ask(self):
        return self.sample()

    def tell(self, batch, asked):
        pass

    def answer(self):
        return self.first
"""


@pytest.fixture(scope="module")
def mine(tmp_path_factory):
    path = tmp_path_factory.mktemp("code") / "study_users_code.py"
    path.write_text(USERS_CODE)
    return path


@pytest.fixture
def made(monkeypatch):
    """The seeds of the runs that are made in this process."""
    seeds = []

    def counting(problem, **settings):
        seeds.append(settings["seed"])
        return isofront.minimize(problem, **settings)

    monkeypatch.setattr(_trial, "minimize", counting)
    return seeds


def scores(found):
    return {key: column for key, column in found.columns().items() if key != "seconds"}


def test_a_run_is_minimize_with_its_seed_and_the_problems_protocol(tmp_path):
    runs = study.run(tmp_path, algorithms=["NSGA-II"], problems=["MMF10"], seeds=[7]).columns()
    problem = isofront.get_problem("MMF10")
    result = isofront.minimize(problem, algorithm="nsga2", seed=7)
    assert (runs["algorithm"], runs["n_evals"]) == (["nsga2"], [10_000])
    assert runs["igdx"] == [isofront.indicators.igdx(result.X, problem.pareto_set())]


def test_later_calls_add_only_what_is_missing(tmp_path, made):
    study.run(tmp_path / "a", **TWO_BY_TWO)
    study.run(tmp_path / "a")
    assert made == [1, 2] * 4
    study.run(tmp_path / "a", seeds=3)
    assert made[8:] == [3] * 4
    study.run(tmp_path / "a", algorithms=["spea2"])
    grown = study.run(tmp_path / "a", problems=["MMF2"])
    assert len(made) == 27
    whole = {"algorithms": grown.algorithms, "problems": grown.problems, "seeds": 3}
    assert scores(grown) == scores(study.run(tmp_path / "b", **whole, **SMALL))


def test_dropping_redoes_one_algorithm(tmp_path, made):
    study.run(tmp_path, **TWO_BY_TWO)
    with pytest.raises(InputError, match="nearest is 'omni'"):
        study.drop(tmp_path, "nsga2", "omin")
    study.drop(tmp_path, "omni")
    assert study.load(tmp_path).columns()["algorithm"] == ["nsga2"] * 4
    assert study.run(tmp_path, algorithms="omni").algorithms == ["nsga2", "omni"]
    assert len(made) == 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 200}, "MMF1 with budget = 100, not 200"),
        ({"local": True}, "MMF1 with local = False, not True"),
        ({"algorithms": {"omni": "spea2"}}, "omni with algorithm = 'omni', not 'spea2'"),
        ({"problems": {"MMF1": "MMF7"}}, "MMF1 with problem = 'MMF1', not 'MMF7'"),
        ({"reference": ".", "problems": "MMF1"}, r"another reference \(closed form\)"),
    ],
)
def test_other_settings_are_never_mixed_in(tmp_path, monkeypatch, change, message):
    monkeypatch.chdir(tmp_path)
    savemat("MMF1_Reference_PSPF_data.mat", {"PS": [[2, 0]], "PF": [[0, 1]]})
    study.run("s", **TWO_BY_TWO)
    before = Path("s/study.sqlite").read_bytes()
    with pytest.raises(InputError, match=message):
        study.run("s", seeds=3, **change)
    assert Path("s/study.sqlite").read_bytes() == before


def test_a_study_keeps_its_reference(tmp_path):
    file = tmp_path / "MMF1_Reference_PSPF_data.mat"
    savemat(file, {"PS": [[2, 100]], "PF": [[0, 1]]})
    with pytest.warns(UserWarning, match="no reference file for MMF11_l"):
        study.run(tmp_path / "s", **TWO_BY_TWO, reference=tmp_path)
    file.unlink()
    found = study.run(tmp_path / "s", seeds=3)
    assert [each > 98 for each in found.columns()["igdx"]] == [True] * 6 + [False] * 6
    assert "Reference for MMF11_l: closed form" in str(found)


def test_a_file_with_grids_and_the_users_code(tmp_path, mine):
    file = mine.with_name("settings.toml")
    file.write_text(f"""
        problems = ["{mine.name}:problem", {{ name = "MMF14", n_sets = [2, 3] }}]
        algorithms = ["{mine.name}:Blind", {{ name = "mmode_ap", f = [0.5, 0.8], cr = 1.0 }}]
        seeds = "3-4"
        size = 20
        budget = 1e3
    """)
    found = study.run(tmp_path, file=file, budget=60)
    assert found.algorithms == ["Blind", "mmode_ap(f=0.5, cr=1.0)", "mmode_ap(f=0.8, cr=1.0)"]
    assert found.problems == ["two_sets", "MMF14", "MMF14(n_sets=3)"]
    runs = study.run(tmp_path, seeds=[5]).columns()
    assert runs["seed"] == [3, 4, 5] * 9
    assert set(runs["n_evals"]) == {60}
    assert runs["igdx"][3:6] != runs["igdx"][6:9]


def test_unknown_true_sets_are_pooled_from_all_runs(tmp_path, mine):
    algorithms = ["nsga2", f"{mine}:Blind"]
    found = study.run(
        tmp_path, algorithms=algorithms, problems=f"{mine}:problem", seeds=9, budget=600
    )
    igdf = found.columns()["igdf"]
    assert max(igdf[:9]) < 0.1 < np.mean(igdf[9:])  # It would not be so with a wrong sign.
    assert "non-dominated points of all its runs" in str(found)


def test_objects_must_be_given_again(tmp_path):
    problem = isofront.Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2, name="ramp")
    study.run(tmp_path, algorithms=[NSGA2()], problems=[problem], seeds=1, **SMALL)
    with pytest.raises(InputError, match="ramp was a Python object"):
        study.run(tmp_path, seeds=2)
    assert study.run(tmp_path, problems=problem, seeds=2).columns()["seed"] == [1, 2]


def test_a_failed_run_costs_no_other_and_is_tried_again(tmp_path):
    calls = []

    def model(x):
        calls.append(x)
        if len(calls) == 150:
            raise OSError("licence server is down")
        return x[0], 1 - x[0] + x[1]

    settings = {"algorithms": "nsga2", "problems": {"p": isofront.Problem(model, [(0, 1)] * 2)}}
    found = study.run(tmp_path, **settings, seeds=3, **SMALL)
    assert list(found.failures) == [("nsga2", "p", 2)]
    assert "licence server is down" in found.failures["nsga2", "p", 2]
    assert "2 finished, 1 failed" in str(found)
    assert "(n=2)" in str(found)
    assert not study.run(tmp_path, **settings).failures
    assert len(calls) == 350


def test_an_interrupted_run_is_not_stored(tmp_path):
    calls = []

    def model(x):
        calls.append(x)
        if len(calls) == 150:
            raise KeyboardInterrupt
        return x

    with pytest.raises(KeyboardInterrupt):
        study.run(
            tmp_path, algorithms="nsga2", problems=isofront.Problem(model, [(0, 1)] * 2), **SMALL
        )
    assert study.load(tmp_path).columns()["seed"] == [1]


def test_runs_of_edited_code_are_pointed_out(tmp_path, monkeypatch):
    assert "Warning" not in str(study.run(tmp_path, **TWO_BY_TWO))
    monkeypatch.setattr(_trial, "__version__", "9.9")
    assert "runs of omni come from more" in str(study.run(tmp_path, algorithms="omni", seeds=3))


def test_an_edited_problem_is_noticed(tmp_path):
    def first(x):
        return x[0], 1 - x[0]

    def second(x):
        return x[0], 2 - x[0]

    def run(model, **options):
        problem = isofront.Problem(model, [(0, 1)], name="p", **options)
        study.run(tmp_path, algorithms="nsga2", problems=problem, seeds=1, **SMALL)

    run(first)
    with pytest.warns(UserWarning, match="the code of p has changed"):
        run(second)
    with pytest.raises(InputError, match=r"maximize = \[\], not \[0\]"):
        run(first, maximize=0)


@pytest.mark.pinned_seeds
def test_workers_change_nothing_and_a_death_costs_one_run(tmp_path, mine, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    monkeypatch.setattr("isofront._evaluation.processes.usable_cores", lambda: 6)
    expected = scores(study.run(tmp_path / "serial", **TWO_BY_TWO))
    with ThreadPoolExecutor(2) as threads:
        assert scores(study.run(tmp_path / "threads", **TWO_BY_TWO, executor=threads)) == expected
    faulty = f"{mine}:Blind(fault=[die, threads]), nsga2"
    found = study.run(
        tmp_path / "two", **SMALL, algorithms=faulty, problems="MMF1", seeds=2, workers=2
    )
    assert found.columns()["igdx"][:2] == expected["igdx"][:2]
    assert len(found.failures) == 4
    assert found.failures["Blind(fault='threads')", "MMF1", 1].startswith("RuntimeError: 3\n")


@pytest.mark.pinned_seeds
@needs_dask
def test_dask_changes_nothing(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        flags = shlex.split(
            "-a nsga2,omni -p MMF1,MMF11_l --seeds 2 --size 20 --budget 100 --only runs"
        )
        assert not main(["study", str(tmp_path), *flags, "--scheduler", cluster.scheduler_address])
    assert scores(study.load(tmp_path)) == scores(study.run(tmp_path / "serial", **TWO_BY_TWO))


def test_a_killed_study_resumes_and_leaves_no_worker(tmp_path, mine, made):
    flags = ["-a", f"{mine}:Blind(fault=slow)", "-p", "MMF1", "--seeds", "30", "--budget", "20"]
    command = [sys.executable, "-m", "isofront", "study", tmp_path, *flags, "--workers", "2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(InputError):
                if study.load(tmp_path).columns():
                    break
            time.sleep(0.05)
        workers = psutil.Process(process.pid).children()
        process.kill()
    for worker in workers:
        with contextlib.suppress(psutil.NoSuchProcess):
            deadline = time.monotonic() + 30
            while worker.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.1)
    kept = study.load(tmp_path).columns()["seed"]
    assert study.run(tmp_path).columns()["seed"] == list(range(1, 31))
    assert 0 < len(kept) < 30
    assert sorted(kept + made) == list(range(1, 31))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"algorithms": "nsga3"}, "nearest is 'nsga2'"),
        ({"algorithms": "mmode_ap(eps=1)"}, "nearest is 'epsilon'"),
        ({"algorithms": "mmode_ap(f=[])"}, "grid of mmode_ap has 0 points"),
        ({"algorithms": [{"f": 1}]}, "needs a name"),
        ({"algorithms": []}, "algorithms is empty"),
        ({"algorithms": None}, "nothing to run"),
        ({"algorithms": [{"name": "omni", "label": "nsga2"}, "nsga2"]}, "two entries are called"),
        ({"problems": "cec202"}, "nearest is 'cec2020'"),
        ({"problems": [np.sum]}, "must be an isofront.Problem"),
        ({"seeds": "5-1"}, "seeds must be a count"),
        ({"seeds": 0}, "at least 1"),
        ({"seeds": "1-99999999999"}, "100,000 seeds"),
        ({"seeds": 100_000, "problems": "cec2020"}, "the limit is 1,000,000"),
        ({"preset": "papre"}, "nearest is 'paper'"),
        ({"baseline": "omin"}, "nearest is 'omni'"),
        ({"reference": "."}, "holds no reference file"),
        ({"holm": "no"}, "true or false"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_mistakes_are_refused_before_anything_is_made(tmp_path, monkeypatch, wrong, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        study.run("s", **TWO_BY_TWO | wrong)
    assert not Path("s").exists()


def test_format_1_opens_and_resumes(tmp_path):
    shutil.copy(
        Path(__file__).parents[1] / "fixtures" / "study_v1.sqlite", tmp_path / "study.sqlite"
    )
    found = study.load(tmp_path)
    assert (found.algorithms, found.problems, found.seeds) == (["nsga2", "omni"], ["MMF10"], [1, 2])
    assert found.columns()["igdx"][0] == pytest.approx(0.31356370266204897)
    with pytest.warns(UserWarning, match="earlier release"):
        runs = study.run(tmp_path, seeds=3).columns()
    assert runs["n_evals"] == [40] * 6


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 3", "has format 3"),
        ("PRAGMA application_id = 0", "not an Isofront study"),
        (None, "truncated or damaged"),
    ],
)
def test_foreign_files_are_refused_unharmed(tmp_path, damage, message):
    study.run(tmp_path, **TWO_BY_TWO)
    file = tmp_path / "study.sqlite"
    if damage:
        with contextlib.closing(sqlite3.connect(file)) as database:
            database.execute(damage)
    else:
        file.write_bytes(file.read_bytes()[:5_000])
    before = file.read_bytes()
    with pytest.raises(InputError, match=message):
        study.run(tmp_path, **TWO_BY_TWO)
    assert file.read_bytes() == before
