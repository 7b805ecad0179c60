"""A run file's contents, read into memory."""

import json
import sqlite3
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._limits import MAX_RUN_FILE_BYTES
from isofront._plain import objects
from isofront._problem.outputs import extra_column
from isofront._problem.space import StoredDesigns
from isofront._sets.verdict import Verdict
from isofront._store.answer import Answer
from isofront._store.database import damaged
from isofront._store.description import rebuild_problem
from isofront._store.ledger import Ledger
from isofront._store.schema import RUN_FILE, constraints_from_extras, sql_columns, value_columns
from isofront._store.snapshot import read_snapshot
from isofront._store.status import STATUS_CODES, Status

_ROWS_AT_ONCE = 10_000
_RUN_KEYS = ("algorithm", "parameters", "budget", "size", "local", "seed", "retries", "revision")


@dataclass
class StoredRun:
    """All that a run file holds.

    Attributes:
        version: Its format.
        settings: The problem's description and the run's settings.
        ledger: The evaluations, of a problem with no model.
        warm: How many rows the search had at its outset; replay begins there.
        answer: The stored result, unless evaluations have come since.
    """

    version: int
    settings: dict[str, Any]
    ledger: Ledger
    warm: int
    answer: Answer | None


def read_run(path: Path) -> StoredRun | None:
    """Return the file's contents as of one moment, or None if it is empty. Nothing is changed."""

    def read(database: sqlite3.Connection) -> StoredRun | None:
        if not (version := RUN_FILE.version_in(database, path)):
            return None
        if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise damaged(path, " ".join(verdict.split()))
        try:
            return _read(database, version)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise damaged(path, f"{type(error).__name__}: {error}") from None

    with RUN_FILE.explained(path):
        RUN_FILE.check_path(path, create=False)
        if path.stat().st_size > MAX_RUN_FILE_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_RUN_FILE_BYTES >> 30} GiB")
        return read_snapshot(path, read)


def _read(database: sqlite3.Connection, version: int) -> StoredRun:
    stored = {key: json.loads(value) for key, value in database.execute("SELECT * FROM settings")}
    if version == 1:
        stored |= {"revision": 1, "issued": None}
        stored["outputs"] |= {"width": 0, "extras": []}
    state = {key: stored.pop(key) for key in ("warm", "outputs", "result", "issued", "isofront")}
    if missing := [key for key in _RUN_KEYS if key not in stored]:
        raise KeyError(*missing)
    listed = (
        _read_candidates(database, len(stored["variables"])) if "candidates" in stored else None
    )
    ledger, outputs = Ledger(rebuild_problem(stored, listed)), state["outputs"]
    if ledger.space.candidates and ledger.space.candidates.digest != stored["candidates"]:
        raise ValueError("the candidates are not those that were stored")
    if outputs["objectives"]:
        ledger.name_objectives(tuple(outputs["objectives"]))
    ledger.fields, ledger.limits = (tuple(outputs.get(key, ())) for key in ("fields", "limits"))
    constraints = None if outputs["constraints"] is None else tuple(outputs["constraints"])
    ledger.name_constraints(constraints, outputs["width"])
    _read_evaluations(database, version, ledger, outputs["extras"])
    if state["warm"] > ledger.n:
        raise ValueError("evaluations are missing")

    ledger.n_issued = ledger.n if state["issued"] is None else int(state["issued"])
    if not outputs["width"]:
        extras = {name: column[: ledger.n] for name, column in ledger.extras.items()}
        G = constraints_from_extras(ledger.problem._reader, constraints or (), extras, ledger.n)
        ledger.name_constraints(constraints, G.shape[1])
        ledger.G[: ledger.n] = G
    if version > 1:
        rows = database.execute("SELECT evaluation, n, arrivals FROM requests ORDER BY evaluation")
        ledger.requests = {id_: (int(n), int(arrivals)) for id_, n, arrivals in rows}
        rows = database.execute("SELECT evaluation, old FROM amendments ORDER BY amendment")
        ledger.amendments = [(id_, json.loads(old)) for id_, old in rows]
    latest = int(ledger.arrival[: ledger.n].max(initial=-1))
    ledger.n_arrivals = max([latest + 1, *(arrivals for _, arrivals in ledger.requests.values())])

    result, answer = state["result"], None
    if result and result["finished"] == ledger.n - ledger.n_pending:
        answer = _read_answer(database, result, ledger.status[: ledger.n])
    return StoredRun(version, stored, ledger, state["warm"], answer)


def _read_candidates(database: sqlite3.Connection, n_var: int) -> StoredDesigns:
    rows = database.execute(f"SELECT {', '.join(sql_columns('x', n_var))} FROM candidates")
    return StoredDesigns(np.fromiter(rows, np.dtype((float, (n_var,)))))


def _read_evaluations(
    database: sqlite3.Connection, version: int, ledger: Ledger, extra_names: list[str]
) -> None:
    n_x, n_f = ledger.V.shape[1], ledger.F.shape[1]
    names = value_columns(n_x, n_f, ledger.G.shape[1])
    events = "NULL, -1" if version == 1 else "asked, ifnull(arrival, -1)"
    cursor = database.execute(
        f"SELECT status, error, extras, {events}, id, known, violation, {', '.join(names)} "
        "FROM evaluations ORDER BY id"
    )
    extras: dict[str, dict[int, Any]] = defaultdict(dict, {name: {} for name in extra_names})
    # Reading in blocks keeps a million rows from becoming Python objects all at once.
    while block := cursor.fetchmany(_ROWS_AT_ONCE):
        table = np.array([row[4:] for row in block], dtype=float)
        V, F, G = np.hsplit(table[:, 4:], [n_x, n_x + n_f])
        V = ledger.space.inside(V, "evaluations")
        ids = ledger.append(V, ledger.space.encode(V))
        if not np.array_equal(ids, table[:, 1]):
            raise ValueError("evaluations are missing")
        ledger.status[ids] = [STATUS_CODES[row[0]] for row in block]
        if not np.isfinite(table[ledger.status[ids] == Status.OK, : 4 + len(V.T) + len(F.T)]).all():
            raise ValueError("a successful evaluation lacks a value")
        ledger.arrival[ids], ledger.known[ids], ledger.violation[ids] = table[:, [0, 2, 3]].T
        ledger.F[ids], ledger.G[ids] = F, G
        for id_, (_, error, text, asked, *_) in zip(ids.tolist(), block, strict=True):
            if error:
                ledger.errors[id_] = error
            if asked:
                ledger.asked[id_] = np.reshape(json.loads(asked), len(V.T)).astype(float).tolist()
            for name, value in json.loads(text).items() if text else ():
                extras[name][id_] = value
    for name, values in extras.items():
        column = extra_column([*values.values()], len(values), name) if values else objects([])
        ledger.extras.keep(name, np.array([*values], dtype=np.int64), column, len(ledger.V))
    ledger.reindex()
    ledger.recount()


def _read_answer(
    database: sqlite3.Connection, result: dict[str, Any], status: np.ndarray
) -> Answer:
    rows = database.execute("SELECT evaluation, label, behind FROM result ORDER BY row").fetchall()
    ids, labels, behind = np.array(rows, dtype=float).reshape(-1, 3).T
    ids, labels = ids.astype(np.int64), labels.astype(np.int64)
    sets, first = np.unique(labels, return_index=True)
    if (status[ids] != Status.OK).any() or not np.array_equal(sets, np.arange(len(sets))):
        raise ValueError("the result does not match the evaluations")
    verdict = Verdict(**{key: _tuples(each) for key, each in result.get("verdict", {}).items()})
    return Answer(ids, labels, behind[first], result["status"], verdict)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
