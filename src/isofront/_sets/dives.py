"""Descents that look for lower ground: below a node, or beside a blocked way."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import STERN
from isofront._operators.newton import CONVERGED, Newtons
from isofront._operators.population import Rows
from isofront._sets.graph import Graph

_FIRST_STEP = 0.01  # Of a descent from a node. A longer one might jump a ridge.
_PRECISION = 0.0005  # The least gain that matters, as a share of the margin.
_MOST_TURNS, _MOST_FLOOR_TURNS = 24, 70  # A narrow valley may lead down a long way.
_BETWEEN = 0.9  # A design is between two nodes if it is nearer to both than this share of the way.
_CLIFF = 1e-3  # A way so short that is still blocked crosses a jump in the objectives.
_LUCK = 4.0  # Deviations. The best of a descent's results is about so lucky.


class Dives:
    """A descent for each pair of nodes, side by side.

    From a node that is paired with itself, it improves every objective. From the middle of two, it
    heads for their mean, and ends as soon as it is level with them. Where `is_across`, it moves at
    right angles to the way, since any path between the two crosses that plane.

    Attributes:
        best: The best design of each.
    """

    def __init__(
        self,
        graph: Graph,
        a: Ints,
        b: Ints,
        is_across: Bools,
        n_constraints: int,
        rng: np.random.Generator,
    ) -> None:
        land, n = graph.land, len(a)
        self._graph, self.a, self.b = graph, a, b
        shares = rng.uniform(0.4, 0.6, n)
        self._starts = graph.stops(a, b, shares)
        self._aims = graph.stern[a] + shares[:, None] * (graph.stern[b] - graph.stern[a])
        way = land.geometry.way(graph.nodes.X[a], graph.nodes.X[b]) * ~land.geometry.switches
        lengths = np.linalg.norm(way, axis=1)
        self._normals = way * is_across[:, None] / (lengths[:, None] + 1e-100)
        self._newtons = Newtons(n, land.geometry, graph.G.shape[1], n_constraints)
        limits = 0.0, _PRECISION * land.margin, land.noise
        for i, radius in enumerate(np.where(a == b, _FIRST_STEP, lengths / 4)):
            self._newtons.launch(i, self._starts[i], radius, *limits)
        self._running, self._n_turns = np.arange(n), 0
        self.best, self._merits = graph.nodes[a], np.full(n, np.inf)

    @property
    def is_done(self) -> bool:
        """Whether all have ended."""
        return not len(self._running)

    def ask(self) -> Floats:
        """Return the next designs."""
        X, self._ends = self._newtons.ask(self._running)
        owner = np.repeat(self._running, np.diff(self._ends))
        ahead = np.einsum("ij,ij->i", X - self._starts[owner], self._normals[owner])
        return self._graph.land.geometry.fold(X - ahead[:, None] * self._normals[owner])

    def tell(self, rows: Rows) -> None:
        """Take their results."""
        graph, running, best = self._graph, self._running, self.best
        owner = np.repeat(running, np.diff(self._ends))
        excess = graph.land.scale(rows.F, STERN) - self._aims[owner]
        excess[~np.isfinite(rows.violation)] = np.nan
        self._newtons.tell(running, self._ends, np.hstack((excess, rows.G)))
        merits = np.where(rows.violation == 0, excess.max(axis=1), np.inf)
        least = np.lexsort((merits, owner))[self._ends[:-1]]
        least = least[merits[least] < self._merits[running]]
        who = owner[least]
        self._merits[who], best.ids[who] = merits[least], rows.ids[least]
        best.X[who], best.F[who] = rows.X[least], rows.F[least]

        self._n_turns += 1
        goes_on = self._newtons.state["phase"] < CONVERGED
        if len(who := who[self.a[who] != self.b[who]]):
            goes_on[who] &= (
                graph.rise(self.a[who], self.b[who], best.F[who]) > graph.land.margin / 4
            )
        goes_on &= self._n_turns < np.where(self.a == self.b, _MOST_FLOOR_TURNS, _MOST_TURNS)
        self._running = running[goes_on[running]]

    def have_ended(self) -> Bools:
        """Mark the descents that are over."""
        return ~np.isin(np.arange(len(self.a)), self._running)

    def have_rested(self) -> Bools:
        """Mark the descents that have converged."""
        return np.asarray(self._newtons.state["phase"] == CONVERGED)

    def have_found(self) -> Bools:
        """Mark those that have improved on their node, or found level ground between their two."""
        graph, land, a, b = self._graph, self._graph.land, self.a, self.b
        is_lower = -self._merits > land.margin / 4 + _LUCK * land.noise
        onward = graph.onward_of(graph.places_of(self.best))
        is_between = np.zeros(len(a), dtype=np.bool_)
        for nodes, landed in (graph.onward, onward), (graph.Z, land.positions(self.best.X)):
            to_a, to_b = (np.linalg.norm(nodes[end] - landed, axis=1) for end in (a, b))
            length = np.linalg.norm(nodes[a] - nodes[b], axis=1)
            # Where two branches meet in a sharp point, that lies well beside the way.
            most = np.maximum(_BETWEEN * length, 2 * graph.spacing * (length > graph.spacing / 2))
            is_between |= (np.maximum(to_a, to_b) < most) & (length > _CLIFF)
        is_level = np.isfinite(self._merits) & (graph.rise(a, b, self.best.F) < land.margin / 2)
        return np.where(a == b, is_lower, is_between & is_level)
