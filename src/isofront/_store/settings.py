"""The settings that decide the course of a run, with their checks and defaults."""

import dataclasses
import math
import secrets
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._limits import MAX_BUDGET, MAX_SIZE
from isofront._plain import plain
from isofront._problem.problem import Problem
from isofront._ranges import whole
from isofront.algorithms._base import Algorithm
from isofront.algorithms._generational import is_generational
from isofront.algorithms._registry import ALGORITHMS, algorithm_name, get_algorithm

DEFAULT_LOCAL = 0.1
# With no algorithm given, a budget of up to this many calls takes the first; more, the second.
FEW_CALLS = 1_000
FOR_FEW_CALLS, FOR_MANY_CALLS = "gp", "atlas"
# Up to this budget the first opens the run for the second, which would be behind it on its own.
_CAUGHT_UP = 5_000
_OPENING_BATCH = 16  # It keeps workers busy, and costs next to nothing in so long a run.


@dataclasses.dataclass(frozen=True)
class Settings:
    """With the model's results, these fix every design that a run asks for.

    While `is_opening`, `gp` stands in for `algorithm`, until `opening` calls are spent.
    """

    algorithm: Algorithm
    budget: int
    size: int
    local: float
    seed: int
    retries: int
    opening: int = 0
    is_opening: bool = False

    @property
    def acting(self) -> Algorithm:
        """The algorithm that proposes the designs now."""
        if self.is_opening:
            return get_algorithm(FOR_FEW_CALLS, batch=_OPENING_BATCH)
        return self.algorithm

    @property
    def needs_replay(self) -> bool:
        """Whether a resumed run must go through its search again, rather than read its history."""
        acting = self.acting
        return is_generational(acting) or getattr(acting, "needs_replay", True)

    def describe(self) -> dict[str, Any]:
        """Return the settings as plain data, which `choose_settings` reads back."""
        algorithm: Any = self.algorithm
        fields = dataclasses.fields(algorithm) if dataclasses.is_dataclass(algorithm) else ()
        return {
            "algorithm": algorithm_name(self.algorithm),
            "parameters": {field.name: plain(getattr(algorithm, field.name)) for field in fields},
            "revision": plain(getattr(algorithm, "revision", 1)),
            "budget": self.budget,
            "size": self.size,
            "local": {0: False, math.inf: True}.get(self.local, self.local),
            "seed": self.seed,
            "retries": self.retries,
            "opening": self.opening,
            "is_opening": self.is_opening,
        }


def choose_settings(
    problem: Problem, stored: Mapping[str, Any], n_known: int = 0, **given: Any
) -> Settings:
    """Take each setting from the first to have it: the user, the run file, the problem, us."""

    def first(name: str, default: Any) -> Any:
        sources = (given.get(name), stored.get(name), getattr(problem, name, None), default)
        return next(value for value in sources if value is not None)

    budget = whole(first("budget", min(5_000 * problem.n_var, 100_000)), "budget", 1, MAX_BUDGET)
    algorithm = _algorithm(given.get("algorithm"), stored, budget)
    opening, is_opening = _opening(algorithm, given.get("algorithm") is None, stored, budget)
    size = first("size", _default_size(algorithm, budget, n_known, opening))
    seed = whole(first("seed", secrets.randbelow(2**32)), "seed", 0, 2**128)
    if seed != stored.get("seed", seed):
        raise InputError(
            f"the run file was begun with seed {stored['seed']}, not {seed}; "
            "give each seed a file of its own"
        )
    return Settings(
        algorithm=algorithm,
        budget=budget,
        size=whole(size, "size", 1, MAX_SIZE),
        local=_local(first("local", DEFAULT_LOCAL)),
        seed=seed,
        retries=whole(first("retries", 0), "retries", 0, MAX_BUDGET),
        opening=opening,
        is_opening=is_opening,
    )


def _opening(
    algorithm: Algorithm, is_default: bool, stored: Mapping[str, Any], budget: int
) -> tuple[int, bool]:
    """Return the calls that `gp` makes first, and whether it has yet to hand over.

    They fall from all of them at `FEW_CALLS` to none at `_CAUGHT_UP`.
    """
    if algorithm_name(algorithm) != FOR_MANY_CALLS:
        return 0, False
    if stored and not stored.get("is_opening"):
        return stored.get("opening", 0), False
    share = (_CAUGHT_UP / budget - 1) / (_CAUGHT_UP / FEW_CALLS - 1) if is_default else 0
    calls = max(round(share * FEW_CALLS), 0)
    return calls, bool(calls or stored)


def _default_size(algorithm: Algorithm, budget: int, n_known: int, opening: int) -> int:
    name = algorithm_name(algorithm)
    # Where size is a population, it must suit the calls that are to come.
    rows = budget + n_known if name in (FOR_FEW_CALLS, FOR_MANY_CALLS) else budget
    # With no population, and each call dear, there is room for them all, and for added ones.
    few = min(max(rows, 100), 400)
    many = min(max(10 * round(math.sqrt(rows) / 5), 10), 400)
    if opening:
        return 10 * round(np.interp(budget, (FEW_CALLS, _CAUGHT_UP), (few, many)) / 10)
    return few if name == FOR_FEW_CALLS else many


def _local(value: Any) -> float:
    if isinstance(value, bool | np.bool_):
        return math.inf if value else 0.0
    if not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(f"local must be True, False or a number of at least 0, not {value!r}")
    return float(value)


def _algorithm(given: Any, stored: Mapping[str, Any], budget: int) -> Algorithm:
    if given is not None:
        return get_algorithm(given)
    name = stored.get("algorithm", FOR_FEW_CALLS if budget <= FEW_CALLS else FOR_MANY_CALLS)
    if name not in ALGORITHMS:
        raise InputError(f"the run file was made by the algorithm {name!r}; pass it as algorithm=")
    return get_algorithm(name, **stored.get("parameters", {}))
