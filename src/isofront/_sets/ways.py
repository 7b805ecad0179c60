"""Probes along the straight ways between nodes."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.population import Rows
from isofront._sets.graph import Graph

# How far along a way the probes lie. They are uneven, or ridges at even intervals could hide.
_STOPS = np.array([0.52, 0.08, 0.27, 0.74, 0.9])
_SIDE = 3  # Margins. Between close nodes, a lower rise is the side of a curved valley.
_SURE = 2.5  # Standard errors.
_MOST_REPEATS = 8
_MOST_FAILURES = 4  # At one stop. Fewer may be the chance of a flaky model.
_ASTRAY = 0.25  # A probe that `requires` has moved by this share of the way has met a barrier.


class Ways:
    """Finds the rise of some edges, with as few calls as it can.

    The middle comes first. The other stops follow only if that is low and the way is long. A stop
    is repeated while noise or a failed call leaves it in doubt.

    Attributes:
        rises: Of each edge from a node of `a` to its partner in `b`, once `is_done`.
    """

    def __init__(self, graph: Graph, a: Ints, b: Ints) -> None:
        self._graph, self.a, self.b = graph, a, b
        self._lengths, self._is_short = graph.lengths(a, b), graph.are_short(a, b)
        self._is_close = graph.are_close(a, b)
        shape = len(a), len(_STOPS)
        self._means = np.zeros((*shape, graph.G.shape[1]))
        self._n_results, self._n_asked, self._wanted = np.zeros((3, *shape), dtype=np.int64)
        self._wanted[:, 0] = 1
        self._is_barred = np.zeros(len(a), dtype=np.bool_)
        self.rises = np.zeros(len(a))

    @property
    def is_done(self) -> bool:
        """Whether no probe is left to make."""
        return not self._wanted.any()

    def ask(self) -> Floats:
        """Return the next probes."""
        way, stop = self._asked()
        return self._graph.stops(self.a[way], self.b[way], _STOPS[stop])

    def tell(self, rows: Rows) -> None:
        """Take their results."""
        geometry, (way, stop) = self._graph.land.geometry, self._asked()
        has_result = np.isfinite(rows.violation)
        moved = np.linalg.norm(geometry.way(self.ask(), rows.X) * (geometry.levels == 0), axis=1)
        self._is_barred[way[moved > _ASTRAY * self._lengths[way] + 1e-6]] = True
        is_broken = self._graph.are_barriers(self.a[way], self.b[way], rows.violation)
        self._is_barred[way[has_result & is_broken]] = True
        self._n_asked += self._wanted
        at = way[has_result], stop[has_result]
        np.add.at(self._n_results, at, 1)
        change = (rows.F[has_result] - self._means[at]) / self._n_results[at][:, None]
        np.add.at(self._means, at, change)
        self._judge()

    def _asked(self) -> tuple[Ints, Ints]:
        way, stop = np.nonzero(self._wanted)
        return way.repeat(self._wanted[way, stop]), stop.repeat(self._wanted[way, stop])

    def _judge(self) -> None:
        graph, margin, n = self._graph, self._graph.land.margin, self._n_results
        way, stop = np.nonzero(n)
        rise = np.zeros(n.shape)
        rise[way, stop] = graph.rise(self.a[way], self.b[way], self._means[way, stop])
        rise[self._is_close[:, None] & (rise < _SIDE * margin)] = 0
        error = graph.land.noise / np.sqrt(np.maximum(n, 1))
        has_failed = (n == 0) & (self._n_asked > 0)
        self._is_barred |= (has_failed & (self._n_asked >= _MOST_FAILURES)).any(axis=1)
        # Nearly all short ways are open, so one low result is believed.
        may_be_high = rise + _SURE * error * ~self._is_short[:, None] > margin
        is_unsure = may_be_high & (rise - _SURE * error < margin)
        is_unsure &= (n > 0) & (self._n_asked < _MOST_REPEATS)
        self._wanted = np.where(is_unsure | has_failed, self._n_asked, 0)
        self._wanted[~self._is_short & (self._n_asked[:, 1] == 0), 1:] = 1
        self._wanted[self._is_barred | (~is_unsure & (rise >= margin)).any(axis=1)] = 0
        self.rises = np.where(self._is_barred, np.inf, (rise - error).max(axis=1).clip(0))
