"""Our search as a sampler for Optuna."""

import secrets
import threading
import warnings
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, NSGAIISampler, RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from isofront._errors import InputError
from isofront._result.result import Result
from isofront._run.optimizer import Optimizer
from isofront.algorithms._base import Algorithm
from isofront.interop._trials import Distributions, Mirror, Trials

_FIRST_BUDGET = 100  # Where none is given. A budget that is used up is doubled.


class OptunaSampler(BaseSampler):
    """Our search, inside an Optuna study.

        sampler = OptunaSampler(budget=2_000, seed=1)
        study = optuna.create_study(directions=["minimize", "minimize"], sampler=sampler)
        study.optimize(objective, n_trials=2_000)
        result = sampler.result(study)

    It keeps nothing but what the study's storage holds, so a new sampler can take a study over.

    Args:
        budget: How many trials the study is to have in all, which the search plans by. A study
            may go on past it.
        seed, algorithm, size, local: As for `isofront.minimize`.
        constraints_func: A function of a finished trial, whose values are feasible at or below 0.
            Constraints from `trial.set_constraint` need none.
        independent_sampler: Chooses the parameters that cannot be modelled: those that some
            trials lack or give another range. By default they are random.
        warn_independent_sampling: Whether to warn, once for each of them.
    """

    __module__ = "isofront.interop"

    def __init__(
        self,
        budget: int | None = None,
        *,
        seed: int | None = None,
        algorithm: str | Algorithm | None = None,
        size: int | None = None,
        local: bool | float | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        independent_sampler: BaseSampler | None = None,
        warn_independent_sampling: bool = True,
    ) -> None:
        self._options: dict[str, Any] = {"algorithm": algorithm, "size": size, "local": local}
        Optimizer([(0, 1)], budget=budget, seed=seed, **self._options)  # This checks them.
        if constraints_func is not None and not callable(constraints_func):
            raise InputError(f"constraints_func must be a function, not {constraints_func!r}")
        self._budget = None if budget is None else int(budget)
        self._seed = secrets.randbits(32) if seed is None else int(seed)
        # Optuna has no public way to store constraints after a trial, but its samplers do so.
        with warnings.catch_warnings(action="ignore"):
            self._recorder = constraints_func and NSGAIISampler(constraints_func=constraints_func)
        self._independent = independent_sampler
        self._warns, self._warned = warn_independent_sampling, set[str]()
        self.__setstate__({})

    def result(self, study: Study) -> Result:
        """Return the sets that a study's trials show, whichever sampler chose them.

        The extras hold each design's `trial` number, its user attributes, and any parameters that
        were not modelled.
        """
        with self._lock:
            trials = self._follow(study)
            if not (space := trials.telling_apart()):
                lack = "complete trial" if trials.shared is None else "parameter that varies"
                raise InputError(f"the study has no {lack}")
            optimizer = self._mirrored(trials, space, None).optimizer
            answer = optimizer._answered(None if optimizer.budget == self._budget else "completed")
            return Result(optimizer._ledger, answer, optimizer._settings | {"seed": self._seed})

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        with self._lock:
            return dict(self._follow(study).shared or {})

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            mirror = self._mirrored(self._follow(study), search_space, trial.number)
            if params := mirror.ask(trial.number):
                return params
        repeat = RandomSampler(self._seed_for(trial.number)).sample_independent
        return {name: repeat(study, trial, name, each) for name, each in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        with self._lock:
            shared = self._follow(study).shared
            is_foreign = shared is not None and shared.get(param_name) != param_distribution
            is_news = is_foreign and self._warns and param_name not in self._warned
            self._warned |= {param_name} if is_news else set()
        # Each trial has its own stream, so that processes with one seed do not repeat each other.
        seed = self._seed_for(trial.number, zlib.crc32(param_name.encode(errors="replace")))
        sampler = self._independent or RandomSampler(seed)
        if is_news:
            warnings.warn(
                f"{param_name!r} is left to {type(sampler).__name__}: OptunaSampler models only "
                "parameters that every complete trial has, with one range or list of choices",
                stacklevel=4,
            )
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if self._independent:
            self._independent.before_trial(study, trial)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._recorder and state == TrialState.COMPLETE:
            self._recorder.after_trial(study, trial, state, values)
        if self._independent:
            self._independent.after_trial(study, trial, state, values)

    def reseed_rng(self) -> None:
        if self._independent:
            self._independent.reseed_rng()

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_trials", "_mirror")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock = threading.Lock()
        self._trials: Trials | None = None
        self._mirror: Mirror | None = None

    def _follow(self, study: Study) -> Trials:
        study = getattr(study, "_study", study)  # Hyperband shows a sampler only one bracket.
        if self._trials is None or self._trials.study is not study:
            self._trials, self._mirror = Trials(study), None
        self._trials.update()
        return self._trials

    def _mirrored(self, trials: Trials, space: Distributions, number: int | None) -> Mirror:
        """Return the run, up to date, and with budget for the trial of this number if any."""
        more = int(number is not None)
        if self._mirror and self._mirror.fits(space, more):
            self._mirror.update()
            return self._mirror
        budget = self._budget or _FIRST_BUDGET
        while budget < max(len(trials.finished) + len(trials.running), (number or 0) + more):
            budget *= 2
        seed = self._seed_for(number or 0)
        mirror = Mirror(trials, space, budget=budget, seed=seed, **self._options)
        if more:  # Asking for a result must not change the course of the search.
            self._mirror = mirror
        return mirror

    def _seed_for(self, *keys: int) -> int:
        return int(np.random.SeedSequence([self._seed, *keys]).generate_state(1)[0])
