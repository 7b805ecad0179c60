"""The test for a ridge between two designs, and what it makes of a descent's landing."""

from __future__ import annotations

from collections import deque
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import SLIGHT, along
from isofront._operators.population import Population, Rows, joined
from isofront.algorithms._atlas.archive import Archive
from isofront.algorithms._atlas.basins import NOWHERE, Basin
from isofront.algorithms._atlas.engine import Batch

if TYPE_CHECKING:
    from isofront.algorithms._atlas.descents import Landing

# How far along the way the probes lie. They are uneven, or ridges at even intervals could hide.
PROBES = np.array([0.09, 0.27, 0.52, 0.81])
_MEMORY = 30  # Restarts.
_ENOUGH = 0.4  # On smooth physical models, about this share of them reach the front.
_FIRST_GOOD, _FIRST_COUNT = 0.4, 2  # The guess before there are any, as restarts.
_BEND = 0.2  # A front may bulge behind a chord by this share of the chord's length.
_SCATTER = 5  # Deviations of the noise, by which a probe seldom lies above both ends.
_SAME_PLACE = 1e-4
_FARTHEST = 0.3  # Between objectives that differ by more, a ridge could hide in the difference.


def probes(archive: Archive, A: Floats, B: Floats) -> Floats:
    """Return designs on the straight way from each row of A to its row of B."""
    geometry = archive.geometry
    way = geometry.way(A, B) * ~geometry.switches
    X = (A[:, None] + PROBES[:, None] * way[:, None]).reshape(-1, A.shape[1])
    return geometry.nudged(X, archive.task.rng)


def is_level(archive: Archive, a: Population, b: Population, found: Rows) -> Bools:
    """Mark the pairs whose `probes` met no ridge: the hill-valley test, for several objectives.

    No probe may be worse than both ends in an objective. Nor may it be so in their mean, but for
    what a bend of the front allows.
    """
    front, geometry = archive.front, archive.geometry
    A, B = front.scale(a.F), front.scale(b.F)
    G = front.scale(found.F).reshape(len(a), len(PROBES), -1)
    is_broken = found.violation.reshape(len(a), -1) > 0
    way = np.abs(geometry.way(a.X, b.X)) * ~archive.freedom.at(a.X)
    # There is no design between neighbouring values, so the probes cannot follow a set across.
    is_step = np.rint(way * geometry.levels).max(axis=1) == 1
    is_broken &= ~is_step[:, None]
    along = (A - B).std(axis=1) * (1 + 10 * is_step)
    slack = SLIGHT + _SCATTER * front.noise + is_step * np.abs(A - B).max(axis=1)
    rise = (G - np.maximum(A, B)[:, None]).max(axis=2)
    chord = np.maximum(A.mean(axis=1), B.mean(axis=1)) + _BEND * along
    mean_rise = G.mean(axis=2) - chord[:, None]
    is_low = (rise <= slack[:, None]) & (mean_rise <= 0.7 * slack[:, None])
    is_comparable = is_step | (along < 0.5 * _FARTHEST) | (np.abs(np.sign(A - B).mean(axis=1)) == 1)
    # On the front a wrong verdict does no harm, since nothing is dominated and gaps are retested.
    is_comparable |= front.lag(np.vstack((a.F, b.F))).reshape(2, -1).max(axis=0) < SLIGHT
    return (
        (is_low & ~is_broken).all(axis=1) & is_comparable & ~way[:, geometry.switches].any(axis=1)
    )


class _Arrival(NamedTuple):
    landing: Landing
    is_chance: bool  # Whether its start was drawn at random.
    origin: int  # The basin that it set out to follow, or `NOWHERE`.


class Landings:
    """Lets each landing join the nearest member's basin or, if a ridge lies between, found one.

    Attributes:
        by_chance: The landings of descents whose starts were drawn at random.
        n_in_vain: How many of the latest of them, in a row, were in a known basin.
    """

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._waiting: list[_Arrival] = []
        self.by_chance: list[Population] = []
        self.n_in_vain = 0
        self._recent: deque[tuple[Population, bool]] = deque(maxlen=_MEMORY)  # And whether new.

    def add(self, landing: Landing, is_chance: bool = False, origin: int = NOWHERE) -> None:
        """Keep a landing for the next `act`. `origin` is the basin that it set out to follow."""
        if len(landing.design):
            self._waiting.append(_Arrival(landing, is_chance, origin))
            self.by_chance += [landing.design] if is_chance else []
        elif is_chance:
            self._recent.append((landing.design, True))

    def ruggedness(self) -> float:
        """Return 1 if restarts never end well, and 0 if enough do.

        One ends well if it reaches the present front, or a wanted basin that was known before.
        """
        archive, n_good = self._archive, _FIRST_GOOD
        if landed := [each for each in self._recent if len(each[0])]:
            designs, is_new = zip(*landed, strict=True)
            gaps = archive.front.behind(joined(designs).F)
            n_good += int((gaps <= np.where(is_new, 2 * archive.margin, archive.allowed)).sum())
        return max(1 - n_good / (len(self._recent) + _FIRST_COUNT) / _ENOUGH, 0.0)

    def act(self) -> Batch | None:
        """Place the landings that are beside a member, and return the probes for the others."""
        archive, waiting, self._waiting = self._archive, self._waiting, []
        if not len(archive) or not waiting:
            for each in waiting:
                self._place(each, NOWHERE)
            return None
        designs = joined([each.landing.design for each in waiting])
        near, distance = archive.closest(designs.X)
        change = np.abs(archive.front.scale(designs.F) - archive.G[near]).max(axis=1)
        is_amid = (distance < archive.usual) & (change < archive.margin)
        is_far = (distance > _SAME_PLACE) & ~(is_amid & (archive.n_mates[near] > 2))
        for k in np.flatnonzero(~is_far).tolist():
            self._place(waiting[k], int(archive.basin[near[k]]))
        if not (waiting := [each for each, far in zip(waiting, is_far, strict=True) if far]):
            return None
        for each in waiting:
            each.landing.descent.engine.charge(len(PROBES))
        a, b, basins = designs[is_far], archive.members[near[is_far]], archive.basin[near[is_far]]
        return Batch(probes(archive, a.X, b.X), partial(self._judge, waiting, a, b, basins))

    def _judge(
        self,
        waiting: list[_Arrival],
        a: Population,
        b: Population,
        basins: Ints,
        found: Rows,
    ) -> None:
        basins = np.where(is_level(self._archive, a, b, found), basins, NOWHERE)
        for each, basin in zip(waiting, basins.tolist(), strict=True):
            self._place(each, basin)

    def _is_level_with(self, key: int, design: Population) -> bool:
        """Whether a design lags as the basin does at that part of the front."""
        archive = self._archive
        if not len(rows := np.flatnonzero(archive.basin == archive.current(key))):
            return False
        way = along(archive.G[rows] - archive.front.scale(design.F))
        both = np.vstack((design.F, archive.members.F[rows[(way**2).sum(axis=1).argmin()]]))
        return not archive.front.is_point and archive.are_alike(archive.front.behind(both))

    def _place(self, arrival: _Arrival, basin: int) -> None:
        """Offer a landing to the archive, in `basin` or, if that is `NOWHERE`, in another."""
        archive, landing, origin = self._archive, arrival.landing, arrival.origin
        is_new, is_traced = basin == NOWHERE, origin != NOWHERE
        if arrival.is_chance:
            self._recent.append((landing.design, is_new))
            self.n_in_vain = 0 if is_new else self.n_in_vain + 1
        if not is_new:
            if is_traced:
                archive.note_meetings(np.array([origin]), np.array([basin]))
        elif is_traced and self._is_level_with(origin, landing.design):
            basin = origin
        elif landing.is_converged:
            basin = archive.found(Basin.DERIVED if is_traced else Basin.FOUND)
        else:
            basin = archive.found(Basin.STALLED)
        archive.offer(landing.design, landing.descent.engine, basin, landing.is_converged or is_new)
