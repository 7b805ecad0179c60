"""How far the sets that were read from the model can be trusted."""

from dataclasses import replace

import numpy as np

from isofront._sets import Sets
from isofront._sets.verdict import Verdict
from isofront.algorithms._gp.state import WELL_FITTED, State

# With fewer results a variable, a model can fit them all and have seen nothing of a basin.
_ENOUGH = 25
_PROBES, _SURE = 1_000, 3


def verdict(state: State, sets: Sets, doubt: str) -> Verdict:
    """Return the verdict on `sets`, given the `doubt` that naming them has left."""
    noise = tuple(state.noise.tolist()) if state.is_noisy.any() else ()
    if sets.verdict.is_settled:  # Every design was evaluated.
        return replace(sets.verdict, noise=noise)
    doubt = doubt or _doubt(state, sets)
    ground = "the model predicts the results well, and sees no room for another set"
    return replace(sets.verdict, is_settled=not doubt, reason=doubt or ground, noise=noise)


def _doubt(state: State, sets: Sets) -> str:
    """Return why another set may exist, or nothing."""
    cube, n = state.cube, state.n_designs
    if n < _ENOUGH * cube.n_var:
        return (
            f"{n} designs are too few to rule one out, which takes at least {_ENOUGH * cube.n_var}"
        )
    if state.misfit > WELL_FITTED:
        return f"the model errs by {state.misfit:.0%} of the spread of the results"
    named = sets.members.X
    half = len(state.X) // 2
    early = state.X[:half][state.results.is_feasible[:half]]
    if not np.bincount(sets.labels, (cube.distances(named, early) < cube.reach).any(axis=1)).all():
        return "a set was first met in the second half of the calls"
    model = state.overview
    X = cube.scattered(_PROBES, np.random.default_rng(0))
    X = X[cube.distances(X, named).min(axis=1) > 2 * cube.reach]
    if len(X):
        mean, deviation = model.predict(X)
        hoped = model.values((mean - _SURE * deviation)[:, : model.n_obj])
        may_be_feasible = model.log_chance(mean, deviation, model.limits()) > np.log(0.01)
        if (may_be_feasible & (state.front.heights(hoped) <= 0)).any():
            return "the model cannot rule out good designs far from these sets"
    return ""
