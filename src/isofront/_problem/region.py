"""The part of the cube that meets `requires`, and a map from the whole cube onto it."""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult, differential_evolution
from scipy.spatial.distance import cdist

from isofront._arrays import Bools, Floats
from isofront._errors import InputError
from isofront._problem.boundary import Boundary, draws
from isofront._problem.linear import Linear
from isofront._problem.polytope import Polytope

# The share of a uniform sample that is moved to the boundary. As many again go part of the way
# from there to a place inside, and the rest all the way.
_TO_BOUNDARY = 0.1
_SAMPLE = 1_024
_ANCHORS = 128  # Points that are known to meet the conditions.
_MOST_LISTED = 100_000  # A discrete space of up to this many designs is checked one by one.
_PATIENT_STEPS = 60  # Newton's steps in the search for anchors.
_JUMPS = 8
_SEARCH_SECONDS = 3.0  # Of CPU time, after which conditions count as leaving nothing.
_CELLS_AT_ONCE = 2**21


class Region:
    """Moves any point of the cube to one that meets the conditions, and leaves those that do.

    A point a little outside goes to the nearest point of the boundary, so that a search reaches
    faces and corners as it reaches bounds. One far outside goes to a place inside, so that a
    uniform sample is spread over the region.

    Args:
        linear: The cube and its linear conditions.
        functions: Returns the other conditions' values for V, or is None.

    Attributes:
        boundary: The conditions.
        listed: Every point that meets the conditions, where they are few; or else None.
    """

    def __init__(self, linear: Linear, functions: Callable[[Floats], Floats] | None) -> None:
        self._axes, self._has_functions = linear.axes, functions is not None
        levels, rng = self._axes.levels, np.random.default_rng(0)
        sample = self._axes.snap(rng.random((_SAMPLE, len(levels))))
        self.boundary = Boundary(linear, functions, sample)
        excess = self.boundary.sampled

        flat = linear.flat & linear.involved.any(axis=1)
        self._walked = walked = linear.involved[flat].any(axis=0)
        self._polytope = None
        if walked.any():
            A, b = linear.gradient[flat][:, walked], -linear.offset[flat]
            low = self.boundary.cell[walked] / 2
            self._polytope = Polytope(A, b, low, 1 - low, linear.inner[walked])

        self.listed: Floats | None = None
        if levels.all() and math.prod(levels.tolist()) <= _MOST_LISTED:
            every = self._axes.every_cell()
            self.listed = every[self.boundary.met(every)]
            self._anchors = rng.permutation(self.listed)[:_ANCHORS]
        elif not (self.boundary.curved or levels.any()) and self.met(linear.inner[None]).all():
            self._anchors = linear.inner[None]  # All of a convex region can be seen from there.
        else:
            self._anchors = self._find_anchors(sample)
        if not len(self._anchors):
            found = "no design meets" if self.listed is not None else "no design was found to meet"
            hint = "; a function is met where it is at or below 0" if functions else ""
            raise InputError(f"{found} requires{hint}")

        finite = np.nan_to_num(np.abs(excess), nan=0, posinf=0, neginf=0)
        self._scale = np.median(finite, axis=0)
        self._scale[self._scale == 0] = 1
        self._scale[linear.off_step] = np.inf  # A design between steps is never far from one.
        depths = np.sort(self._depth(sample, excess)[~(excess <= 0).all(axis=1)])
        places = (np.array([1, 2]) * _TO_BOUNDARY * _SAMPLE).astype(int)
        self._near, self._far = np.append(depths, np.inf)[places.clip(max=len(depths))]

    def met(self, U: Floats) -> Bools:
        """Mark the snapped points that meet the conditions."""
        return self.boundary.met(U)

    def repair(self, U: Floats) -> Floats:
        """Return snapped points that meet the conditions, one for each row of U."""
        given, U = U.clip(0.0, 1.0), self._axes.snap(U)
        excess = self.boundary.excess(U)
        outside = np.flatnonzero(~(excess <= 0).all(axis=1))
        at_once = max(1, _CELLS_AT_ONCE // max(1, excess.shape[1] * U.shape[1]))
        for start in range(0, len(outside), at_once):
            rows = outside[start : start + at_once]
            U[rows] = self._moved(given[rows], U[rows], self._depth(U[rows], excess[rows]))
        return U

    def _moved(self, given: Floats, U: Floats, depth: Floats) -> Floats:
        share = (depth > self._near).astype(float)
        if self._near < self._far:
            share = np.interp(depth, [self._near, self._far], [0, 1]) * share
        near, far = share < 1, share > 0
        U[near] = self.boundary.projected(U[near])
        inside = self._spread(given[far])
        between = U[far] + share[far, None] * (inside - U[far])
        U[far] = self._axes.snap(np.where(share[far, None] < 1, between, inside))
        U[far] = self.boundary.projected(U[far])
        failed = ~self.boundary.met(U)
        U[failed] = self.boundary.bisected(U[failed], self._anchors)
        return U

    def _depth(self, U: Floats, excess: Floats) -> Floats:
        """Return how far outside points are. The anchors tell where a condition's value cannot."""
        depth = np.nan_to_num(excess / self._scale, nan=1, posinf=1).max(axis=1, initial=0)
        if not self._has_functions:
            return depth
        linked = self.boundary.linked
        return depth * cdist(U[:, linked], self._anchors[:, linked]).min(axis=1)

    def _spread(self, U: Floats) -> Floats:
        """Return a place in the region, or close to it, for each point of the cube."""
        if not self.boundary.curved:
            return self._walk(U)
        picks = (draws(U, 1)[:, 0] * len(self._anchors)).astype(np.int64)
        starts = np.where(self.boundary.linked, self._anchors[picks], U)
        return self._jumped(starts, self._anchors, U)

    def _walk(self, U: Floats) -> Floats:
        """Return snapped points, spread over the polytope of the flat conditions."""
        points, walked = U.copy(), self._walked
        if self._polytope:
            points[:, walked] = self._polytope.spread(U[:, walked])
            if self._axes.levels.any():  # Rounding by chance keeps the mean of many small values.
                points += (draws(U, U.shape[1]) - 0.5) * self.boundary.cell * walked
        return self._axes.snap(points)

    def _jumped(self, starts: Floats, anchors: Floats, seeds: Floats) -> Floats:
        """Move each start by the difference of two anchors, shortened until it lands inside.

        Such jumps fit the region's size and shape (ter Braak 2006). Where it is so thin that
        none lands, the last is returned all the same.
        """
        chance = draws(seeds, 1 + 3 * _JUMPS)[:, 1:].reshape(len(starts), _JUMPS, 3)
        ends, rows = starts.copy(), np.arange(len(starts))
        for jump in range(_JUMPS):
            a, b = (chance[rows, jump, :2].T * len(anchors)).astype(np.int64)
            length = (1 + chance[rows, jump, 2:]) * 0.5 ** (1 + jump / 2)
            trial = starts[rows] + length * (anchors[a] - anchors[b]) * self.boundary.linked
            ends[rows] = self._axes.snap(np.where(self._axes.unordered, starts[rows], trial))
            in_cube = ((trial >= 0) & (trial <= 1) | self._axes.periodic).all(axis=1)
            rows = rows[~(in_cube & (a != b) & self.boundary.met(ends[rows]))]
        return ends

    def _find_anchors(self, sample: Floats) -> Floats:
        """Return points that meet the conditions, spread over the region; none if none is found."""
        points = self._walk(sample if self.boundary.curved else sample[: 2 * _ANCHORS])
        met = self.boundary.met(points)
        if met.sum() >= _ANCHORS:
            return points[met][:_ANCHORS]
        found, points = points[met], points[~met][: _ANCHORS - met.sum()]
        points = self.boundary.projected(points, _PATIENT_STEPS)
        met = self.boundary.met(points)
        found = np.vstack([found, points[met]])
        if not len(found) and not len(found := self._searched(points)):
            return found
        anchors = np.vstack([found, self.boundary.bisected(points[~met], found)])[:_ANCHORS]
        # From the boundary into the interior.
        for jump in range(_JUMPS if self.boundary.curved else 0):
            moved = self._jumped(anchors, anchors, sample[jump * _ANCHORS :][: len(anchors)])
            anchors = np.where(self.boundary.met(moved)[:, None], moved, anchors)
        return anchors

    def _searched(self, starts: Floats) -> Floats:
        """Return what a global search for the least excess finds to meet the conditions."""

        def total(columns: Floats) -> Floats:
            excess = self.boundary.excess(self._axes.snap(columns.T)).clip(min=0)
            return np.log1p(np.nan_to_num(excess, nan=1e300, posinf=1e300)).sum(axis=1)

        def finished(intermediate_result: OptimizeResult) -> bool:
            return intermediate_result.fun == 0 or time.process_time() > deadline

        deadline = time.process_time() + _SEARCH_SECONDS
        population = np.vstack([starts, np.random.default_rng(1).random(starts.shape)])
        best = differential_evolution(
            total,
            [(0, 1)] * starts.shape[1],
            strategy="rand1bin",
            init=population,
            tol=0,
            atol=-1,
            seed=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            callback=finished,
        )
        points = self.boundary.projected(self._axes.snap(best.population))
        return points[self.boundary.met(points)][: _ANCHORS // 2]
