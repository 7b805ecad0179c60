"""The designs that a study scores: all that an algorithm returns, or those of the final choice."""

import copy

import numpy as np

from isofront._arrays import among
from isofront._errors import InputError
from isofront._operators.population import Population
from isofront._sets import Sets, sets_in_history
from isofront.algorithms._base import Algorithm, geometry_of
from isofront.algorithms._generational import is_generational


class NoAnswerError(RuntimeError):
    """A run has no feasible design to score."""


def for_scoring(algorithm: Algorithm, final_choice: bool, is_named: bool) -> Algorithm:
    """Return a copy of `algorithm` that searches as it does, and whose labelling drops no design.

    With `final_choice`, its own answer gives way to a choice from all its evaluations. Without
    `is_named`, an answer that needs no naming to be chosen is left as one set.
    """
    kind, has_answer = type(algorithm), is_generational(algorithm)
    hook = "_labelled" if has_answer else "label"

    def labelled(self: Algorithm, history: Population) -> Sets:
        if final_choice:
            task = self.task
            geometry = geometry_of(task)
            return sets_in_history(history, geometry, task.local, task.size)
        own = _recast(self, kind)
        if has_answer and not is_named:
            answer = _checked(own.answer(), own)
            return Sets(answer, np.zeros(len(answer), dtype=np.int64), np.zeros(1))
        sets: Sets = getattr(own, hook)(history)
        return _with_all(_checked(own.answer() if has_answer else sets.members, own), sets)

    return _recast(algorithm, type(kind.__name__, (kind,), {hook: labelled}))


def _recast(algorithm: Algorithm, kind: type[Algorithm]) -> Algorithm:
    twin = copy.copy(algorithm)
    twin.__class__ = kind
    return twin


def _checked(answer: Population, algorithm: Algorithm) -> Population:
    """Return the feasible designs of `answer`, each once."""
    if len(answer) > algorithm.task.size:
        raise InputError(
            f"{type(algorithm).__name__} returned {len(answer):,} designs, and the size is "
            f"{algorithm.task.size:,}: return no more, or enter it with final_choice=True"
        )
    if not len(answer := answer.feasible().distinct()):
        raise NoAnswerError("the algorithm returned no feasible design, though it evaluated some")
    return answer


def _with_all(answer: Population, sets: Sets) -> Sets:
    """Return the rows of `answer` alone. Those that are in no set form a last, local one."""
    sets = sets[np.flatnonzero(among(sets.members.ids, answer.ids))]
    if not len(strays := answer[~among(answer.ids, sets.members.ids)]):
        return sets
    labels = np.append(sets.labels, np.full(len(strays), len(sets.behind)))
    return Sets(sets.members + strays, labels, np.append(sets.behind, np.inf))
