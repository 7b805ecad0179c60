"""A study's convergence curves."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from twin import BOUNDS, twin_batch

import isofront
from isofront import study
from isofront._cli import main
from isofront.indicators import igdx

SMALL = {"problems": "MMF1", "seeds": 2, "size": 20, "budget": 400}


def rows_of(found):
    found.write(figures=False)
    with (found.folder / "curves.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_curves_change_no_run_and_end_at_its_score(tmp_path):
    algorithms = "atlas, mmode_ap, nsga2(final_choice=True), random"
    plain = study.run(tmp_path / "plain", algorithms=algorithms, **SMALL)
    found = study.run(tmp_path / "curves", algorithms=algorithms, curves=4, **SMALL)
    assert found.columns()["igdx"] == plain.columns()["igdx"]
    rows = rows_of(found)
    assert [int(row["budget"]) for row in rows] == [100, 200, 300, 400] * 8
    assert all(0 < int(row["n_evals"]) <= int(row["budget"]) for row in rows)
    assert [float(row["igdx"]) for row in rows[3::4]] == found.columns()["igdx"]
    plain.write(figures=False)
    assert not (plain.folder / "curves.csv").exists()


def test_a_stage_is_the_answer_of_a_run_that_was_stopped_there(tmp_path):
    rows = rows_of(study.run(tmp_path / "a", algorithms="nsga2", curves=4, **SMALL))
    # NSGA-II never looks at its budget, so a shorter run takes the same course.
    stopped = SMALL | {"seeds": 1, "budget": int(rows[1]["n_evals"])}
    shorter = study.run(tmp_path / "b", algorithms="nsga2", **stopped)
    assert [float(rows[1]["igdx"])] == shorter.columns()["igdx"]


def test_a_budget_below_the_first_batch_has_no_score(tmp_path):
    rows = rows_of(study.run(tmp_path, algorithms="random", curves=40, **SMALL | {"seeds": 1}))
    assert (rows[0]["budget"], rows[0]["n_evals"], rows[0]["igdx"]) == ("10", "0", "nan")
    problem = isofront.get_problem("MMF1")
    first = isofront.minimize(problem, algorithm="random", size=20, budget=20, seed=1).history.X
    expected = igdx(first, problem.pareto_set())
    assert [float(row["igdx"]) for row in rows[1:]] == pytest.approx([expected] * 39)


def test_without_a_reference_stages_are_scored_against_all_runs(tmp_path):
    problem = isofront.Problem(twin_batch, BOUNDS, vectorized=True)
    found = study.run(tmp_path, algorithms="nsga2, omni", curves=2, **SMALL | {"problems": problem})
    rows = rows_of(found)
    assert [float(row["igdf"]) for row in rows[1::2]] == found.columns()["igdf"]
    assert np.isfinite([float(row["igdf"]) for row in rows]).all()


def test_curves_hold_for_the_whole_study(tmp_path):
    study.run(tmp_path, algorithms="nsga2", curves=2, **SMALL)
    with pytest.raises(isofront.InputError, match="curves = 2, not 3"):
        study.run(tmp_path, curves=3)
    study.drop(tmp_path, "nsga2")
    assert {row["algorithm"] for row in rows_of(study.run(tmp_path, algorithms="omni"))} == {"omni"}
    with pytest.raises(isofront.InputError, match="curves"):
        study.run(tmp_path / "other", algorithms="nsga2", curves=-1, **SMALL)


def test_the_command_writes_every_figure_as_pdf_too(tmp_path):
    flags = "-a nsga2 -p MMF1 --seeds 1 --size 10 --budget 40 --curves 8 --workers 1"
    assert not main(["study", str(tmp_path), *flags.split()])
    names = {path.name for path in (tmp_path / "figures").iterdir()}
    assert names == {"curves.png", "curves.pdf", "median_MMF1.png", "median_MMF1.pdf"}


def test_format_2_opens_and_resumes(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "study_v2.sqlite"
    shutil.copy(fixture, tmp_path / "study.sqlite")
    before = rows_of(study.load(tmp_path))
    assert [row["budget"] for row in before] == ["20", "40"]
    after = rows_of(study.run(tmp_path, seeds=2))
    assert (after[:2], len(after)) == (before, 4)
