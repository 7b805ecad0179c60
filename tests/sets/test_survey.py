"""Naming with a model to answer the questions, on built and stored histories, with no search."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist
from seeds import mostly

from isofront import get_problem
from isofront._operators.geometry import Geometry
from isofront._operators.population import Rows
from isofront._pareto import nondominated
from isofront._sets import find_sets
from isofront._sets.balls import spaced, thinned
from isofront._sets.choice import chosen
from isofront._sets.landscape import Landscape
from isofront._sets.naming import Naming
from isofront._sets.survey import Survey

HISTORIES = Path(__file__).parents[1] / "fixtures" / "histories.npz"


def rows_of(U, model, limits=None, first=0):
    F, ids = model(U), first + np.arange(len(U))
    G = np.reshape(limits(U), (len(U), 1)) if limits else np.empty((len(U), 0))
    violation = np.where(np.isnan(F).any(axis=1), np.inf, G.clip(0).sum(axis=1))
    return Rows(ids, ids, U, F, G, violation)


def cube(n_var, periodic=()):
    return Geometry(np.zeros(n_var, int), np.zeros(n_var, bool), np.isin(range(n_var), periodic))


def surveyed(U, model, limits=None, local=np.inf, calls=2_000, periodic=(), seed=0):
    """Return the sets of the history U, the doubt that is left, and the calls that were made."""
    history = rows_of(U, model, limits).succeeded()
    land = Landscape(history, cube(U.shape[1], periodic), local)
    survey, n = Survey(land, calls, int(bool(limits)), np.random.default_rng(seed)), len(U)
    while (X := survey.ask()) is not None:
        survey.tell(rows_of(X, model, limits, n))
        n += len(X)
    naming = Naming(survey.graph, survey)
    return chosen(naming, 100), naming.doubt, n - len(U)


def sample(n, n_var=2, seed=0):
    return np.random.default_rng(seed).random((n, n_var))


def along(depth):
    """Return a model whose trade-off is the first variable, and whose loss is `depth`."""
    return lambda U: np.c_[U[:, 0], 1 - U[:, 0]] + depth(U)[:, None]


def line(height, n=150, low=0.0, high=1.0):
    t = np.linspace(low, high, n)
    return np.c_[t, height(t) if callable(height) else np.full(n, height)]


def two_valleys(U, behind=0.0):
    return np.minimum(20 * (U[:, 1] - 0.3) ** 2, behind + 20 * (U[:, 1] - 0.7) ** 2)


@mostly
def test_a_set_is_followed_round_bends_that_the_search_left_empty(seed):
    def wave(t):
        return 0.5 + 0.4 * np.sin(4 * np.pi * t)

    pieces = [line(wave, 30, low, low + 0.1) for low in (0, 0.2, 0.45, 0.7, 0.9)]
    model = along(lambda U: 50 * (U[:, 1] - wave(U[:, 0])) ** 2)
    sets, doubt, _ = surveyed(
        np.vstack((sample(200, seed=seed), *pieces)), model, local=0, seed=seed
    )
    assert (sets.behind.tolist(), doubt) == ([0], "")


def test_two_sets_that_carry_the_front_on_from_each_other_are_parted_by_a_ridge():
    U = np.vstack((sample(200), line(0.45, high=0.5), line(0.55, low=0.5)))
    model = along(lambda U: 200 * np.minimum((U[:, 1] - 0.45) ** 2, (U[:, 1] - 0.55) ** 2))
    assert surveyed(U, model, local=0)[0].behind.tolist() == [0, 0]


@pytest.mark.parametrize("n_var", [2, 6])
@pytest.mark.parametrize(
    ("behind", "expected"), [(0.05, [0, 0.05]), (9, [0])], ids=["floor", "slope"]
)
def test_a_line_behind_the_front_is_a_set_only_if_it_is_a_floor(n_var, behind, expected):
    lines = np.vstack((line(0.3), line(0.7, 300)))
    U = np.vstack((sample(300, n_var), np.c_[lines, np.full((450, n_var - 2), 0.5)]))
    model = along(lambda U: two_valleys(U, behind) + ((U[:, 2:] - 0.5) ** 2).sum(1))
    sets, doubt, _ = surveyed(U, model)
    np.testing.assert_allclose(sets.behind, expected, atol=0.012)
    assert not doubt


def test_a_slope_that_winds_down_to_a_set_is_none():
    def model(U):
        off = U[:, 2] - 0.2 - 2.4 * U[:, 1] * (1 - U[:, 1])  # The valley arches between its ends.
        return np.c_[U[:, 0], 1 - U[:, 0]] + (0.1 * U[:, 1] + 30 * off**2)[:, None]

    lines = np.c_[np.vstack((line(0.0), line(0.9, 300))), np.repeat([0.2, 0.416], [150, 300])]
    U = np.vstack((sample(300, 3), lines))
    assert surveyed(U, model, calls=5_000)[0].behind.tolist() == [0]


def test_a_plateau_is_no_set():
    model = along(lambda U: np.minimum(20 * (U[:, 1] - 0.3) ** 2, 0.05))
    U = np.vstack((sample(2_000), line(0.3), line(0.8, 400)))
    sets, doubt, _ = surveyed(U, model)
    assert (sets.behind.tolist(), doubt) == ([0], "")


@mostly
def test_a_thin_wall_parts_a_set(seed):
    def wall(U):
        return 1.0 * (np.abs(U[:, 0] - 0.5) < 0.015)

    U = np.vstack((sample(200, seed=seed), line(0.3, 400)))
    sets = surveyed(U, along(lambda U: (U[:, 1] - 0.3) ** 2), wall, local=0, seed=seed)[0]
    assert sets.behind.tolist() == [0, 0]
    assert len(set(zip(sets.labels, sets.members.X[:, 0] < 0.5, strict=True))) == 2


def test_a_set_along_a_curved_constraint_is_one_though_every_chord_breaks_it():
    angle = np.linspace(0, np.pi / 2, 300)
    U = np.vstack((sample(300), 0.800001 * np.c_[np.cos(angle), np.sin(angle)]))
    sets, _, calls = surveyed(U, lambda U: U, lambda U: 0.8 - np.linalg.norm(U, axis=1), local=0)
    assert (sets.behind.tolist(), calls < 600) == ([0], True)


def test_infeasible_designs_beside_a_late_stretch_do_not_make_it_a_set():
    def ledge(U):
        return 0.3 - U[:, 1]

    model, early = along(lambda U: U[:, 1] - 0.3), line(0.301, high=0.7)
    land = Landscape(rows_of(early, model, ledge).succeeded(), cube(2), 0)
    survey = Survey(land, 2_000, 1, np.random.default_rng(0))
    while (X := survey.ask()) is not None:
        survey.tell(rows_of(X, model, ledge, 10_000))
    U = np.vstack((early, line(0.298, low=0.7, high=0.75), line(0.301, low=0.75)))
    survey = survey.moved_to(Landscape(rows_of(U, model, ledge).succeeded(), cube(2), 0))
    assert chosen(Naming(survey.graph, survey), 100).behind.tolist() == [0]


def test_calls_that_fail_by_chance_part_no_set():
    rng, model = np.random.default_rng(0), along(two_valleys)

    def flaky(U):
        return np.where(rng.random((len(U), 1)) < 0.15, np.nan, model(U))

    U = np.vstack((sample(300), line(0.3), line(0.7)))
    assert surveyed(U, flaky, local=0)[0].behind.tolist() == [0, 0]


@pytest.mark.parametrize(("periodic", "n_sets"), [([0], 1), ([], 2)])
def test_a_set_runs_through_the_seam_of_a_periodic_variable(periodic, n_sets):
    def model(U):
        turn = 2 * np.pi * U[:, :1]
        return (U[:, 1:] - 0.5) ** 2 - np.cos(turn - [-0.7, 0.7])

    U = np.vstack((sample(300), line(0.5, low=-0.11, high=0.11) % 1))
    assert len(surveyed(U, model, local=0, periodic=periodic)[0].behind) == n_sets


@pytest.mark.parametrize(("behind", "expected"), [(0, [False, False]), (0.04, [False, True])])
def test_many_noisy_results_show_a_rank_that_none_shows_alone(behind, expected):
    rng, model = np.random.default_rng(0), along(lambda U: two_valleys(U, behind))
    near = rng.normal(np.vstack((line(0.3, 2_000), line(0.7, 2_000))), (0, 0.01))
    U = np.vstack((sample(1_000), near, near[5:25] + 1e-9))
    sets = surveyed(U, lambda U: rng.normal(model(U), 0.01))[0]
    assert (sets.behind > 0).tolist() == expected
    np.testing.assert_allclose(sets.verdict.noise, 0.01, rtol=0.7)


def test_with_too_few_calls_the_sets_stand_and_the_doubt_is_told():
    U = np.vstack((sample(300), line(0.3), line(0.7, 300)))
    sets, doubt, calls = surveyed(U, along(lambda U: two_valleys(U, 0.05)), calls=1)
    assert ((sets.behind > 0).tolist(), calls) == ([False, True], 1)
    assert "no calls were left" in doubt


def stored(key):
    """Return the problem, its model on the unit cube, and a run's designs, the answer's last."""
    problem = get_problem(key.partition("-")[0])
    with np.load(HISTORIES) as data:
        U = data[key] / 65_535
    return (
        problem,
        lambda U: problem.evaluate(problem.lower + U * (problem.upper - problem.lower)),
        U,
    )


@pytest.mark.parametrize("key", ["MMF11_l-atlas", "SYM_PART_rotated-atlas", "MMF15_l-hrea"])
def test_a_stored_history_has_the_true_sets(key):
    problem, model, U = stored(key)
    sets, doubt, _ = surveyed(U, model, local=np.inf if problem.n_local else 0)
    assert (sets.behind > 0).tolist() == [False] * problem.n_global + [True] * problem.n_local
    assert not doubt


@pytest.mark.parametrize("key", ["MMF15_l-hrea", "MMF15_l-mmode_ap", "MMF14-mmode_ap"])
def test_a_stored_answer_has_two_sets_with_nobody_to_ask(key):
    problem, model, U = stored(key)
    history = rows_of(U, model).succeeded()
    sets = find_sets(history[-problem.size :], history, cube(3), np.inf if problem.n_local else 0)
    assert (sets.behind > 0).tolist() == [False, problem.n_local > 0]
    is_beaten = ~np.isin(sets.members.ids, history.ids[nondominated(history.F)])
    is_plain = is_beaten | (problem.n_local == 0)  # An undominated tip of a local set is not local.
    is_plain &= abs(sets.members.X[:, 2] - 0.5) > 0.05  # The crest of the ridge is in neither.
    sides = sets.members.X[is_plain, 2] > 0.5
    assert np.mean(sets.labels[is_plain] == sides) in (0, 1)


@given(st.integers(0, 10_000), st.integers(1, 4), st.integers(0, 5))
def test_thinning_agrees_with_a_plain_version(seed, n_var, n_kept):
    points, expected = np.random.default_rng(seed).random((80, n_var)), list(range(n_kept))
    for row in range(n_kept, len(points)):
        if (cdist(points[[row]], points[expected]) >= 0.2).all():
            expected.append(row)
    assert thinned(points, 0.2, 80, n_kept).tolist() == expected
    rows, radius = spaced(points, 0.01, 7)
    assert len(rows) <= 7 and pdist(points[rows]).min(initial=9) > 0.999 * radius
    assert cdist(points, points[rows]).min(axis=1).max() < 1.001 * radius
