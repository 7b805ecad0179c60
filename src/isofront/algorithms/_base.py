"""The contract between the loop and an algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.population import Population
from isofront._sets import Sets, find_sets


def _inside(U: Floats) -> Floats:
    return U.clip(0.0, 1.0)


class Rough(Protocol):
    """Stands in for a `snap` that calls the user's functions, many times for each design."""

    def snap(self, U: Floats) -> Floats:
        """Return designs that meet all of `requires` but those functions, with no call."""

    def admits(self, U: Floats) -> Bools:
        """Mark such designs as meet the functions too, with one call each."""


@dataclass(slots=True)
class Task:
    """All that an algorithm may know about a run.

    Attributes:
        size: The population size, and the most rows of an answer.
        budget: The most calls of the model.
        local: The largest gap of a design in a local set, as a share of the front's range.
            0 asks for global sets only, and infinity for every local set.
        levels: (variables,), how many values each variable takes; 0 for a continuous one. Value
            i of k sits at (i + 0.5) / k. Fixed variables are left out of the cube.
        unordered: (variables,), true for a choice, whose values are only equal or different.
        rng: The only source of randomness.
        spent: The calls that are made or awaited. The loop keeps it up to date.
        periodic: (variables,), true where the two ends of the cube are one point.
        snap: Returns designs as the loop would evaluate them: inside the cube, on valid values of
            discrete variables, and within the problem's `requires`. It costs no call.
    """

    __module__ = "isofront.algorithms"

    size: int
    budget: int
    local: float
    levels: Ints
    unordered: Bools
    rng: np.random.Generator
    spent: int = 0
    periodic: Bools = field(default_factory=lambda: np.empty(0, dtype=bool))
    snap: Callable[[Floats], Floats] = field(default_factory=lambda: _inside)
    _is_listed: bool = False  # Whether `snap` gives only the designs of a scattered list.
    _rough: Rough | None = None

    def __post_init__(self) -> None:
        if not len(self.periodic):
            self.periodic = np.zeros(len(self.levels), dtype=bool)

    @property
    def n_var(self) -> int:
        """The dimension of the unit cube."""
        return len(self.levels)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return self.spent / self.budget


class Algorithm(ABC):
    """A search in the unit cube, with no I/O and no model calls.

    A subclass is a keyword-only dataclass of its parameters. For each run the loop copies that
    object, sets `task`, and then does this:

        algorithm.check()
        algorithm.start(evaluate(algorithm.sample()))
        while budget remains:
            algorithm.tell(*evaluate(algorithm.ask()))
        algorithm.answer()
    """

    __module__ = "isofront.algorithms"

    task: Task

    def check(self) -> None:  # noqa: B027
        """Raise `InputError` if `task` is one that this algorithm cannot run."""

    def sample(self) -> Floats:
        """Return the first designs, (n, variables). Asked again while every call has failed."""
        return self.task.rng.random((self.task.size, self.task.n_var))

    @abstractmethod
    def start(self, first: Population) -> None:
        """Take the first results: at least one row and, with known results, any number."""

    @abstractmethod
    def ask(self) -> Floats:
        """Return the next designs, (n, variables), inside the unit cube."""

    @abstractmethod
    def tell(self, batch: Population, asked: Ints) -> None:
        """Take the results of the last `ask`; row i answers its row `asked[i]`.

        Rows that failed or did not fit the budget are absent, so `batch` may be empty. The loop
        moves discrete variables to valid values, so use `batch.X` rather than what was asked.
        """

    @abstractmethod
    def answer(self) -> Population:
        """Return at most `task.size` designs. It may be called at any time after `start`, and
        must change nothing, not even the state of `task.rng`."""

    def _labelled(self, history: Population) -> Sets:
        """Sort the answer into sets, on the evidence of every successful evaluation."""
        task = self.task
        geometry = geometry_of(task)
        return find_sets(self.answer(), history, geometry, task.local)


def geometry_of(task: Task) -> Geometry:
    """Return what near and far mean in the cube of `task`."""
    return Geometry(task.levels, task.unordered, task.periodic)
