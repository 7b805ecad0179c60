import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.spatial import KDTree

from isofront._benchmarks import SUITES, get_problem, reference_for, score
from isofront._errors import InputError
from isofront._options import join_options, split_options

OFFICIAL = [*SUITES["cec2020"], *SUITES["idmp"], *SUITES["classic"]]
SCALED = [
    "MMF11_l(n_sets=4)",
    "MMF12_l(n_sets=3)",
    "MMF13_l(n_sets=3)",
    "MMF14(n_obj=2, n_sets=3)",
    "MMF14_a(n_var=5, n_sets=4)",
    "MMF15_l(n_obj=5, n_sets=3)",
    "MMF15_a_l(n_sets=3)",
    "MMF16_l1(n_global=3, n_local=2, n_var=6, n_obj=4)",
    "Omni_test(n_var=2)",
]


def official_values(folder, name):
    suite = "cec2020" if name in SUITES["cec2020"] else "more"
    return json.loads((folder / suite / "values.json").read_text())[name]


@pytest.mark.parametrize("name", OFFICIAL)
def test_a_few_official_values(name):
    lines = (
        (Path(__file__).parents[1] / "fixtures" / "benchmark_values.txt").read_text().splitlines()
    )
    rows = [line.removeprefix(name).split("|") for line in lines if line.split()[0] == name]
    X, F = (np.loadtxt(part) for part in zip(*rows, strict=True))
    assert_allclose(get_problem(name).evaluate(X), F, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", OFFICIAL)
def test_all_official_values(name, official_data):
    official, problem = official_values(official_data, name), get_problem(name)
    assert_allclose(problem.evaluate(np.array(official["X"])), official["F"], rtol=0, atol=1e-9)
    for key in official.keys() - {"X", "F"}:
        assert_allclose(getattr(problem, key), official[key], err_msg=key)


@pytest.mark.parametrize("name", OFFICIAL)
def test_closed_forms_lie_where_the_official_references_do(name, official_data):
    problem = get_problem(name)
    ours, official = reference_for(problem), reference_for(problem, official_data)
    assert official.source == f"{name}_Reference_PSPF_data.mat"
    inside = ((problem.lower <= official.X + 1e-9) & (problem.upper >= official.X - 1e-9)).all(1)
    extent = problem.upper - problem.lower
    for a, b in ((ours.X, official.X[inside]), (official.X[inside], ours.X)):
        assert KDTree(a / extent).query(b / extent)[0].mean() < 0.012


@pytest.mark.parametrize("name", [*OFFICIAL, *SUITES["ordinary"], *SCALED])
def test_true_sets_are_optimal(name):
    """No nearby design is clearly better than a set's point, nor any at all than a global one."""
    problem, rng = get_problem(name), np.random.default_rng(1)
    extent = problem.upper - problem.lower
    front = np.concatenate([problem.evaluate(s.X) for s in problem.true_sets() if not s.is_local])
    everywhere = problem.evaluate(problem.lower + extent * rng.random((2_000, problem.n_var)))
    for each in problem.true_sets():
        # The official sets sit at nominal peaks, which leaves these up to 0.26% from their optima.
        is_off = each.is_local and name in ("MMF15_l", "MMF15_a_l", "MMF16_l1")
        margin = (2.7e-3 if is_off else 2e-3) * np.ptp(front, axis=0)
        assert ((problem.lower <= each.X) & (problem.upper >= each.X)).all()
        X = each.X[:: len(each.X) // 20]
        for x, f in zip(X, problem.evaluate(X), strict=True):
            near = x + 0.003 * extent * rng.standard_normal((500, problem.n_var))
            rivals = problem.evaluate(near.clip(problem.lower, problem.upper))
            if not each.is_local:
                rivals = np.concatenate((rivals, everywhere, front))
            assert not (rivals < f - margin).all(axis=1).any()
        if each.is_local:
            assert (front[:, None] < problem.evaluate(X)).all(axis=2).any()


def test_protocols():
    local = [name for name in SUITES["cec2020"] if get_problem(name).local is True]
    assert local == list(SUITES["cec2020"][15:])
    assert len(local) == 9
    for name, protocol in {
        "MMF10": (200, 10_000, False),
        "MMF16_l3": (800, 40_000, True),
        "MMF14(n_sets=5)": (1_000, 50_000, False),
        "IDMPM4T1": (400, 20_000, False),
        "ZDT1": (100, 25_000, False),
    }.items():
        problem = get_problem(name)
        assert (problem.size, problem.budget, problem.local) == protocol


@pytest.mark.parametrize(("name", "options"), [("zdt1", {}), ("dtlz2", {"n_var": 12, "n_obj": 4})])
def test_ordinary_problems_match_pymoo(name, options):
    problems = pytest.importorskip("pymoo.problems")
    ours = get_problem(name, **options)
    X = np.random.default_rng(1).random((20, ours.n_var))
    assert_allclose(ours.evaluate(X), problems.get_problem(name, **options).evaluate(X))


def test_a_scaled_problem_has_its_own_name_which_finds_it_again():
    problem = get_problem("mmf14", n_sets=np.int64(3), n_obj=4)
    assert problem.name == "MMF14(n_obj=4, n_sets=3)"
    again = pickle.loads(pickle.dumps(get_problem(problem.name)))
    assert (again.n_var, again.n_obj, again.n_global) == (4, 4, 3)
    assert get_problem("MMF14", n_sets=2).name == "MMF14"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("MMF11_k", "nearest is 'MMF11"),
        ("MMF1(n_var=3)", "MMF1 has no option 'n_var'; it takes none"),
        ("MMF14(n_var=2)", "n_var must be a whole number of at least 3"),
        ("MMF11(n_sets=1.5)", "n_sets must be a whole number"),
        ("Omni_test(n_var=40)", "n_var is 40; the limit is 8"),
        ("MMF14(n_var=len('abcd'))", "cannot read"),
    ],
)
def test_wrong_names_and_options(name, message):
    with pytest.raises(InputError, match=message):
        get_problem(name)


def test_options_in_names():
    options = {"a": np.inf, "b": [1, -2.5], "c": "x, y", "d": None, "e": True}
    assert split_options(join_options("m.py:A", options)) == ("m.py:A", options)
    assert split_options("runs (n=2)/m.py:A") == ("runs (n=2)/m.py:A", {})
    assert split_options("a(mode=fast)") == ("a", {"mode": "fast"})


def test_reference_folders(tmp_path):
    problem, path = get_problem("MMF1"), tmp_path / "MMF1_Reference_PSPF_data.mat"
    with pytest.raises(InputError, match="does not exist"):
        reference_for(problem, tmp_path / "absent")
    with pytest.raises(InputError, match="holds no MMF1_Reference"):
        reference_for(problem, tmp_path)
    path.write_text("not a matrix")
    with pytest.raises(InputError, match="is damaged"):
        reference_for(problem, tmp_path)
    savemat(path, {"PS": [[2 + 1j, 0]], "PF": [[0, 1]]})
    with pytest.raises(InputError, match="with real matrices"):
        reference_for(problem, tmp_path)
    savemat(path, {"PS": np.ones((4, 3)), "PF": np.ones((4, 2))})
    with pytest.raises(InputError, match="has 3 variables"):
        reference_for(problem, tmp_path)
    savemat(path, {"PS": [[2, 0]], "PF": [[0, 1]]})
    scores = score([[2, 0.5]], [[0.6, 0.2]], problem, reference_for(problem, tmp_path))
    assert scores == pytest.approx(
        {"igdx": 0.5, "igdf": 1, "igd_plus": 0.6, "cover_rate": 1, "rpsp": 0.5}
        | {"hypervolume": 0.45, "hv_cec2020": 0.45, "sets_reached": 0.5}
    )


@pytest.mark.parametrize("name", SUITES["cec2020"])
def test_scores_match_the_official_indicators(name, official_data):
    official = json.loads((official_data / "cec2020" / "indicators.json").read_text())[name]
    problem = get_problem(name)
    X, F = official.pop("X"), official.pop("F")
    scores = score(X, F, problem, reference_for(problem, official_data))
    assert {key: scores[key] for key in official} == pytest.approx(official, rel=0, abs=1e-9)


def test_the_official_cover_rate_of_mmf14_ignores_its_last_variable(official_data):
    problem = get_problem("MMF14")
    X = problem.true_sets()[0].X
    for folder, cover in ((None, 0), (official_data, 1)):
        scores = score(X, problem.evaluate(X), problem, reference_for(problem, folder))
        assert scores["cover_rate"] == cover
