"""Which designs a study scores, and what it says of runs that were scored otherwise."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

import isofront
from isofront import study
from isofront.algorithms import Algorithm
from isofront.indicators import igdx
from isofront.study._store import Store


@dataclass(kw_only=True)
class Random(Algorithm):
    """Returns the first `keep` designs that it saw."""

    keep: int = 30

    def start(self, first):
        self.seen = first

    def ask(self):
        return self.sample()

    def tell(self, batch, asked):
        self.seen += batch

    def answer(self):
        return self.seen[: self.keep]


def run(folder, algorithms, problem="MMF1"):
    return study.run(folder, algorithms=algorithms, problems=problem, seeds=1, size=30, budget=900)


def test_an_answer_over_the_size_is_refused(tmp_path):
    found = run(tmp_path, {"fair": Random(), "greedy": Random(keep=31)})
    assert found.algorithms == ["fair"]
    assert "returned 31 designs, and the size is 30" in found.failures["greedy", "MMF1", 1]


def test_every_returned_design_is_scored(tmp_path):
    problem = isofront.get_problem("MMF1")
    alone = isofront.minimize(problem, algorithm=Random(), size=30, budget=900, seed=1)
    assert len(alone.X) < 30
    runs = run(tmp_path, Random()).columns()
    assert runs["igdx"] == [pytest.approx(igdx(alone.history.X[:30], problem.pareto_set()))]
    assert runs["scored"] == ["as returned"]


def test_the_final_choice_is_open_to_any_algorithm_and_keeps_to_the_size(tmp_path):
    entries = [
        {"name": Random(keep=900), "final_choice": True},
        Random(),
        "nsga2(final_choice=[False, True])",
        "atlas(final_choice=[False, True])",
    ]
    found = run(tmp_path, entries)
    runs, store = found.columns(), Store(tmp_path)
    assert runs["algorithm"][:4] == [
        *("Random(final_choice=True)", "Random", "nsga2", "nsga2(final_choice=True)")
    ]
    assert runs["n_evals"] == [900] * 6
    assert runs["igdf"][0] < runs["igdf"][1] / 3
    assert all(10 < len(store.answer(each).X) <= 30 for each in store.runs())
    with pytest.raises(ValueError, match="final_choice must be true or false"):
        run(tmp_path, "omni(final_choice=2)")


def test_the_final_choice_is_rebuilt_on_resuming(tmp_path):
    run(tmp_path / "a", "nsga2(final_choice=True)")
    resumed = study.run(tmp_path / "a", seeds=2).columns()
    run(tmp_path / "b", "nsga2(final_choice=True)")
    named = study.run(tmp_path / "b", algorithms="nsga2(final_choice=True)", seeds=2).columns()
    assert resumed["igdx"] == named["igdx"]


def test_older_scores_are_marked_wherever_they_appear(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "study_v1.sqlite"
    shutil.copy(fixture, tmp_path / "study.sqlite")
    with pytest.warns(UserWarning, match="earlier release made runs of nsga2, omni"):
        found = study.run(tmp_path, algorithms="spea2")
    assert found.columns()["scored"] == ["after labelling"] * 4 + ["as returned"] * 2
    found.write(figures=False)
    sections = (tmp_path / "tables.md").read_text(encoding="utf-8").split("\n#")
    assert len(sections) > 5
    assert all("earlier release" in section for section in sections)
    study.drop(tmp_path, "nsga2", "omni")
    assert "earlier release" not in str(study.load(tmp_path))


def test_a_parameter_newer_than_the_runs_had_its_default(tmp_path):
    run(tmp_path, "mmode_ap")
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as database, database:
        database.execute("UPDATE algorithms SET settings = json_remove(settings, '$.as_printed')")
    with pytest.raises(ValueError, match="as_printed = False, not True"):
        study.run(tmp_path, algorithms={"mmode_ap": "mmode_ap(as_printed=True)"})
    assert study.run(tmp_path, seeds=2).columns()["seed"] == [1, 2]


def test_mmmop_has_a_table_of_igdm(tmp_path):
    found = run(tmp_path, "nsga2", "MMMOP4A")
    assert 0 < found.columns()["igdm"][0] < 1
    assert "IGDM" in str(found)


def test_estimated_hypervolumes_are_marked(tmp_path):
    # With one variable for the distance, every design is near the front and adds to the volume.
    found = study.run(
        tmp_path, algorithms="nsga2", problems="DTLZ2(n_var=10, n_obj=10)", seeds=1, size=200,
        budget=2_000,
    )  # fmt: skip
    assert found.columns()["hypervolume_error"][0] > 0
    assert "Hypervolumes on DTLZ2(n_var=10, n_obj=10) are estimates" in str(found)


def test_a_stored_study_keeps_the_kind_of_its_choices(tmp_path):
    def gauges(ordered):
        bounds = {"t": (0, 1), "gauge": isofront.Choice([1, 2, 3, 4, 5], ordered=ordered)}
        return {"p": isofront.Problem(lambda x: (x["t"], x["gauge"] - x["t"]), bounds, name="p")}

    run(tmp_path / "a", "nsga2", gauges(False))
    resumed = study.run(tmp_path / "a", problems=gauges(None), seeds=2)
    run(tmp_path / "b", "nsga2", gauges(False))
    same = study.run(tmp_path / "b", problems=gauges(False), seeds=2)
    assert resumed.columns()["igdx"] == same.columns()["igdx"]
