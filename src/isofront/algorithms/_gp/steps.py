"""The kinds of call, and the choice among them."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._sets.noise import TWIN, twins
from isofront.algorithms._base import Task
from isofront.algorithms._gp.acquisition import Acquisition
from isofront.algorithms._gp.basins import ON_FRONT, most_central
from isofront.algorithms._gp.fits import MOST_ROWS
from isofront.algorithms._gp.maximise import TrustRegion, best_design
from isofront.algorithms._gp.state import WELL_FITTED, State
from isofront.algorithms._gp.surrogate import Surrogate

GOLDEN = (5**0.5 - 1) / 2
"""Multiples of this are spread evenly modulo 1, however few are taken."""

# How far beyond the nadir the front is worth extending, in ranges: as a rule, and at its ends.
MARGIN, _FAR_MARGIN = 0.1, 2.0
# The share of descents rises between these numbers of results a variable, to at most this.
_SCARCE, _PLENTY, _MOST_DESCENTS = 5, 25, 0.75
_LEAST_DOUBT = 0.1
# The share of new descents that start from a result at hand, of the other calls that extend one
# set, and of the rest that also try an end of the front.
_FROM_A_RESULT, _ONE_SET, _AN_END = 0.6, 0.5, 0.5
# A local model has results enough for this many gradients.
_GRADIENTS = 4
# A replicate tests for noise once the kernel takes this share of an objective's spread for it.
_ROUGH = 0.01
# An expected gain below this share of the range is nothing.
_EXACT = 1e-5


class Step:
    """The choice of one design, given the results and the designs that are `awaited`."""

    def __init__(self, state: State, awaited: Floats, task: Task, rng: np.random.Generator):
        self._state, self._cube, self._awaited = state, state.cube, awaited
        self._task, self._rng = task, rng
        self._taken = np.vstack((state.X, awaited))

    def choose(self, turn: float) -> Floats:
        """Return the design. `turn` is spread evenly over [0, 1) from one call to the next."""
        state = self._state
        if not state.results.is_feasible.any():
            return self._seek_feasible()
        # An objective that has not varied yet may do so anywhere, and no model can say where.
        F = state.F[state.results.is_feasible]
        if len(F) >= _SCARCE and not np.ptp(F, axis=0).all() and turn < _MOST_DESCENTS:
            return self.explore()
        if (twin := self._replicate()) is not None:
            return twin
        plenty = np.interp(len(state.X) / self._cube.n_var, (_SCARCE, _PLENTY), (0, 1))
        # Beside many known results, few calls are unlikely to meet a basin that those have missed.
        plenty *= min(self._task.budget / state.n_designs, 1)
        for_sets = plenty * np.clip(state.misfit / WELL_FITTED, _LEAST_DOUBT, 1)
        share = _MOST_DESCENTS * for_sets
        if turn < share:
            return self._descend()
        if turn < share + _ONE_SET * (1 - share):
            x, acquisition = self._extend_a_set(alone=self._rng.random() < for_sets)
        else:
            x, acquisition = self._fill_the_front()
        # A front that is one point has no holes, so once it is exact the calls go to other sets.
        is_point = len(state.front.points) == 1 and len(F) >= _SCARCE
        is_exact = is_point and acquisition(x[None]) < state.results.n_obj * np.log(_EXACT)
        return self._descend() if is_exact else x

    def explore(self) -> Floats:
        """Return a design in the largest void."""
        X = self._cube.scattered(100, self._rng)
        return X[most_central(self._cube, X, self._taken[-1_000:], self._rng)]

    def _seek_feasible(self) -> Floats:
        """Return the design that is most likely to halve the least violation so far."""
        state, results = self._state, self._state.results
        G, units = results.Y[:, results.n_obj :], state.units[results.n_obj :]
        excess = np.maximum(G, -results.widths - G) / units
        excess = np.nan_to_num(excess, nan=np.inf).max(axis=1, initial=0)
        best = np.argsort(excess, kind="stable")[:5]
        if not 0 < excess[best[0]] < np.inf:  # Every call has failed, and no constraint says why.
            return self.explore()
        x = state.X[best[0]]
        model = self._model(state.rows_near(x))
        limits = model.limits(units * excess[best[0]] / 2)
        acquisition = Acquisition(model, results.F[:0], np.ones(results.n_obj), limits)
        return self._best(acquisition, TrustRegion(x), best)

    def _replicate(self) -> Floats | None:
        """Return the twin of a good design, if noise is suspected and no twin has been tried."""
        state, is_real = self._state, self._cube.is_smooth
        is_early = len(state.X) < 2 * self._cube.n_var + 10
        is_tried = len(state.replicates) or len(twins(self._taken)[0])
        if is_early or state.roughness < _ROUGH or is_tried:
            return None
        # On a bound, a square root may change much even in so short a step.
        is_nudged = is_real & (np.abs(state.X - 0.5) < 0.499)
        row = np.where(is_nudged.any(axis=1), state.heights, np.inf).argmin()
        x = state.X[row]
        for nudge in (TWIN, -TWIN):
            twin = self._cube.place((x + is_nudged[row] * nudge)[None])[0]
            if TWIN / 10 < np.abs(twin - x).max() < 10 * TWIN:
                return twin
        return None

    def _descend(self) -> Floats:
        """Go on with a descent, begin one, or look for a new root."""
        state, basins, cube = self._state, self._state.basins, self._cube
        started, lone = (
            roots[(cube.distances(state.X[roots], self._awaited) < cube.reach).sum(1) <= cube.n_var]
            for roots in (basins.started, basins.lone)
        )
        if len(started):
            root = started[0]
        elif len(lone) and self._rng.random() < _FROM_A_RESULT:
            root = lone[most_central(cube, state.X[lone], basins.trails(), self._rng)]
        else:
            return self.explore()
        return self._step_from(root)

    def _step_from(self, root: int) -> Floats:
        """Step downhill on a local model."""
        state = self._state
        region = TrustRegion(state.X[root], state.basins.radius(root))
        # Lower results belong to other basins, and would draw the descent there.
        rows = state.rows_near(region.centre, len(state.X))
        rows = rows[state.heights[rows] >= state.heights[root]]
        count = min(_GRADIENTS * (self._cube.n_var + 1), MOST_ROWS)
        model = self._model(rows[:count], (region.centre, region.radius))
        # With the front set back to the root, whatever narrows the root's gap is a gain.
        setback = state.front.gaps(state.F[[root]])[0] * state.front.span
        F = np.vstack((state.front.points, self._expected(model, region) - setback))
        corners = state.front.corners(F, MARGIN, self._rng) + setback
        return self._best(self._acquisition(model, corners), region, np.array([root]))

    def _extend_a_set(self, alone: bool) -> tuple[Floats, Acquisition]:
        """Fill the front from one set, most often one with few designs.

        A local set, or a global one that is taken `alone`, improves the front of its own designs.
        """
        state, front = self._state, self._state.front
        pieces = state.basins.pieces(state.F, self._task.local)
        odds = np.array([1 / (len(each) + self._cube.n_var) for each in pieces])
        rows = pieces[self._rng.choice(len(pieces), p=odds / odds.sum())]
        centre = state.X[state.basins.sparse_among(rows, self._rng)]
        count = min(MOST_ROWS // 2 + _GRADIENTS * self._cube.n_var, MOST_ROWS)
        near = state.rows_near(centre, count)
        region, model = self._known_ball(centre, near, self._cube.reach), self._model(near)
        height = max(state.heights[rows].min(), 0)
        F = state.F[rows] if alone or height > ON_FRONT else front.points
        F = np.vstack((F, self._expected(model, region)))
        corners = front.corners(F, MARGIN + height, self._rng)
        acquisition = self._acquisition(model, corners)
        return self._best(acquisition, region, self._around(region, rows)), acquisition

    def _fill_the_front(self) -> tuple[Floats, Acquisition]:
        """Return the design that adds most to the front, in a hole or beyond an end."""
        state, front, rng = self._state, self._state.front, self._rng
        good = np.flatnonzero(state.heights <= ON_FRONT)
        for_ends = _AN_END * min(MOST_ROWS / len(state.X), 1)  # Late in a run they seldom move.
        tried_end = rng.integers(state.results.n_obj) if rng.random() < for_ends else None
        ends = good[state.F[good].argmin(axis=0)]
        focus = rng.choice(good) if tried_end is None else ends[tried_end]
        near = state.rows_near(state.X[focus])
        region, model = self._known_ball(state.X[focus], near), self._model(near)
        if len(near) < len(state.X):
            good = self._around(region, good, MOST_ROWS // 4)
        F = np.vstack((front.points, self._expected(model, region)))
        holes = self._acquisition(model, front.corners(F, MARGIN, rng))
        x = self._best(holes, region, good)
        if tried_end is None or state.results.n_obj == 1:
            return x, holes
        corner = front.nadir + _FAR_MARGIN * front.span
        corner[tried_end] = F[(corner > F).all(axis=1), tried_end].min()
        end = self._acquisition(model, corner[None])
        other = self._best(end, region, np.array([focus]))
        return (other, end) if end(other[None]) > holes(x[None]) else (x, holes)

    def _known_ball(self, centre: Floats, near: Ints, most: float = np.inf) -> TrustRegion:
        """Return the ball of the nearest results. A model of them never hears of a miss beyond."""
        if len(near) == len(self._state.X):
            return TrustRegion(centre, most)
        radius = self._cube.distances(centre[None], self._state.X[near[-1:]]).item()
        return TrustRegion(centre, min(max(radius, self._cube.reach / 100), most))

    def _around(self, region: TrustRegion, rows: Ints, count: int = 5) -> Ints:
        away = self._cube.distances(region.centre[None], self._state.X[rows])[0]
        return rows[np.argsort(away, kind="stable")[:count]]

    def _model(self, rows: Ints, window: tuple[Floats, float] | None = None) -> Surrogate:
        """Return a surrogate of `rows`, and of the awaited designs nearest to the first of them."""
        away = self._cube.distances(self._state.X[rows[:1]], self._awaited)[0]
        awaited = self._awaited[np.argsort(away, kind="stable")[:MOST_ROWS]]
        return self._state.model(rows, awaited, window)

    def _expected(self, model: Surrogate, region: TrustRegion) -> Floats:
        """Return the predicted objectives of the awaited designs that bear on `region`."""
        away = self._cube.distances(region.centre[None], self._awaited)[0]
        return model.hopeful(self._awaited[away < 2 * region.radius])[1]

    def _acquisition(self, model: Surrogate, corners: Floats) -> Acquisition:
        return Acquisition(model, corners, self._state.front.span, model.limits())

    def _best(self, acquisition: Acquisition, region: TrustRegion, parents: Ints) -> Floats:
        X = self._state.X[parents]
        return best_design(acquisition, self._cube, region, X, self._taken, self._rng)
