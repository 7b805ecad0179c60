"""What the published algorithms do beyond the contract that they share with every algorithm."""

import csv
import dataclasses
import math
import tracemalloc

import numpy as np
import plain_operators as plain
import pytest
from seeds import mostly
from twin import BOUNDS, twin_batch

import isofront
from isofront._benchmarks import reference_for
from isofront._errors import InputError
from isofront._operators.selection import first_front
from isofront.algorithms import Population, Task, _checks
from isofront.algorithms._registry import ALGORITHMS, get_algorithm
from isofront.indicators import igdx

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PUBLISHED = [name for name in ALGORITHMS if name not in ("atlas", "gp", "random")]
QUADRATIC = [name for name in PUBLISHED if "quadratic" in get_algorithm(name).__doc__]
PAPERS_NAMES = {
    "mmode_ap": "MMODE_AP",
    "dsc_moagde": "DSC-MOAGDE",
    "mo_pso_mm": "MO_PSO_MM",
    "mo_ring_pso_scd": "MO_Ring_PSO_SCD",
    "dn_nsga2": "DN-NSGAII",
    "omni": "Omni_Opt",
    "nsga2": "NSGAII",
    "spea2": "SPEA2",
}


def prepared(name, size, budget=10**6, local=math.inf, seed=1, **parameters):
    algorithm = get_algorithm(name, **parameters)
    continuous = np.zeros(2, dtype=int), np.zeros(2, dtype=bool)
    algorithm.task = Task(size, budget, local, *continuous, np.random.default_rng(seed))
    return algorithm


def drive(algorithm, model, batches, first=None):
    """Run without the loop, so that the answer is the algorithm's own and not yet labelled."""
    task = algorithm.task

    def evaluated(X):
        task.spent += len(X)
        return Population(X, model(X), np.zeros(len(X)), np.arange(task.spent - len(X), task.spent))

    algorithm.start(evaluated(algorithm.sample() if first is None else first))
    for _ in range(batches):
        algorithm.tell(evaluated(algorithm.ask()), np.arange(task.size))
    return algorithm.answer()


def twin(X):
    return twin_batch(X * [4, 3] - [2, 1])


def uneven_twin(X):
    return twin(X) + 0.05 * (X[:, :1] < 0.5)


def all_optimal(X):
    return np.c_[X.sum(axis=1), -X.sum(axis=1)]


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("rows", [1, 100_000])
def test_the_first_population_may_have_any_size(name, rows):
    first = np.random.default_rng(0).random((rows, 2))
    answer = drive(prepared(name, 30), twin, 40, first)
    assert 10 <= len(answer) <= 30
    assert np.median(first_front(answer).F.sum(axis=1)) < 1


@pytest.mark.parametrize("name", PUBLISHED)
@mostly
def test_huge_penalties_do_no_harm(name, seed):
    def penalised(X):
        return np.where(X[:, 1:] > 0.8, np.finfo(float).max, twin(X) * 1e-3)

    answer = first_front(drive(prepared(name, 30, local=0, seed=seed), penalised, 30))
    assert len(answer) >= 10
    assert np.median(answer.F.sum(axis=1)) < 1e-3


@pytest.mark.parametrize("name", QUADRATIC)
def test_the_largest_accepted_size_keeps_within_the_limit(name, monkeypatch):
    drive(prepared(name, 20), all_optimal, 1)  # Compiling takes memory too.
    monkeypatch.setattr(_checks, "PAIRWISE_BYTES", 32 * 2**20)
    with pytest.raises(InputError, match="too large") as refusal:
        isofront.minimize(twin_batch, BOUNDS, algorithm=name, size=100_000, budget=10**6)
    largest = int(str(refusal.value).split("at most ")[1].split(", ")[0].replace(",", ""))
    algorithm = prepared(name, largest)
    algorithm.check()
    tracemalloc.start()
    drive(algorithm, all_optimal, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < _checks.PAIRWISE_BYTES


@pytest.mark.parametrize("name", sorted(set(PUBLISHED) - set(QUADRATIC)))
def test_the_others_take_a_large_size(name):
    algorithm = prepared(name, 30_000)
    algorithm.check()
    assert len(drive(algorithm, twin, 1)) > 100


@pytest.mark.parametrize(
    ("name", "parameter"),
    [(name, field.name) for name in PUBLISHED for field in dataclasses.fields(get_algorithm(name))],
)
@mostly
def test_every_parameter_has_an_effect(name, parameter, seed):
    default = getattr(get_algorithm(name), parameter)
    other = {bool: True, int: 2}.get(type(default), 0.35)
    local = 0 if name == "commea" else math.inf  # Its gap is the larger of `local` and its own.
    usual = drive(prepared(name, 40, 840, local, seed=seed), uneven_twin, 20)
    changed = drive(
        prepared(name, 40, 840, local, seed=seed, **{parameter: other}), uneven_twin, 20
    )
    assert usual.X.tolist() != changed.X.tolist()


@pytest.mark.parametrize("name", ["mmode_ap", "hrea", "commea"])
@pytest.mark.parametrize("local", [0, 0.1, math.inf])
@mostly
def test_a_local_set_is_kept_when_asked_for(name, local, seed):
    problem = isofront.get_problem("MMF11_l")
    answer = drive(
        prepared(name, 100, 5000, local, seed=seed, **({"epsilon": 0} if name == "commea" else {})),
        lambda X: problem.evaluate(problem.lower + X * (problem.upper - problem.lower)),
        49,
    )
    on_global, on_local = (np.sum(abs(answer.X[:, 1] + 0.1 - x2) < 0.03) for x2 in (0.25, 0.75))
    assert on_global >= 20
    if local == 0:
        assert on_local <= 2
    elif local == math.inf or name == "mmode_ap":
        assert on_local >= 20


def covers_both_sets(name, seed):
    problem = isofront.get_problem(name)
    result = isofront.minimize(problem, algorithm="mmode_ap", seed=seed)
    first, second = (each.X for each in problem.true_sets())
    return max(igdx(result.X, first), igdx(result.X, second)) < igdx(first, second) / 3


@pytest.mark.parametrize("name", ["MMF10_l", "MMF11_l", "MMF12_l", "MMF13_l", "MMF15_l"])
@mostly
def test_mmode_ap_covers_both_sets(name, seed):
    assert covers_both_sets(name, seed)


def test_mmode_ap_often_covers_a_local_set_that_the_bounds_cut():
    # It does so in six runs of ten.
    assert sum(covers_both_sets("MMF15_a_l", seed) for seed in range(1000, 1014)) >= 3


def test_as_printed_the_global_part_pushes_the_local_set_out():
    problem = isofront.get_problem("MMF11_l")

    def on_local(**parameters):
        algorithm = prepared("mmode_ap", 100, 5000, **parameters)
        answer = drive(algorithm, lambda X: problem.evaluate(X + 0.1), 49)
        assert len(answer) <= 100
        return np.sum(abs(answer.X[:, 1] - 0.65) < 0.03)

    assert on_local(as_printed=True) == 0
    assert on_local() >= 20


def test_as_printed_offspring_are_pooled_with_the_first_front_and_not_crossed():
    algorithm = prepared("mmode_ap", 50, as_printed=True, f=0, p1=1)
    X = algorithm.sample()
    first = plain.population(X, twin(X))
    algorithm.start(first)
    assert {*map(tuple, algorithm.ask())} <= {*map(tuple, X)}
    algorithm.tell(first[:0], np.arange(0))
    # The first designs are parents. The others are random, to fill a population that has shrunk.
    kept = {*map(tuple, algorithm.ask())} & {*map(tuple, X)}
    assert kept and kept <= {*map(tuple, X[plain.ranks(first) == 0])}
    with pytest.raises(InputError, match="cr has no use"):
        get_algorithm("mmode_ap", as_printed=True, cr=0.5)


@mostly
def test_hrea_drops_a_local_set_that_is_too_far_behind(seed):
    def on_the_left(local):
        return np.sum(
            drive(prepared("hrea", 60, 3000, local, seed=seed), uneven_twin, 49).X[:, 0] < 0.5
        )

    assert on_the_left(0.01) <= 5 < 15 <= on_the_left(0.1)


@pytest.mark.parametrize("name", ["hrea", "commea"])
def test_children_can_land_on_a_bound(name):
    algorithm = prepared(name, 400, mutation=0)
    X = np.random.default_rng(0).choice([0.001, 0.5], (400, 2)) + np.linspace(0, 1e-4, 400)[:, None]
    algorithm.start(plain.population(X, np.column_stack((X[:, 0], -X[:, 0]))))
    assert (algorithm.ask() == 0).any()


def test_an_infinite_epsilon_is_the_same_as_no_local_sets():
    by_epsilon = drive(prepared("mmode_ap", 40, 840, epsilon=math.inf), uneven_twin, 20)
    by_local = drive(prepared("mmode_ap", 40, 840, local=0), uneven_twin, 20)
    assert by_epsilon.X.tolist() == by_local.X.tolist()
    assert not plain.ranks(by_local).any()


@pytest.mark.parametrize(
    ("p1", "spent", "share"), [(None, 0, 1), (None, 750, 0.25), (0.6, 990, 0.6)]
)
def test_mmode_ap_explores_with_probability_p1(p1, spent, share):
    # With f = 0, DE/rand/2 gives some other member, and the step to an exemplar gives the parent.
    algorithm = prepared("mmode_ap", 600, 1000, f=0, cr=1, p1=p1)
    X = algorithm.sample()
    algorithm.start(plain.population(X, all_optimal(X)))
    algorithm.task.spent = spent
    assert (algorithm.ask() != X).any(axis=1).mean() == pytest.approx(share, abs=0.06)


@pytest.mark.parametrize("rows", [25, 120])
def test_spea2_selects_as_its_report_says(rows):
    X = np.random.default_rng(rows).random((60, 2))
    F = all_optimal(X) + (np.arange(60) >= rows)[:, None] * X[:, :1]
    members, algorithm = plain.population(X, F), prepared("spea2", 30)
    algorithm.start(members)
    left = list(np.flatnonzero(plain.ranks(members) == 0))
    apart = plain.distances(F, F)
    while len(left) > 30:
        rooms = [tuple(row) for row in np.sort(apart[np.ix_(left, left)])]
        left.pop(rooms.index(min(rooms)))
    assert sorted(algorithm.answer().ids) == left


@pytest.mark.parametrize("name", PAPERS_NAMES)
@mostly
def test_igdx_is_near_the_published_mean(name, official_data, seed):
    with (official_data / "published" / "qu2024.csv").open(encoding="utf-8") as file:
        means = {tuple(row[:3]): row[3] for row in csv.reader(file)}
    ratios = []
    for problem in map(isofront.get_problem, ["MMF4", "MMF11", "MMF15", "MMF12_l"]):
        result = isofront.minimize(problem, algorithm=name, seed=seed)
        found = igdx(result.X, reference_for(problem, official_data).X)
        ratios.append(found / float(means["IGDX", problem.name, PAPERS_NAMES[name]]))
    assert np.exp(np.log(ratios).mean()) < (0.75 if name == "mmode_ap" else 1.25)
