"""Designs and results in the containers that people use, through every way in."""

import dataclasses
import sqlite3
from collections import namedtuple
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
from twin import BOUNDS, QUICK, assert_same_run, twin, twin_batch

from isofront import Choice, InputError, Integer, Optimizer, Problem, Real, load, minimize
from isofront._tables import write_table

NAMED = {"x1": (-2, 2), "x2": (-1, 2)}
COSTS = {"objectives": ["cost", "mass"], **QUICK}


def rows_of(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def database_row(row):
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    query = "SELECT " + ", ".join(f"? AS {name}" for name in row)
    try:
        return database.execute(query, list(row.values())).fetchone()
    finally:
        database.close()


def structured(columns):
    return pd.DataFrame(columns).to_records(index=False)


RECORDS = {
    "dict": dict,
    "series": pd.Series,
    "named tuple": lambda row: namedtuple("Row", row)(**row),
    "dataclass": lambda row: dataclasses.make_dataclass("Row", row)(**row),
    "namespace": lambda row: SimpleNamespace(**row),
    "database row": database_row,
    "structured row": lambda row: structured({k: [v] for k, v in row.items()})[0],
    "pandas row": lambda row: pd.DataFrame([row]),
    "polars row": lambda row: pl.DataFrame([row]),
}
TABLES = {
    "lists": dict,
    "tuples": lambda columns: {name: tuple(each) for name, each in columns.items()},
    "pandas": pd.DataFrame,
    "nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "struct": lambda columns: pl.DataFrame(columns).to_struct(),
    "arrow": pa.table,
    "batch": pa.record_batch,
    "structured": structured,
    "tuple of columns": RECORDS["named tuple"],
    "dataclass of columns": RECORDS["dataclass"],
    "pandas columns": lambda columns: [pd.Series(v, name=k) for k, v in columns.items()],
    "polars columns": lambda columns: pl.DataFrame(columns).get_columns(),
    "iterrows": lambda columns: [row for _, row in pd.DataFrame(columns).iterrows()],
} | {
    f"list of {name}": lambda columns, make=make: [make(row) for row in rows_of(columns)]
    for name, make in RECORDS.items()
}
FORMATS = [".csv", ".tsv", ".xlsx", ".json", ".mat"]

MIXED = {"depth": Real(0.1, 2, log=True), "ribs": Integer(0, 9), "metal": Choice(["tin", "zinc"])}
BEAM = {"objectives": ["cost", "mass"], "constraints": "stress", "maximize": "mass"}
BEAM |= {"algorithm": "nsga2", "size": 6, "budget": 12}


def beam(x):
    mass = x["depth"] * (1 + x["ribs"]) if x["ribs"] != 4 else np.nan
    return {"cost": x["depth"] + len(x["metal"]), "mass": mass, "stress": 0.3 - x["depth"]}


def beam_columns(X):
    return pd.DataFrame(map(beam, rows_of(X))).to_dict("list")


def shuffled(columns, rng):
    return {str(name): columns[name] for name in rng.permutation(list(columns))}


@pytest.mark.parametrize("name", RECORDS)
def test_a_model_may_return_any_record_in_any_order(name):
    rng = np.random.default_rng(0)
    result = minimize(lambda x: RECORDS[name](shuffled(beam(x), rng)), MIXED, seed=1, **BEAM)
    assert_same_run(result, minimize(beam, MIXED, seed=1, **BEAM))


@pytest.mark.filterwarnings("ignore:.*count as failed")
@pytest.mark.parametrize(("seed", "name"), list(enumerate([*TABLES, *FORMATS])))
def test_the_same_data_gives_the_same_run(seed, name, tmp_path):
    rng = np.random.default_rng(seed)
    expected = minimize(beam, MIXED, seed=seed, **BEAM)
    X = dict(zip(MIXED, expected.history.X.T.tolist(), strict=True))
    warm = minimize(beam, MIXED, initial=(X, beam_columns(X)), seed=seed, **BEAM)

    def given(columns):
        if name in TABLES:
            return TABLES[name](shuffled(columns, rng))
        path = tmp_path / f"known{name}"
        write_table({key: np.array(each) for key, each in shuffled(columns, rng).items()}, path)
        return path

    one = given(X | beam_columns(X))
    assert_same_run(minimize(beam, MIXED, initial=one, seed=seed, **BEAM), warm)
    if name in FORMATS:
        return
    both = given(X), given(beam_columns(X))
    assert_same_run(minimize(beam, MIXED, initial=both, seed=seed, **BEAM), warm)
    options = {"vectorized": True, "seed": seed, **BEAM}
    assert_same_run(minimize(lambda X: given(beam_columns(X)), MIXED, **options), expected)
    optimizer = Optimizer(MIXED, seed=seed, **BEAM)
    while not optimizer.done:
        X = dict(zip(MIXED, optimizer.ask().T.tolist(), strict=True))
        optimizer.tell(given(X), given(beam_columns(X)))
    assert_same_run(optimizer.result(), expected)


def asked(n=6):
    optimizer = Optimizer(NAMED, **COSTS)
    X = pd.DataFrame(optimizer.ask()[:n], columns=list(NAMED))
    return optimizer, X, pd.DataFrame(twin_batch(X.to_numpy()), columns=["cost", "mass"])


@pytest.mark.parametrize(
    "arrange",
    [
        lambda X, F: (X, F.sort_values("cost")),
        lambda X, F: (X.sort_values("x1"), F.sort_values("cost")),
        lambda X, F: (X, {"cost": F.cost.sort_values(), "mass": F.mass}),
        lambda X, F: (X, [F.mass.sort_values(), F.cost]),
        lambda X, F: (X, [row for _, row in F.sort_values("cost").iterrows()]),
        lambda X, F: (X.set_axis([*"abcdef"]), F.set_axis([*"abcdef"]).sort_values("cost")),
        lambda X, F: (X[3:], F[3:].reset_index(drop=True)),
        lambda X, F: (X, F.set_axis([0, 1, 2, 0, 1, 2])),
    ],
)
def test_pandas_rows_are_paired_by_their_index(arrange):
    optimizer, X, F = asked()
    optimizer.tell(*arrange(X, F))
    known = Optimizer(NAMED, initial=arrange(X, F), **COSTS)
    for history in (optimizer.result().history, known.result().history):
        assert len(history) >= 3
        np.testing.assert_allclose(history.F, twin_batch(history.X), 1e-14)


@pytest.mark.parametrize(
    ("arrange", "message"),
    [
        (lambda X, F: (X[::-1], F), "paired in two ways"),
        (lambda X, F: (X[1:5], F[2:]), "paired in two ways"),
        (lambda X, F: (X[3:], F[:3][::-1]), "paired in two ways"),
        (lambda X, F: (X, F.set_axis(["cost", "cost"], axis=1)), "two columns are called 'cost'"),
        (lambda X, F: (X, {"Cost": F.cost, "COST": F.cost}), "both 'Cost' and 'COST'"),
        (lambda X, F: (X, pl.DataFrame({"mass": [1] * 6, "price": [2] * 6})), "lack 'cost'"),
        (lambda X, F: (X[:2], [{"cost": 1, "mass": 2}, (2, 1)]), "row 1: it has no names"),
        (lambda X, F: (pl.DataFrame({"x2": [0], "a": [0]}), F), "lacks the variable 'x1'"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(arrange, message):
    optimizer, X, F = asked()
    with pytest.raises(InputError, match=message):
        optimizer.tell(*arrange(X, F))
    assert optimizer.n_evals == 0


def test_a_model_that_sorts_its_table_is_refused():
    def model(X):
        return pd.DataFrame(twin_batch(X), columns=["cost", "mass"]).sort_values("cost")

    with pytest.raises(InputError, match="sort_index"):
        minimize(model, BOUNDS, vectorized=True, **QUICK)


def test_a_named_tuple_still_serves_as_a_plain_one():
    pair = namedtuple("Pair", "a b")
    expected = minimize(twin, BOUNDS, maximize=1, **QUICK)
    result = minimize(lambda x: pair(*twin(x)), BOUNDS, maximize="f2", **QUICK)
    assert_same_run(result, expected)
    assert list(result.columns()) == list(expected.columns())
    with pytest.warns(UserWarning, match="in order"):
        assert_same_run(minimize(lambda x: pair(*twin(x)), BOUNDS, maximize=1, **COSTS), expected)
    more = minimize(lambda x: pair(*twin(x)), BOUNDS, initial=expected, **QUICK)
    np.testing.assert_allclose(more.history.F, twin_batch(more.history.X))


SEQUENCES = ["tuple of columns", "list of named tuple", "list of series", "polars", "arrow"]


@pytest.mark.parametrize("name", SEQUENCES)
def test_the_fields_of_a_sequence_order_the_objectives_and_do_not_name_them(name, tmp_path):
    def told(X, *order):
        F = dict(zip(("cost", "mass"), twin_batch(X).T.tolist(), strict=True))
        return TABLES[name]({key: F[key] for key in order})

    with Optimizer(BOUNDS, store=tmp_path / "run", **QUICK) as optimizer:
        X = optimizer.ask()
        optimizer.tell(X[:5], told(X[:5], "cost", "mass"))
    with Optimizer(store=tmp_path / "run") as optimizer:
        optimizer.tell(X[5:], told(X[5:], "mass", "cost"))
        optimizer.amend([0, 1], told(X[:2], "mass", "cost"))
    result = load(tmp_path / "run")
    assert result.objectives == ["f1", "f2"]
    np.testing.assert_array_equal(result.history.F, twin_batch(X))


def test_fields_are_names_where_the_user_says_them_too():
    pair = namedtuple("Pair", "cost mass")
    named = minimize(lambda x: pair(*twin(x)), BOUNDS, maximize="mass", **QUICK)
    assert named.objectives == ["cost", "mass"]
    assert_same_run(named, minimize(twin, BOUNDS, maximize=1, **QUICK))
    known = [[0, 0]], pl.DataFrame({"mass": [2], "cost": [1]})
    result = minimize(lambda x: pair(*twin(x))._asdict(), BOUNDS, initial=known, **QUICK)
    assert result.objectives == ["mass", "cost"]
    np.testing.assert_allclose(result.history.F[:, ::-1], twin_batch(result.history.X), 1e-14)


def test_a_model_s_numbered_outputs_keep_their_order_and_known_ones_are_put_in_order():
    assert minimize(lambda x: {"f2": x[0], "f1": x[1]}, BOUNDS, **QUICK).objectives == ["f2", "f1"]
    assert minimize(lambda x: pd.Series(twin(x)), BOUNDS, **QUICK).objectives == ["0", "1"]
    for table in (dict, pl.DataFrame):
        known = [[0, 0]], table({"f2": [2], "f1": [1]})
        history = minimize(twin, BOUNDS, initial=known, **QUICK).history
        np.testing.assert_allclose(history.F, twin_batch(history.X), 1e-14)


def test_fields_that_agree_with_their_places_stand_for_the_other_names():
    pair = namedtuple("Pair", "cost weight")
    with pytest.warns(UserWarning, match="in order"):
        result = minimize(lambda x: pair(*twin(x)), BOUNDS, **COSTS)
    assert_same_run(result, minimize(twin, BOUNDS, **QUICK))


def test_a_named_tuple_of_constraints_keeps_its_order():
    limits = namedtuple("Limits", "stress sag")
    extras = minimize(twin, BOUNDS, constraints=lambda x: limits(-1, -2), **QUICK).extras
    assert (extras["g1"][0], extras["g2"][0]) == (-1, -2)


def test_an_option_that_is_a_record_is_not_taken_for_a_design():
    metals = [SimpleNamespace(density=7.8), SimpleNamespace(density=2.7)]
    problem = Problem(lambda x: x[0].density * x[1], [Choice(metals), (0, 2)])
    assert problem.evaluate([metals[1], 2]).tolist() == [[5.4]]


MASKED = np.ma.masked_equal([[-9999, 2.0], [3, 4]], -9999)


@pytest.mark.parametrize(
    "F",
    [
        MASKED,
        MASKED.astype(int),
        list(MASKED),
        [list(row) for row in MASKED],
        {"cost": MASKED[:, 0], "mass": MASKED[:, 1]},
        [None, (3, 4)],
        [np.nan, {"cost": 3, "mass": 4}],
        [(pd.NA, 2), (Decimal(3), 4)],
        pd.DataFrame({"cost": pd.array([None, 3], "Int64"), "mass": [2, 4]}),
        pl.DataFrame({"cost": [None, 3], "mass": [2, 4]}),
        pa.table({"cost": [None, 3], "mass": [2, 4]}),
    ],
)
def test_masked_is_missing(F):
    optimizer, X, _ = asked(2)
    optimizer.tell(X, F)
    assert optimizer.n_failed == 1
    assert optimizer.result().F.tolist() == [[3, 4]]


class Scalar:
    """A number of an array library, such as JAX."""

    def __array__(self, dtype=None, copy=None):
        return np.array(2.5, dtype=dtype)


def test_quantities_keep_their_first_unit_and_foreign_scalars_are_numbers():
    units = pint.UnitRegistry()

    def model(x):
        mass = x[0] * units.kg
        return {"cost": Scalar(), "mass": mass.to("g") if x[0] > 1 else mass, "also": Scalar()}

    options = COSTS | {"initial": [[0.5, 0], [1.5, 0]], "budget": 2}
    history = minimize(model, BOUNDS, **options).history
    assert history.F.tolist() == [[2.5, 0.5], [2.5, 1.5]]
    assert history.extras["also"].tolist() == [2.5, 2.5]
    problem = Problem(lambda x: (1 * units.m, x[0] * (units.kg if x[0] else units.s)), BOUNDS)
    assert problem.evaluate([2, 0]).tolist() == [[1, 2]]
    with pytest.raises(InputError, match="second stands where there was one in kilogram"):
        problem.evaluate([0, 0])
