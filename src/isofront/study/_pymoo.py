"""One of pymoo's algorithms as an entrant of a study."""

import copy
import inspect
import math
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np
import pymoo
from pymoo.core.individual import Individual
from pymoo.core.population import Population as Individuals
from pymoo.core.problem import Problem
from pymoo.util.ref_dirs import get_reference_directions

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._operators.population import Population
from isofront.algorithms._base import Algorithm

_FAILED = 1e100  # The violation of a design that has no result. pymoo's sums must stay finite.
_DEPTH = 4  # An algorithm holds a mating, which holds an operator, which holds a parameter.


class FromPymoo(Algorithm):
    """Drives pymoo's `ask` and `tell` in the unit cube, so that the loop counts every call.

    Args:
        given: A pymoo algorithm, which is never changed, or its class.
        options: For a class, its arguments.

    Attributes:
        name: That of its class.
        description: Its parameters and operators, and pymoo's version.
    """

    def __init__(self, given: Any, options: Mapping[str, Any]) -> None:
        self.name = (given if isinstance(given, type) else type(given)).__name__
        if options and not isinstance(given, type):
            raise InputError(f"this {self.name} is an object, and takes no options; give its class")
        if "pop_size" in options:
            raise InputError(f"{self.name} gets the study's size, so it takes no pop_size")
        self.given, self._options = given, dict(options)
        self._search: Any = None
        try:
            self.description = repr((pymoo.__version__, _parameters(self._built(2, 2), _DEPTH)))
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot make pymoo's {self.name}: {error}") from None
        if getattr(given, "is_initialized", False):
            raise InputError(f"this {self.name} has already run; give a new one")

    def __deepcopy__(self, memo: dict[int, Any]) -> "FromPymoo":
        """Some of pymoo's searches cannot be copied, so a copy of a run under way only answers."""
        twin = copy.copy(self)
        twin._search = None
        return twin

    def sample(self) -> Floats:
        # The objectives are not counted yet, so this search serves for its sampling alone.
        directions = getattr(self.given, "ref_dirs", None)
        search = self._set_up(2 if directions is None else np.shape(directions)[1])
        if self.task.spent:  # Every call has failed, and the same seed would repeat them.
            search.random_state = self.task.rng
        return self._designs(search)

    def start(self, first: Population) -> None:
        self._search, self._worst = self._set_up(first.F.shape[1]), first.F.max(axis=0)
        count = len(self._designs(self._search))
        self.tell(first[np.arange(count) % len(first)], np.arange(count))

    def ask(self) -> Floats:
        return self._designs(self._search)

    def tell(self, batch: Population, asked: Ints) -> None:
        if (search := self._search) is None:
            return
        if n := len(X := self._X):
            self._worst = np.vstack((self._worst, batch.F)).max(axis=0)
            F, G, ids = np.tile(self._worst, (n, 1)), np.full((n, 1), _FAILED), np.full(n, -1)
            X[asked], F[asked], ids[asked] = batch.X, batch.F, batch.ids
            G[asked, 0] = batch.violation.clip(max=_FAILED)
            # Algorithms that refuse constraints still run as long as none is broken.
            search.problem.n_ieq_constr |= bool(G.any())
            self._individuals.set(X=X, F=F, G=G, H=np.empty((n, 0)), isofront_id=ids)
        search.evaluator.n_eval = self.task.spent
        search.tell(infills=self._infills)
        X, F, G, ids = search.opt.get("X", "F", "G", "isofront_id")
        self._answer = Population(X, F, G[:, 0], ids)[ids >= 0]

    def answer(self) -> Population:
        return self._answer

    def _built(self, size: int, n_obj: int) -> Any:
        if not isinstance(self.given, type):
            return copy.deepcopy(self.given)
        needs_directions = "ref_dirs" in inspect.signature(self.given).parameters
        extra = {"ref_dirs": _directions(size, n_obj)} if needs_directions else {}
        return self.given(**extra | self._options)

    def _set_up(self, n_obj: int) -> Any:
        task = self.task
        search = self._built(task.size, n_obj)
        if getattr(search, "n_offsprings", 0) == getattr(search, "pop_size", None):
            search.n_offsprings = task.size
        search.pop_size = task.size
        problem = Problem(n_var=task.n_var, n_obj=n_obj, xl=0.0, xu=1.0)
        generator: Any = task.rng.bit_generator
        seed = generator.seed_seq.entropy  # The run's own.
        return search.setup(problem, termination=("n_eval", task.budget), seed=seed)

    def _designs(self, search: Any) -> Floats:
        self._infills = infills = search.ask()
        is_single = isinstance(infills, Individual)
        self._individuals = Individuals.create(infills) if is_single else infills
        rows = [] if infills is None else self._individuals.get("X")
        self._X = np.array(rows, dtype=float).reshape(-1, self.task.n_var)
        return self._X.copy()


def _directions(size: int, n_obj: int) -> Floats:
    """Return the finest lattice of Das and Dennis that has at most `size` directions."""
    if n_obj == 1:
        return np.ones((1, 1))
    parts = next(k for k in count(1) if math.comb(k + n_obj, n_obj - 1) > size)
    return np.asarray(get_reference_directions("das-dennis", n_obj, n_partitions=parts))


def _parameters(thing: Any, depth: int) -> Any:
    """Return what tells two of pymoo's objects apart, in the same words in every process."""
    if isinstance(thing, np.ndarray):
        return thing.tolist()
    if isinstance(thing, bool | int | float | str | None):
        return thing
    fields = sorted(getattr(thing, "__dict__", {}).items()) if depth else []
    return type(thing).__name__, {key: _parameters(each, depth - 1) for key, each in fields}
