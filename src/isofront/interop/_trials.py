"""An Optuna study's trials, as the rows of a run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._evaluation.outcome import Failure
from isofront._problem.outputs import Outputs, free_name
from isofront._problem.problem import Problem
from isofront._problem.variables import Choice, Integer, Real, Variable
from isofront._run.optimizer import Optimizer
from isofront._store.status import Status

Distributions = dict[str, BaseDistribution]


class Trials:
    """Follows a study, reading each trial once.

    Attributes:
        finished: The trials that have ended, in the order in which that was seen.
        running: Those that had not, at the last update.
        shared: The parameters that we can model, and that every complete trial has with one
            distribution. None until a trial is complete.
        constraints: The keys of the constraints that any complete trial has.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.finished: list[FrozenTrial] = []
        self.running: list[FrozenTrial] = []
        self.shared: Distributions | None = None
        self.constraints: tuple[str, ...] = ()
        self._n_seen = 0
        self._open: list[int] = []

    def update(self) -> None:
        """Read the trials that have ended since the last time, in any thread or process."""
        trials = self.study.get_trials(deepcopy=False)
        places, self._open = [*self._open, *range(self._n_seen, len(trials))], []
        self._n_seen = len(trials)
        for place in places:
            if not (trial := trials[place]).state.is_finished():
                self._open.append(place)
                continue
            self.finished.append(trial)
            if trial.state == TrialState.COMPLETE:
                given = trial.distributions
                if self.shared is None:
                    self.shared = {k: v for k, v in given.items() if _variable(k, v)}
                self.shared = {k: v for k, v in self.shared.items() if given.get(k) == v}
                self.constraints = tuple(dict.fromkeys([*self.constraints, *_constraints(trial)]))
        self.running = [trials[i] for i in self._open if trials[i].state == TrialState.RUNNING]

    def telling_apart(self) -> Distributions:
        """Return the shared parameters or, if different trials may agree in those, all of them."""
        shared = self.shared or {}
        complete = [trial for trial in self.finished if trial.state == TrialState.COMPLETE]
        given = defaultdict(list)
        for trial in complete:
            for name, distribution in trial.distributions.items():
                given[name].append(distribution)
        spans = {name: shared.get(name) or _spanning(each) for name, each in given.items()}
        every = {name: each for name, each in spans.items() if _variable(name, each)}

        def n_designs(names: Iterable[str]) -> int:
            return len({repr([trial.params.get(name) for name in names]) for trial in complete})

        # Once every shared value had been tried, the study would be called exhausted.
        is_roomy = shared and Problem(None, _variables(shared))._space.n_designs > n_designs(shared)
        return shared if is_roomy and n_designs(shared) == n_designs(every) else every


class Mirror:
    """A run that holds a study's trials. Each one counts against its budget, whoever chose it.

    Attributes:
        optimizer: The run.
    """

    def __init__(self, trials: Trials, space: Distributions, **options: Any) -> None:
        self._trials, self._space, self._keys = trials, dict(space), trials.constraints
        self._shared = set(space).intersection(trials.shared or ())
        variables = {
            name if name in self._shared else f"{name} (if used)": variable
            for name, variable in _variables(space).items()
        }
        study, taken = trials.study, set(variables)

        def column(name: str) -> str:
            taken.add(name := free_name(name, taken))
            return name

        names = study.metric_names or [f"f{j + 1}" for j in range(len(study.directions))]
        self._objectives = [column(name) for name in names]
        self._limits = [
            column(f"g{int(key) + 1}" if key.isdecimal() else key) for key in self._keys
        ]
        self._taken = taken
        problem = Problem(
            None,
            variables,
            objectives=self._objectives,
            maximize=[
                j for j, way in enumerate(study.directions) if way == StudyDirection.MAXIMIZE
            ],
            constraints=self._limits,
            name=study.study_name,
        )
        self.optimizer = Optimizer(problem, **options)
        self._asked: dict[int, int] = {}  # For a running trial's number, its design's id.
        self._n_entered = 0
        self.update()
        self.optimizer._begin_anew()

    def fits(self, space: Distributions, more: int) -> bool:
        """Whether it has these parameters and the constraints, and budget for `more` trials."""
        news = self._trials.finished[self._n_entered :]
        more += sum(trial.number not in self._asked for trial in news) + len(self._foreign())
        is_same = (self._space, self._keys) == (space, self._trials.constraints)
        return is_same and self.optimizer._ledger.spent + more <= self.optimizer.budget

    def update(self) -> None:
        """Enter the trials that have finished since the last time."""
        for trial in self._trials.finished[self._n_entered :]:
            self._enter(trial)
            self._n_entered += 1

    def ask(self, number: int) -> dict[str, Any]:
        """Return the parameters for a trial; none if every design has been tried."""
        if number not in self._asked:
            self._await(self._foreign())
            if not len(ids := self.optimizer._ask(1)[0]):
                return {}
            self._asked[number] = int(ids[0])
        values = self.optimizer._ledger.V[self._asked[number]].tolist()
        return {
            name: each.to_external_repr(v if isinstance(each, FloatDistribution) else round(v))
            for (name, each), v in zip(self._space.items(), values, strict=True)
        }

    def _foreign(self) -> dict[int, Floats]:
        """Return the designs of the running trials that other samplers have chosen, if new."""
        new = (trial for trial in self._trials.running if trial.number not in self._asked)
        return {trial.number: V for trial in new if (V := self._design(trial)) is not None}

    def _await(self, designs: Mapping[int, Floats]) -> None:
        """Enter the designs of these trials as pending, so that they are not chosen again."""
        for number, V in designs.items():
            self._asked[number] = int(self._append(V)[0])
        if designs and not self.optimizer._search.settings.needs_replay:
            self.optimizer._begin_anew()  # It costs nothing, and has `gp` keep away from them.

    def _append(self, V: Floats) -> Ints:
        ledger = self.optimizer._ledger
        ids = ledger.append(V, ledger.space.encode(V))
        ledger.n_issued = ledger.n
        return ids

    def _enter(self, trial: FrozenTrial) -> None:
        optimizer = self.optimizer
        V, id_ = self._design(trial), self._asked.pop(trial.number, None)
        if id_ is not None:
            ids = np.array([id_])
        elif V is not None:
            ids = self._append(V)
        else:
            return
        if trial.state != TrialState.COMPLETE or V is None:
            fate = {TrialState.PRUNED: "was pruned", TrialState.FAIL: "failed"}.get(trial.state)
            text = f"trial {trial.number} {fate or 'lies outside the bounds'}"
            optimizer._record(ids, Failure(Status.ERROR, text))
        else:  # Some parameters may have been fixed, as by `enqueue_trial`.
            optimizer._enter(ids, V, self._outputs(trial, V))

    def _design(self, trial: FrozenTrial) -> Floats | None:
        """Return the V of a trial, or None if it is not a design of the space."""
        space, values = self.optimizer._ledger.space, []
        for (name, each), lowest in zip(self._space.items(), space.lower, strict=True):
            if name not in trial.params and name not in self._shared:
                values.append(lowest)  # It is conditional, and played no part in this trial.
                continue
            try:
                values.append(each.to_internal_repr(trial.params[name]))
            except (KeyError, ValueError):
                return None
        try:
            return space.inside(np.array([values], dtype=float) + 0.0, "")
        except InputError:
            return None

    def _outputs(self, trial: FrozenTrial, V: Floats) -> Outputs:
        others = {name: v for name, v in trial.params.items() if name not in self._shared}
        extras = {"trial": trial.number} | trial.user_attrs | others
        values = _constraints(trial)
        outputs = {free_name(name, self._taken): value for name, value in extras.items()}
        outputs |= zip(self._objectives, trial.values, strict=True)
        # To Optuna, a constraint that a trial did not set is met.
        outputs |= zip(self._limits, (values.get(key, 0.0) for key in self._keys), strict=True)
        return self.optimizer.problem._read({name: [v] for name, v in outputs.items()}, V)


def _spanning(given: Sequence[Any]) -> BaseDistribution:
    """Return a distribution that holds the values of all those that one parameter has had."""
    if all(each == given[0] for each in given):
        return given[0]
    if any(isinstance(each, CategoricalDistribution) for each in given):
        choices = (choice for each in given for choice in getattr(each, "choices", ()))
        return CategoricalDistribution(list(dict.fromkeys(choices)))
    low, high = min(each.low for each in given), max(each.high for each in given)
    return type(given[0])(low, high, log=all(each.log for each in given))


def _variables(space: Distributions) -> dict[str, Variable]:
    return {name: _variable(name, each) for name, each in space.items()}


def _variable(name: str, given: BaseDistribution) -> Any:
    """Return the variable for a parameter, or None if it is fixed or we have none for it."""
    variable: Variable
    if given.single():
        return None
    if isinstance(given, CategoricalDistribution):
        variable = Choice(given.choices)
    elif isinstance(given, FloatDistribution):
        variable = Real(given.low, given.high, given.log, step=given.step)
    elif isinstance(given, IntDistribution):
        low, high = given.low, given.high
        variable = Real(low, high, log=True) if given.log else Integer(low, high, step=given.step)
    else:
        return None
    try:
        Problem(None, {name: variable})
    except InputError:
        return None
    return variable


def _constraints(trial: FrozenTrial) -> Mapping[str, float]:
    if hasattr(trial, "constraints"):
        return trial.constraints
    listed: Sequence[float] = trial.system_attrs.get("constraints") or ()  # Before Optuna 5.
    return {str(j): value for j, value in enumerate(listed)}
