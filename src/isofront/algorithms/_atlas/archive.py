"""The archive: evenly spaced designs on every set found so far, each in its basin."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.lag import along, evenly
from isofront._operators.neighbours import Tree
from isofront._operators.population import Population, joined
from isofront._operators.symmetry import Symmetry
from isofront._sets.freedom import Freedom
from isofront.algorithms._atlas import pruning
from isofront.algorithms._atlas.admission import admit
from isofront.algorithms._atlas.basins import NOWHERE, Basin
from isofront.algorithms._atlas.engine import Engine
from isofront.algorithms._atlas.leaders import Leaders
from isofront.algorithms._atlas.log import Log
from isofront.algorithms._atlas.survival import Survivors, contenders, survivors
from isofront.algorithms._base import Task

MARGIN = 0.01
"""A lag that tells one level from another, as a share of the front's range."""
STRIDE = 0.02
"""A step that is taken to stay in its basin, however few the variables."""
NEW_SET = 0.3
"""The gain of a new set, which is the most that filling a gap gains."""
_FILL = 5e-4  # The gain of a design that lies the usual spacing from any other.
_ADVANCE, _MOST_GAIN = 5.0, 0.5  # That of an advance by the front's range, and its limit.
_MEETINGS = 2  # One design may have leapt from its own set to another.
_LEAP = 5  # Margins. Filling in a front advances it by less.
_FAR_BEHIND = 0.5  # From this gap on, a wanted design is worth less.
_UNWANTED_ODDS = 0.25  # Those of the second best basin that is not wanted, beside a wanted one.
_MOST_PACE = 5.0
_SOME = 200  # Members, which stand for all where a rough distance will do.
# Breeding goes by a power of the spacing, between that for a curve and that for a surface. The
# limit keeps a lone stray from taking every call.
_BY_SPACING, _SPARSEST = 1.5, 4.5
# It also goes by a power of the wins, from a floor. Children take on their parents' errors, and the
# archive is updated too seldom for thinning alone to breed those out.
_BY_WINS, _LEAST_WINS = 2, 0.2
_BY_SIZE = 0.2  # A basin's share hardly grows with its size, or easy sets would starve hard ones.
_LUCK = 3.5  # Deviations of the noise, by which the best of many results lies ahead.
_ALIKE = 0.3  # Gaps that differ by under this share, and a margin, are one level.
_WIDEST_GAP = 3  # Spacings. Only a descent's end is trusted to be on a set farther out than that.


class _Offer(NamedTuple):
    designs: Population
    basins: Ints
    are_anchors: bool
    engine: Engine | None


class Archive:
    """Designs compete only within their basin, so there is no radius to choose.

    Attributes:
        log: The results so far.
        front, basins, freedom: What is known of the front, the basins and the variables.
        symmetries: The maps that leave the model's results as they are.
        progress: The share of the run that is over.
        ruggedness: From 0, where restarts often reach the front, to 1, where they never do.
        n_in_vain: How many restarts in a row have found no new basin.
        has_leapt: Whether the front advanced much at the last update.
        is_model_read: Whether the noise and the free variables have been looked for.
        stride: The length of a step that is taken to stay in its basin.

    Attributes with a row a member:
        members: The designs.
        basin: The place of each in `basins`.
        is_anchor: Whether a descent ended there.
        Z, G: Coordinates for distances, and scaled objectives.
        behind: The gap to the front.
        weight: 1, or less for a design that lags by more than is wanted; 0 if all its basin does.
        worth: The weight, or less for a design that is wanted but far behind the front.
        wins: The share of its neighbours that it is ahead of, across the front.
        mates, n_mates: The nearest members of its basin; a design with none is its own.
        spacing: The mean distance to the closest of them. `usual` is a typical value of it.
        outward: The direction away from them. Its length nears 1 at the edge of a set.
    """

    def __init__(self, task: Task, geometry: Geometry, first: Population) -> None:
        self.task, self.geometry, self.front = task, geometry, Leaders(first)
        self.log, self.freedom = Log(task.n_var), Freedom(first[:0], geometry)
        self.basins: list[Basin] = []
        self.symmetries: list[Symmetry] = []
        self.progress, self.ruggedness, self.n_in_vain = 0.0, 0.4, 0
        self.has_leapt = True
        self.is_model_read = bool(geometry.levels.all())
        self.stride = STRIDE * task.n_var**0.5
        self._meetings: Counter[frozenset[int]] = Counter()
        # The basin that each has become part of. The last entry is that of `NOWHERE`.
        self._heirs = np.array([NOWHERE])
        self._offers: list[_Offer] = []
        self._tree: Tree | None = None  # Of `Z`, built when it is first needed.
        self._clear()

    def __len__(self) -> int:
        return len(self.basin)

    @property
    def margin(self) -> float:
        """`MARGIN`, widened by the noise."""
        return MARGIN + _LUCK * self.front.noise

    @property
    def allowed(self) -> float:
        """The gap up to which a design is wanted."""
        return self.task.local + 2 * self.margin

    def odds(self) -> Floats:
        """Return how much to breed from each member: more if it is ahead, or has room."""
        basin = self.basin
        size = np.bincount(basin)[basin]
        typical = np.exp(np.bincount(basin, np.log(self.spacing))[basin] / size)
        own = np.minimum(self.spacing / typical, _SPARSEST) ** _BY_SPACING
        own *= (_LEAST_WINS + self.wins) ** _BY_WINS
        share = size**_BY_SIZE * np.minimum(typical / self.usual, _SPARSEST) ** _BY_SPACING
        return own / np.bincount(basin, own)[basin] * share * self.worth

    def from_any_basin(self, n: int) -> Ints:
        """Draw n members, with every basin near the front as likely, and the others seldom."""
        odds, is_unwanted = self.worth / np.bincount(self.basin)[self.basin], self.weight == 0
        rank = np.argsort(self.behind[is_unwanted]).argsort()
        odds[is_unwanted] = _UNWANTED_ODDS ** np.sqrt(rank)
        total = np.cumsum(odds)
        return np.searchsorted(total, self.task.rng.random(n) * total[-1])

    def partners(self, rows: Ints) -> Ints:
        """Draw for each of these members another from anywhere in its basin."""
        order, keys = np.argsort(self.basin, kind="stable"), self.basin[rows]
        first, end = np.searchsorted(self.basin[order], (keys, keys + 1))
        return order[first + (self.task.rng.random(len(rows)) * (end - first)).astype(int)]

    def places(self, designs: Population) -> Floats:
        """Return coordinates that tell the way along a set: position, and place along the front.

        By position alone, the next bend of a winding set may be nearer than its own continuation.
        """
        Z, G = self.freedom.positions(designs.X), self.front.scale(designs.F)
        return np.concatenate((Z, self._pace * along(G)), axis=1)

    def closest(self, X: Floats) -> tuple[Ints, Floats]:
        """Return the nearest member to each design, and its distance. There must be one."""
        self._tree = self._tree or Tree(self.Z)
        rows, distances = self._tree.nearest(1, self.freedom.positions(X))
        return rows[:, 0], distances[:, 0]

    def are_alike(self, gaps: Floats) -> bool:
        """Whether these gaps to the front are about equal."""
        return bool(np.ptp(gaps) < self.margin + _ALIKE * gaps.min())

    def are_switched(self, A: Floats, B: Floats) -> Bools:
        """Mark the pairs of rows that differ in a switch that matters, and so in their set."""
        if not self.geometry.switches.any():
            return np.zeros(len(A), dtype=np.bool_)
        return ((A != B) & self.geometry.switches & ~self.freedom.at(A)).any(axis=1)

    def offer(
        self,
        designs: Population,
        engine: Engine | None,
        basins: Ints | int = NOWHERE,
        are_anchors: bool = False,
    ) -> None:
        """Keep designs, made in `basins`, for the next update. It credits `engine` for them."""
        basins = np.full(len(designs), basins)
        if designs.violation.any():
            fall = self.front.note_misses(designs)
            if engine:
                engine.earn(2 * fall)
            is_feasible = designs.violation == 0
            designs, basins = designs[is_feasible], basins[is_feasible]
        if len(designs):
            self._offers.append(_Offer(designs, basins, are_anchors, engine))

    def found(self, basin: Basin) -> int:
        """Return the key of a new basin."""
        self._heirs = np.append(self._heirs[:-1], (len(self.basins), NOWHERE))
        self.basins.append(basin)
        return len(self.basins) - 1

    def note_meetings(self, keys: Ints, others: Ints) -> None:
        """Note that designs made in the basins `keys` lay amid the `others`."""
        pairs = zip(self._heirs[keys].tolist(), self._heirs[others].tolist(), strict=True)
        self._meetings.update(frozenset(pair) for pair in pairs if pair[0] != pair[1])

    def _merge_met(self) -> None:
        """Make one of two basins at one level that have run into each other again and again."""
        for pair in [pair for pair, count in self._meetings.items() if count >= _MEETINGS]:
            del self._meetings[pair]
            is_in = [self.basin == key for key in pair]
            if not all(each.any() for each in is_in):
                continue
            if self.are_alike(np.array([self.behind[each].min() for each in is_in])):
                self.basin[is_in[0] | is_in[1]] = min(pair)
                self._heirs[self._heirs == max(pair)] = min(pair)

    def current(self, key: int) -> int:
        """Return the basin that `key` has since become part of."""
        return int(self._heirs[key])

    def note_restarts(self, ruggedness: float, n_in_vain: int) -> None:
        """Take what the latest restarts say of the landscape."""
        self.ruggedness, self.n_in_vain = ruggedness, n_in_vain

    def note_symmetries(self, symmetries: list[Symmetry]) -> None:
        """Take the maps that have passed every test."""
        self.symmetries = symmetries

    def read_model(self) -> None:
        """Read the noise and the free variables from the results so far."""
        results, front, self.is_model_read = self.log.results().distinct(), self.front, True
        self.freedom = Freedom(results, self.geometry)
        self._locate()
        front.read_noise(results)

    def update(self, progress: float) -> None:
        """Let the offered designs compete with the front and the members."""
        self.progress = progress
        offers, self._offers = self._offers, []
        if not offers:
            return
        counts = [len(each.designs) for each in offers]
        new = joined([each.designs for each in offers])
        # A penalty may have been told from a true result only since it came.
        if not len(true := np.flatnonzero(self.front.are_true(new.F))):
            return
        self.basin[~self.front.are_true(self.members.F)] = NOWHERE
        self._merge_met()
        made_in = self._heirs[np.concatenate([each.basins for each in offers])[true]]
        new, is_anchor = new[true], np.repeat([each.are_anchors for each in offers], counts)[true]

        leads, advance = self.front.add(new)
        self.has_leapt = bool(advance.max() > _LEAP * self.margin)
        if not len(self):  # Until a descent has landed, it takes little to advance the front.
            advance[:] = 0
        self.G = self.front.scale(self.members.F)
        basin, distance = admit(self, new, made_in, is_anchor, leads)
        fills = self._fills(distance, made_in, is_anchor)
        weight = self._compete(new, basin, is_anchor)
        gains = np.minimum(_ADVANCE * advance, _MOST_GAIN) + fills * weight
        totals = np.bincount(np.repeat(np.arange(len(offers)), counts)[true], gains, len(offers))
        for each, gain in zip(offers, totals.tolist(), strict=True):
            if each.engine:
                each.engine.earn(gain)

    def _fills(self, distance: Floats, made_in: Ints, is_anchor: Bools) -> Floats:
        """Return the gain of each new design on a set: more, the wider the gap that it fills."""
        ratio, widest = distance / self.usual, np.where(made_in == NOWHERE, 1, _WIDEST_GAP)
        ratio = np.where(is_anchor, ratio, np.minimum(ratio, widest))
        return np.minimum(_FILL * ratio**2, NEW_SET / np.sqrt(max(self._n_basins, 1)))

    def _locate(self) -> None:
        self.Z, self.G = self.freedom.positions(self.members.X), self.front.scale(self.members.F)
        self._tree = None

    def _clear(self) -> None:
        self.members = self.front.designs[:0]
        self.basin, self.is_anchor = self.members.ids, np.empty(0, dtype=np.bool_)
        self._locate()
        self.behind = self.weight = self.worth = self.wins = self.spacing = np.empty(0)
        self.usual, self._pace, self._n_basins = STRIDE, 0.0, 0

    def _compete(self, new: Population, basin: Ints, is_anchor: Bools) -> Floats:
        """Choose the members from the old and the new, and return the weight of each new one."""
        pool, basin = self.members + new, np.append(self.basin, basin)
        is_anchor, weight = np.append(self.is_anchor, is_anchor), np.zeros(len(pool))
        rows = np.flatnonzero(basin != NOWHERE)
        rows = rows[np.sort(np.unique(pool.ids[rows], return_index=True)[1])]
        if len(rows):
            rows = rows[contenders(self, pool[rows], basin[rows], is_anchor[rows])]
        found = survivors(self, pool[rows], basin[rows], is_anchor[rows]) if len(rows) else None
        if found and len(rows := rows[found.rows]):
            self.members, self.basin, self.is_anchor = pool[rows], basin[rows], is_anchor[rows]
            self._describe(found)
            weight[rows] = self.weight
        else:
            self._clear()
        return weight[-len(new) :]

    def _describe(self, found: Survivors) -> None:
        rows, n = found.rows, len(found.rows)
        self._locate()
        self.behind, self.weight = found.behind[rows], found.weight[rows]
        self.wins = found.wins[rows]
        self.worth = self.weight / np.maximum(self.behind / _FAR_BEHIND, 1) ** 2
        places = np.full(len(found.near), -1)
        places[rows] = np.arange(n)
        self.mates = np.repeat(np.arange(n)[:, None], found.near.shape[1], axis=1)
        self.n_mates, self.outward = np.zeros(n, dtype=np.int64), np.zeros(self.Z.shape)
        self.spacing = np.full(n, STRIDE)
        arrays = self.mates, self.n_mates, self.spacing, self.outward
        pruning.relink(rows, places, found.near, found.distance, found.valid, self.Z, *arrays)
        self.usual = max(
            np.sort(self.spacing)[n // 2], 0.6 * self.spacing.mean(), self.geometry.step
        )
        self._n_basins = int(np.count_nonzero(np.bincount(self.basin, self.weight)))
        a = evenly(n, _SOME)
        b = self.mates[a, 0]
        across = np.linalg.norm(along(self.G[a] - self.G[b]), axis=1).sum()
        length = np.linalg.norm(self.Z[a] - self.Z[b], axis=1).sum()
        self._pace = min(length / across, _MOST_PACE) if across > 0 else 0.0
