"""Start designs and known results."""

import dataclasses
import warnings
from collections.abc import Collection, Iterator, Sequence
from itertools import compress
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError
from isofront._problem.columns import Named, as_batch, as_table, numbered_among
from isofront._problem.designs import ONLY_DESIGNS, finished, read_designs
from isofront._problem.exports import NAMELESS, exported_outputs, marks_in
from isofront._problem.fingerprint import changed_argument, describe_arguments
from isofront._problem.given_designs import is_table, read_given
from isofront._problem.outputs import free_name, matrix
from isofront._problem.pairing import paired
from isofront._problem.problem import Problem
from isofront._problem.rounding import ROUNDED, onto_bounds, rounded_sums, takes
from isofront._problem.space import Space
from isofront._problem.values import bare, items_of
from isofront._result.history import History
from isofront._result.result import Result
from isofront._store.ledger import Ledger
from isofront._tables.disk import is_database


class _Given(NamedTuple):
    """Designs, with any results and the values of any nameless constraints.

    Those of an earlier run are exact. Any others may have been rounded.
    """

    X: Any
    results: Any = None
    G: Any = None
    H: Any = None
    is_exact: bool = False


def add_initial(ledger: Ledger, initial: Any, budget: int) -> None:
    """Add those designs of `initial` that the ledger lacks: known ones free, others as pending."""
    problem, space = ledger.problem, ledger.space
    X, results, G, H, is_exact = _parts(initial, ledger)
    given, _ = read_given(X, space.variables, "initial", lenient=results is not None)
    if results is not None and not is_exact:
        given = onto_bounds(space, given)
    V, fits = space.allowed(given)
    if results is not None:  # A mixture's record has few digits, and its sum is seldom exact.
        rounded = ~fits & rounded_sums(space, given)
        V[rounded], fits = space.inside(given[rounded], "initial"), fits | rounded
    cause = "" if fits.all() else _why_outside(space, X, given, int(fits.argmin()))
    if results is None:
        if cause:
            raise InputError(cause)
        if space.candidates:
            V = _on_the_list(V, space)
        if ledger.asked:  # A start design that was made otherwise is not asked for again.
            V = V[np.sort(np.unique(V, axis=0, return_index=True)[1])]
            V = V[ledger.unrecorded(V)]
        ledger.add(V, space.encode(V), max(0, budget - ledger.spent))
        return
    if not len(V):
        return
    if not fits.any():
        raise InputError(f"{cause}; no row is within the problem's space")
    if cause:
        warnings.warn(
            f"{np.count_nonzero(~fits):,} of the {len(fits):,} known results are outside the "
            f"problem's space, and are left out ({cause})",
            stacklevel=2,
        )
    # The constraint functions see no design that is outside.
    V[~fits] = V[fits.argmax()]
    try:
        V, outputs = V[fits], problem._read(results, V, G, H)[fits]
    except InputError as error:
        raise InputError(f"initial: {error}") from None
    names = outputs.names or ()
    if not ledger.objectives and 0 < len(names) == len(order := tuple(numbered_among(names, "f"))):
        # The model's results may have no names, and then f1 is the first of them.
        outputs = dataclasses.replace(outputs, F=outputs.objectives_as(order), names=order)
    if (new := ledger.unrecorded(V)).any():
        ledger.add_known(V[new], outputs[new])


def _on_the_list(V: Floats, space: Space) -> Floats:
    U, nearest = space.decode(space.encode(V))
    for row in np.flatnonzero(np.abs(U - space.encode(V)).max(axis=1, initial=0) > ROUNDED):
        raise InputError(f"initial, row {row}: this start design is not among the candidates")
    return nearest


def _why_outside(space: Space, X: Any, V: Floats, row: int) -> str:
    try:
        space.read(X, "initial")  # Only X still has a value that is none of a choice's options.
    except InputError as error:
        return str(error)
    taken = takes(space, V[[row]])[0]
    for j, (name, variable) in enumerate(space.variables.items()):
        if not taken[j]:
            return f"initial, row {row}: {name!r} is {V[row, j]}, which is not in {variable}"
    return f"initial, row {row}: it does not meet requires"


def _parts(initial: Any, ledger: Ledger) -> _Given:
    if isinstance(initial, str | PathLike):
        from isofront._run.load import load  # Which starts a search, and so imports this module.

        if is_database(initial):
            initial = load(initial)
        else:
            reader = ledger.problem._reader
            outputs = reader.sources(ledger.objectives), reader.measured
            initial = read_designs(initial, ledger.space.variables, *outputs)
    if isinstance(initial, Iterator):
        initial = list(initial)
    if isinstance(initial, Result):
        initial = initial.history
    if isinstance(initial, History):
        return _from_history(initial, ledger.problem)
    if isinstance(initial, tuple) and len(initial) == 2 and is_table(initial[0]):
        return _Given(*paired({"X": initial[0], "F": initial[1]}))
    if isinstance(initial, list | tuple) and initial and ledger.space.is_option(initial[0]):
        return _Given(initial)
    if (table := as_table(initial, "initial")) is None:
        return _Given(initial)
    return _from_table(as_batch(table) if ledger.space.is_one(table, "initial") else table, ledger)


def _from_history(history: History, problem: Problem) -> _Given:
    X = history._space.columns(history._V)
    if not history._objectives:  # No call of that run succeeded.
        return _Given({name: [] for name in X})
    if changed := changed_argument(history._arguments, describe_arguments(problem)):
        warnings.warn(
            "{} was {} in the run that initial comes from, and is {} now. Its results are taken as "
            "they stand, even if the model would now give others. If that is a limit, return the "
            'value itself and write the limit as text, as in constraints=["sag <= 2.5"]: known '
            "results are then judged again".format(*changed),
            stacklevel=2,
        )
    named = problem._reader.named
    results = dict(zip(history._objectives, history.F.T, strict=True))
    for name, column in history.extras.items():
        # Unless the problem names its objectives, an extra output would pass for one.
        is_extra = problem.objectives and not NAMELESS.fullmatch(name)
        is_wanted = is_extra or name in named or name.rstrip("0123456789") in named
        if is_wanted and name not in history._limits:
            results[name] = column
    return _Given(X, results, *_nameless(history.extras, problem), is_exact=True)


def _from_table(table: Named, ledger: Ledger) -> _Given:
    """Split one table into designs and results."""
    taken = list(table.find(list(ledger.space.variables), "x").values())
    rest = Named.of((name, column) for name, column in table.items() if name not in taken)
    objectives, others = _output_columns(rest, ledger)
    texts = [items_of(rest[key]) for key in objectives.values()]
    if not (is_over := finished(texts, "initial")).all():
        table = Named.of((k, list(compress(items_of(v), is_over))) for k, v in table.items())
    if not (n := len(table[taken[0]])):
        return _Given(table)
    results = {name: table[key] for name, key in objectives.items()}
    gaps = [np.isnan(matrix(bare(v, {}), n, f"the values of {k!r}")) for k, v in results.items()]
    if all(each.all() for each in gaps):
        if rest and not (results or ledger.objectives):
            warnings.warn(f"initial {ONLY_DESIGNS}", stacklevel=2)
        return _Given(table)
    results |= {name: table[key] for name, key in others.items()}
    if marks_in(rest):
        nameless = _nameless({name: table[name] for name in rest}, ledger.problem)
        return _Given(table, results, *nameless, is_exact=True)
    if lacking := np.hstack(gaps).any(axis=1).sum():
        message = f"initial has no results for {lacking} designs; they count as failed"
        warnings.warn(message, stacklevel=2)
    return _Given(table, results)


def _output_columns(rest: Named, ledger: Ledger) -> tuple[dict[str, str], dict[str, str]]:
    """Return the column of each objective, and of each other output that a result must give."""
    measured = ledger.problem._reader.measured(rest)

    def find(names: Sequence[str], stem: str, taken: Collection[str] = ()) -> dict[str, str]:
        # In a table, an output that has a variable's name gives way.
        own = {free_name(name, ledger.space.variables): name for name in names}
        return {own[name]: key for name, key in rest.find(list(own), stem, taken).items()}

    if ledger.objectives:
        sources = ledger.problem._reader.sources(ledger.objectives)
        objectives = find(sources, "f") or rest.find(ledger.fields, "f")
    else:
        names = numbered_among(rest, "f") or exported_outputs(rest, measured)
        objectives = {name: name for name in names}
    parts = {key: key for key in rest if key.rstrip("0123456789") in set(measured) - set(rest)}
    return objectives, find(measured, "g", objectives.values()) | parts


def _nameless(columns: dict[str, Any], problem: Problem) -> tuple[Any, Any]:
    """Return the inequalities and the equalities that were told to an earlier run, or None.

    Where the problem has functions, those give the values again.
    """
    named = problem._reader.named
    blocks: list[Any] = []
    for stem, functions in (("g", problem._below), ("h", problem._equal)):
        names = [k for k in columns if NAMELESS.fullmatch(k) and k[0] == stem and k not in named]
        is_told = names and problem.model is None and not functions and stem not in named
        blocks.append({name: columns[name] for name in names} if is_told else None)
    return blocks[0], blocks[1]
