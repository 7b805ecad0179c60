"""The chart: evenly spaced designs that no neighbour beats, on every set found so far."""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import STERN, Scale, front_of, lags, overshadowed
from isofront._operators.neighbours import nearest
from isofront._operators.population import Population
from isofront._sets.geometry import Geometry
from isofront.algorithms._atlas import pruning

DORMANT = 0.1
"""The care, in calls and in room, that a design gets while it lags by more than is wanted."""
WITNESSES = 400
"""How many members, drawn anew each time, may dominate any design within their reach."""
_NEIGHBOURS = 13
# Thinning leaves a group that a scout founded this many designs for each dimension of the front.
_FLOOR = 10


class Regime(NamedTuple):
    """How demanding an update is.

    Attributes:
        capacity: How many designs to keep.
        allowed: The lag beyond which a design is dormant.
        sharp: Whether to drop designs that lie beside their set, though none dominates them.
    """

    capacity: float
    allowed: float
    sharp: bool


class Chart:
    """The designs from which Atlas breeds and answers.

    Attributes, of which the arrays have a row a member:
        members: The designs.
        sample, scale: The scales of the first sample and of the front.
        leaders: The objectives of the front.
        twins: Differences in the objectives between designs that are all but equal.
        idle: For each variable, how often a change in it alone has left the objectives as they
            were; minus infinity once one has not.
        reach: The distance within which designs compete.
        G: Scaled objectives.
        lag: How far behind the front.
        care: 1, or `DORMANT`.
        step: The deviation of a random step that tends to improve the design.
        tries: How often the set has been pushed outward from here.
        mates, n_mates: The nearest members within reach; a design with none is its own.
        spacing: The mean distance to them.
        outward: The direction away from them. Its length nears 1 at the edge of a set.
        normals: The normal of the front there.
        excess: How far behind the mates along that normal, on average.
        group, group_size: The connected group, named by one of its rows, and how large it is.
        founded: By a group's name, whether a scout came to rest in it.
    """

    def __init__(
        self, first: Population, geometry: Geometry, reach: float, rng: np.random.Generator
    ) -> None:
        self.geometry, self.reach, self._widest_reach, self._rng = geometry, reach, reach, rng
        self.sample = self.scale = Scale.of_sample(first.F)
        self.members, self.leaders, self.twins = first[:0], first.F[:0], first.F[:0]
        self.lag = self.care = self.step = self.tries = np.empty(0)
        self.group = self.group_size = np.empty(0, dtype=np.int64)
        self.idle = np.zeros(first.X.shape[1])
        self.founded = np.empty(0, dtype=np.bool_)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def noise(self) -> float:
        """The lag that noise alone may cause."""
        if len(self.twins) < 5:
            return 0.0
        return 2 * float((np.median(self.twins, axis=0) / self.scale.span).mean())

    def lag_of(self, F: Floats) -> Floats:
        """Return how far behind the front these objectives are; negative where they are ahead."""
        return lags(self.scale(F, STERN), self.scale(self.leaders, STERN))

    def update(
        self,
        new: Population,
        parents: Ints,
        steps: Floats,
        doomed: Ints,
        landings: Floats,
        regime: Regime,
    ) -> None:
        """Let new designs compete with the members.

        Args:
            new: Feasible designs that are not members.
            parents: The member beside which each was made, or -1.
            steps: The step that each starts with.
            doomed: Members to drop.
            landings: Where scouts came to rest.
            regime: How demanding to be.
        """
        members, n_old = self.members + new, len(self)
        origin = np.append(np.arange(n_old), parents)
        care = np.append(self.care, 1.0)[origin]
        Z, G = self.geometry.embed(members.X), self.scale(members.F)
        near, distance = nearest(Z, _NEIGHBOURS + 2 * min(max(G.shape[1] - 2, 0), 8))

        # Neighbours alone would let a clump of poor designs shelter itself.
        witnesses = self._rng.permutation(len(G))[:WITNESSES]
        alive = ~overshadowed(Z, G, Z[witnesses], G[witnesses] + self.noise / 2, self.reach, 0.003)
        pruning.drop_dominated(G, near, distance, self.reach, alive)
        if alive.sum() > len(doomed):
            alive[doomed] = False

        valid = (distance < self.reach) & alive[near] & alive[:, None]
        normals, roughness, stretch = np.empty(G.shape), np.empty(len(G)), np.zeros(len(G))
        work = np.empty((2 * G.shape[1] + 1, G.shape[1] + 1))
        pruning.fit_planes(G, near, valid, normals, roughness, work)
        excess, sideways = np.zeros(near.shape), np.zeros(near.shape)
        pruning.compare(G, near, distance, valid, normals, excess, sideways, stretch)
        if regime.sharp:
            # A neighbour that is better, and lies across the set rather than along it.
            beaten = excess > (0.015 + 3 * roughness)[:, None] * sideways
            beaten &= sideways < 0.6 * np.minimum(stretch[:, None], stretch[near]) * np.where(
                valid, distance, 0
            )
            # Where the neighbours all lie on one line, there is no such thing as across.
            rows = np.unique(np.flatnonzero(beaten) // near.shape[1])
            alive[rows[_breadth(Z, rows, near, valid) > 0.12]] = False

        floor = max(_FLOOR * (G.shape[1] - 1), 1) * np.append(self.founded, False)
        if (surplus := care @ alive - max(regime.capacity, 1.5 * floor.sum())) > 0:
            group = np.append(self.group, n_old)[origin]
            spare = np.bincount(group, alive, n_old + 1) - floor
            pairs = self._closest_pairs(valid, distance, sideways, care)
            pruning.thin(pairs, near, excess, surplus, care, group, spare, alive)

        # What scouts bring counts even where it dies, or a wrong scale could never be put right.
        self.leaders = front_of(members.F[alive | (origin < 0)])
        lag = np.zeros(len(G))
        lag[alive] = np.maximum(self.lag_of(members.F[alive]), 0)
        lag -= lag[alive].min()
        self._drop_excess(alive, lag, regime)
        rows = np.flatnonzero(alive)
        self.members, self.G, self.lag = members[rows], G[rows], lag[rows]
        self.normals = normals[rows]
        self.excess = (np.einsum("ij->i", excess) / np.maximum(valid.sum(axis=1), 1))[rows]
        self.step = np.append(self.step, steps)[rows]
        self.tries = np.append(self.tries, np.zeros(len(new)))[rows]
        self._relink(rows, near, distance, valid, np.abs(excess) < 0.5 * sideways + 0.003)
        self._share_care(regime.allowed)
        self._found_groups(landings)
        self._fit_reach()
        self.scale = self.sample.fitted(self.leaders)

    def _closest_pairs(
        self, valid: Bools, distance: Floats, sideways: Floats, care: Floats
    ) -> Ints:
        """Return places in the table of neighbours, from the most crowded pair to the least."""
        close = valid & (distance < 0.6 * self.reach)
        close[:, 4:] = False
        pairs = np.flatnonzero(close)
        apart, along = distance.take(pairs), sideways.take(pairs)
        # Distance along the front counts too, for sets that cross much of it in a short way.
        along *= 0.3 * apart.sum() / (along.sum() + 1e-100)
        return pairs[np.argsort((apart**2 + along**2) * care.take(pairs // valid.shape[1]) ** 2)]

    def _drop_excess(self, alive: Bools, lag: Floats, regime: Regime) -> None:
        """Bound the designs that are too scattered to thin, by dropping those that lag most."""
        most = int(regime.capacity)
        for kind, limit in ((lag > regime.allowed, 50 + most // 4), (alive, 500 + 2 * most)):
            rows = np.flatnonzero(alive & kind)
            if len(rows) > limit:
                alive[rows[np.lexsort((self._rng.random(len(rows)), lag[rows]))[limit:]]] = False

    def _relink(self, rows: Ints, near: Ints, distance: Floats, valid: Bools, level: Bools) -> None:
        X, n = self.members.X, len(rows)
        places = np.full(len(near), -1)
        places[rows] = self.group = np.arange(n)
        self.mates = np.repeat(self.group[:, None], near.shape[1], axis=1)
        self.n_mates, total, outward = np.zeros(n, dtype=np.int64), np.zeros(n), np.zeros(X.shape)
        pruning.relink(
            rows, places, near, distance, valid, level, X,
            self.mates, self.n_mates, total, outward, self.group,
        )  # fmt: skip
        total += 1e-12
        self.spacing = np.where(self.n_mates > 0, total / np.maximum(self.n_mates, 1), self.reach)
        self.outward = outward / total[:, None]
        self.group_size = np.bincount(self.group)[self.group]

    def _share_care(self, allowed: float) -> None:
        """A group that is mostly on the front is also wanted where the front runs nearly flat."""
        wanted = np.bincount(self.group, self.lag <= allowed)[self.group] > 0.5 * self.group_size
        rows = np.flatnonzero(wanted & (self.lag > 0.005))
        self.lag[rows] = np.clip(lags(self.G[rows], self.scale(self.leaders)), 0, self.lag[rows])
        self.care = np.where(self.lag > allowed, DORMANT, 1.0)

    def _found_groups(self, landings: Floats) -> None:
        self.founded = np.zeros(len(self), dtype=np.bool_)
        if len(landings):
            embed = self.geometry.embed
            rows, away = nearest(embed(self.members.X), 1, embed(landings))
            self.founded[self.group[rows[(away < self.reach) & (self.care[rows] == 1)]]] = True

    def _fit_reach(self) -> None:
        """Shorten the reach where sets are small beside the bounds, as others may lie close by."""
        rows = self._rng.permutation(np.flatnonzero(self.lag < 0.01 + self.noise))[:200]
        rows = rows[np.argsort(self.group[rows], kind="stable")]
        same = self.group[rows[1:]] == self.group[rows[:-1]]
        a, b = rows[1:][same], rows[:-1][same]
        along = np.linalg.norm(self.G[a] - self.G[b])
        if len(a) > 8 and along > 0.1:
            length = np.linalg.norm(self.members.X[a] - self.members.X[b]) / along
            least = max(0.15 * self._widest_reach, self.geometry.step)
            self.reach = float(min(max(3 * length, least), self._widest_reach))


def _breadth(Z: Floats, rows: Ints, near: Ints, valid: Bools) -> Floats:
    """Return the share of each row's offsets to its neighbours that lies off a single line."""
    offsets = (Z[near[rows]] - Z[rows, None]) * valid[rows, :, None]
    squares = (offsets**2).sum(axis=2)
    line = offsets[np.arange(len(rows)), squares.argmax(axis=1), :, None]
    along = ((offsets @ line) ** 2).sum(axis=(1, 2)) / (squares.max(axis=1) + 1e-100)
    return 1 - along / (squares.sum(axis=1) + 1e-100)
