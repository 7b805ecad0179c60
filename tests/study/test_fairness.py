"""What keeps a study's comparisons from flattering anyone."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from seeds import mostly

import isofront
from isofront import study
from isofront._benchmarks.reached import share_reached
from isofront.study._presets import PRESETS

SMALL = {"seeds": 1, "size": 20, "budget": 60}


def words(found):
    return " ".join(str(found).split())


@pytest.mark.parametrize("name", ["MMF1", "MMF11_l", "MMF16_l3", "SYM_PART_simple", "IDMPM3T1"])
def test_each_true_set_counts_once(name):
    problem = isofront.get_problem(name)
    sets = [each.X[::7] for each in problem.true_sets()]
    for count in range(1, len(sets) + 1):
        X = np.vstack(sets[:count])
        assert share_reached(X, problem.evaluate(X), problem) == count / len(sets)


def test_a_set_of_many_dimensions_is_reached_between_its_known_points():
    problem = isofront.get_problem("MMF15_l(n_var=10)")
    X = np.random.default_rng(0).random((200, 10))
    X[:, -1] = problem.true_sets()[0].X[0, -1]
    assert share_reached(X, problem.evaluate(X), problem) == 0.5


@mostly
def test_scatter_reaches_no_set_however_dense(seed):
    for name in ("MMF1", "MMF4", "MMF11_l", "MMF15_l", "SYM_PART_simple"):
        problem = isofront.get_problem(name)
        X = np.random.default_rng(seed).uniform(
            problem.lower, problem.upper, (5_000, problem.n_var)
        )
        assert share_reached(X, problem.evaluate(X), problem) == 0


def test_random_is_scored_on_all_its_designs_and_is_in_every_preset(tmp_path):
    found = study.run(tmp_path, algorithms="random", problems="MMF11_l", **SMALL)
    (run,) = found._results.runs
    settings = {"algorithm": "random", "size": 20, "budget": 60, "seed": 1}
    first = isofront.minimize("MMF11_l", **settings).history.X[:20]
    assert {*map(tuple, found._results.store.answer(run).X)} == {*map(tuple, first)}
    assert "True sets reached" in words(found)
    assert found.columns()["sets_reached"][0] in (0, 0.5, 1)
    assert all("random" in preset["algorithms"] for preset in PRESETS.values())


def test_a_benchmarks_answers_are_labelled_by_its_true_sets(tmp_path):
    settings = {"seeds": 1, "size": 200, "budget": 4_000}
    found = study.run(tmp_path, algorithms="hrea,random", problems="MMF11_l", **settings)
    answers = [found._results.store.answer(run) for run in found._results.runs]
    X, _, labels, is_local = map(np.concatenate, zip(*answers, strict=True))
    off_global, off_local = np.abs(X[:, 1] - 0.25), np.abs(X[:, 1] - 0.75)
    assert set(labels) == {0, 1, 2}
    assert set(labels[off_global < 0.005]) == {0}
    assert set(labels[off_local < 0.005]) == {1}
    assert set(labels[(np.minimum(off_global, off_local) > 0.1) & (X[:, 0] > 0.2)]) == {2}
    assert is_local.tolist() == (labels > 0).tolist()


class Known(isofront.Problem):
    """Two sets, x₁ = ±1, of which the left lags by `lag`. The second objective is maximised."""

    def __init__(self, lag):
        self.lag = lag
        super().__init__(self.rows, [(-2, 2), (0, 1)], vectorized=True, maximize=1)

    def rows(self, X):
        d = (abs(X[:, 0]) - 1) ** 2 + self.lag * (X[:, 0] < 0)
        return np.column_stack((d + X[:, 1], X[:, 1] - d))

    def pareto_set(self):
        return np.array([(side, x) for side in (-1, 1) for x in np.linspace(0, 1, 50)])

    def pareto_front(self):
        return self.rows(self.pareto_set())


@pytest.mark.parametrize(
    ("lag", "given", "used"), [(0, None, False), (0.3, None, True), (0, 0.2, 0.2)]
)
def test_local_follows_the_reference_unless_it_is_given(tmp_path, lag, given, used):
    found = study.run(tmp_path, algorithms="hrea", problems=Known(lag), local=given, **SMALL)
    assert f"budget 60, local {used}." in words(found)


def test_it_says_why_no_published_mean_is_shown(tmp_path):
    found = study.run(tmp_path, algorithms="nsga2", problems="MMF4, ZDT1", published=True, **SMALL)
    assert "means for MMF4: those at hand were measured with size 400, budget 20000" in words(found)
    assert "means for ZDT1: the papers at hand did not run this" in words(found)
    assert "No published" not in words(study.load(tmp_path, published=False))


@pytest.mark.parametrize(("problem", "is_said"), [("MMF11_l", True), ("MMF1", False)])
def test_mmode_aps_scatter_is_named_beside_its_igdx(tmp_path, problem, is_said):
    study.run(tmp_path, algorithms="mmode_ap", problems=problem, **SMALL).write(figures=False)
    igdx, igdf = ((tmp_path / "tables" / f"{k}.tex").read_text("utf-8") for k in ("igdx", "igdf"))
    assert ("scattered designs" in igdx, "scattered designs" in igdf) == (is_said, False)
    assert all(part in igdx for part in (r"\begin{table}", r"\caption{IGDX.", r"\label{tab:igdx}"))


def test_a_study_of_the_second_release_opens_resumes_and_prints(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "study_v1_as_returned.sqlite"
    shutil.copy(fixture, tmp_path / "study.sqlite")
    before = study.load(tmp_path).columns()
    assert before["algorithm"] == ["atlas", "hrea", "nsga2"]
    assert (tmp_path / "study.sqlite").read_bytes() == fixture.read_bytes()
    with pytest.warns(UserWarning, match="has changed since its runs") as heard:
        found = study.run(tmp_path, seeds=2)
    assert [str(each.message).split()[3] for each in heard] == ["atlas", "hrea"]
    assert found.columns()["igdx"][::2] == before["igdx"]
    assert np.isfinite(found.columns()["sets_reached"]).all()
    assert "the runs of atlas, hrea come from more than one version" in words(found)
