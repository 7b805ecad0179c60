"""Begin a search, or bring one back to where a run file left off."""

import math
import warnings
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._problem.problem import Problem
from isofront._run.initial import add_initial
from isofront._run.recheck import check_same_constraints
from isofront._run.search import Search
from isofront._store.answer import Answer
from isofront._store.description import check_same_problem, describe_problem, with_stored_kinds
from isofront._store.ledger import Ledger
from isofront._store.reading import StoredRun
from isofront._store.run_file import RunFile
from isofront._store.settings import (
    FEW_CALLS,
    FOR_FEW_CALLS,
    FOR_MANY_CALLS,
    Settings,
    choose_settings,
)
from isofront._store.status import Status

_ENDINGS = ("completed", "exhausted", "infeasible", "failed")


def open_search(
    file: RunFile | None, problem: Problem | None, initial: Any, given: dict[str, Any]
) -> tuple[Search, dict[str, Any], Answer | None]:
    """Return the search, the problem and settings as plain data, and a finished run's answer."""
    stored = file.read() if file else None
    if file and stored:
        return _resume(file, stored, problem, initial, given)
    if problem is None:
        raise InputError("the run file is empty, so Optimizer needs bounds")
    settings, ledger = choose_settings(problem, {}, **given), Ledger(problem)
    if initial is not None:
        add_initial(ledger, initial, settings.budget)
        settings = choose_settings(problem, {}, ledger.n_known, **given)
    search, described = Search(ledger, settings), describe_problem(problem) | settings.describe()
    if file:
        file.follow(ledger, described, search.warm)
        file.save()
    return search, described, None


def replay_stored(stored: StoredRun, problem: Problem, settings: Settings) -> Search | None:
    """Return the search as it stood, or None if these settings ask for other designs."""
    now, ledger = settings.describe(), stored.ledger
    if not settings.needs_replay:
        return Search(ledger.copy(problem), settings)
    if lacks_requires(problem, stored.settings):
        return None
    if any(now[key] != stored.settings[key] for key in ("algorithm", "revision")):
        return None
    return _replay(ledger, ledger.n, stored.warm, problem, settings)


def lacks_requires(problem: Problem, described: dict[str, Any]) -> bool:
    """Whether the problem came from a run file, which could not hold its `requires` functions."""
    return len(problem._space.functions) < described.get("requirement_functions", 0)


def restored(search: Search, n: int) -> Search:
    """Return the search as it stood when its ledger had n rows, the later ones being pending."""
    ledger, settings = search.ledger, search.settings
    if settings.needs_replay and (
        again := _replay(ledger, n, search.warm, ledger.problem, settings)
    ):
        return again
    return Search(ledger.copy(ledger.problem, n), settings)


def _resume(
    file: RunFile, stored: StoredRun, problem: Problem | None, initial: Any, given: dict[str, Any]
) -> tuple[Search, dict[str, Any], Answer | None]:
    if problem:
        problem = with_stored_kinds(problem, stored.settings)
        check_same_problem(describe_problem(problem), stored.settings, file.path)
    problem = problem or stored.ledger.problem
    settings = choose_settings(problem, stored.settings, **given)
    ledger = stored.ledger.copy(problem)
    if ledger.spent > settings.budget:
        raise InputError(
            f"budget is {settings.budget:,}, but the run file holds {ledger.spent:,} calls"
        )
    if stored.settings["constraint_functions"]:
        check_same_constraints(ledger, stored.answer, file.path)
    if initial is not None:
        add_initial(ledger, initial, settings.budget)
    now = settings.describe()
    if now["algorithm"] == stored.settings["algorithm"]:  # A parameter may be newer than the file.
        now["parameters"] = {
            key: now["parameters"].get(key) for key in stored.settings["parameters"]
        }
    del now["opening"], now["is_opening"]  # They follow from the others.
    changed = [key for key in now if stored.settings[key] != now[key]]
    changed += ["initial designs"] * (ledger.n > stored.ledger.n)
    is_outgrown = settings.budget > max(FEW_CALLS, stored.settings["budget"])
    if is_outgrown and given["algorithm"] is None and now["algorithm"] == FOR_FEW_CALLS:
        warnings.warn(
            f"the run in {file.path} keeps its algorithm {FOR_FEW_CALLS!r}, which is meant for up "
            f"to {FEW_CALLS:,} calls; the algorithm {FOR_MANY_CALLS!r} would go on from there",
            stacklevel=4,
        )

    answer = stored.answer
    if answer and answer.status in _ENDINGS and changed in ([], ["revision"]):
        search = Search(ledger, settings)
        if search.ending:  # Its result stands, whatever has become of the algorithm since.
            file.follow(ledger, stored.settings, stored.warm)
            return search, stored.settings, answer
    replayed = None if "initial designs" in changed else replay_stored(stored, problem, settings)
    # Without its requirements the search cannot go on, so the events stay as they are, for later.
    follows_events = settings.needs_replay and not lacks_requires(problem, stored.settings)
    if not replayed and follows_events:
        if "algorithm" in changed and "revision" in changed:
            changed.remove("revision")
        what = " and ".join(changed).replace("revision", "algorithm's revision")
        warnings.warn(
            f"the {what or 'release or platform'} changed, so the search in {file.path} begins "
            f"anew; its {ledger.n_evals:,} evaluations are a warm start, and none is repeated",
            stacklevel=4,
        )
    search, described = replayed or Search(ledger, settings), stored.settings | settings.describe()
    file.follow(search.ledger, described, search.warm if follows_events else stored.warm)
    file.commit()  # So that a file which cannot be written is refused before any call is made.
    return search, described, None


def _replay(
    source: Ledger, n: int, warm: int, problem: Problem, settings: Settings
) -> Search | None:
    """Go through the events behind the first n rows again; None if they lead to other designs."""
    asked = source.V[:n].copy()
    for id_, design in source.asked.items():
        asked[id_] = design
    ledger = source.blank(problem)
    unfilled = ledger.append(asked[:warm], ledger.space.encode(asked[:warm]))
    search = Search(ledger, settings)
    while (start := ledger.n) < n:
        if source.known[start]:
            ledger.append(asked[start : start + 1], ledger.space.encode(asked[start : start + 1]))
        else:
            wanted, n_arrivals = source.requests.get(start, (None, math.inf))
            is_in = source.status[unfilled] != Status.PENDING
            is_in &= source.arrival[unfilled] < n_arrivals
            ledger.adopt(source, unfilled[is_in])
            unfilled = unfilled[~is_in]
            if wanted is None:
                search.advance()
            else:
                search.draw(wanted)
        end = min(ledger.n, n)
        if end == start or not np.array_equal(ledger.V[start:end], asked[start:end]):
            return None
        unfilled = np.append(unfilled, np.arange(start, end))
    ledger.adopt(source, unfilled)
    return search
