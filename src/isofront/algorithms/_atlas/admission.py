"""Which basin a new design belongs to, when no ridge was tested for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import STERN, lags
from isofront._operators.neighbours import closest
from isofront._operators.population import Population
from isofront.algorithms._atlas.basins import NOWHERE, Basin

if TYPE_CHECKING:
    from isofront.algorithms._atlas.archive import Archive

# A design from anywhere counts as on the front if it lags by no more than this, in the end.
_TOLERANCE = 0.005
# A design has left a basin behind the front if it is less than this share as far behind.
_ESCAPED = 0.7
_LEVEL = 0.1  # A design beside a local set is on it if their gaps differ by under this share.


def admit(
    archive: Archive, new: Population, made_in: Ints, is_anchor: Bools, leads: Bools
) -> tuple[Ints, Floats]:
    """Return the basin of each new design, or `NOWHERE`, and its distance from the members.

    A design stays in the basin where it was made, unless it lies amid another, or is so much
    better that it must have left. One that was made in none joins the nearest that is level with
    it.
    """
    basin, distance = made_in.copy(), np.full(len(new), np.inf)
    if not len(archive):
        return basin, distance
    front, is_loose = archive.front, made_in == NOWHERE
    lag = np.zeros(len(new))
    lag[is_loose] = front.lag(new.F[is_loose], STERN) * ~leads[is_loose]
    worst = archive.behind[archive.weight == 1].max(initial=0)
    if worst <= 3 * archive.margin:  # Then no local set is held, whose level a design might share.
        worst = 0.0
    tolerance = _TOLERANCE * (1 + 3 * (1 - archive.progress)) + front.noise
    rows = np.flatnonzero(lag <= tolerance + worst)
    new, is_anchor, on_front = new[rows], is_anchor[rows], lag[rows] <= tolerance
    near, away = closest(archive.Z, archive.freedom.positions(new.X))
    keys, G = made_in[rows], front.scale(new.F)

    is_founder = is_anchor & ~np.isin(keys, archive.basin)
    is_amid = (away < 0.5 * np.minimum(archive.spacing[near], archive.usual)) & ~is_founder
    is_like = np.abs(G - archive.G[near]).max(axis=1) < archive.margin
    has_met = is_amid & is_like & (keys != NOWHERE) & (keys != archive.basin[near])
    archive.note_meetings(keys[has_met], archive.basin[near[has_met]])
    keys = np.where(is_amid & on_front, archive.basin[near], keys)
    is_beside = (keys == NOWHERE) & ~on_front & (away < 2 * archive.stride)
    if len(beside := np.flatnonzero(is_beside & (archive.behind[near] > archive.margin))):
        level = archive.behind[near[beside]]
        beside = beside[np.abs(front.behind(new.F[beside]) - level) < _LEVEL * level]
        keys[beside] = archive.basin[near[beside]]
    if len(loose := np.flatnonzero((keys == NOWHERE) & on_front)):
        keys[loose] = _hosts(archive, new[loose])

    has_left = _have_left(archive, new.F, G, keys, is_anchor)
    keys[has_left] = NOWHERE
    for k in np.flatnonzero(has_left & is_anchor):
        keys[k] = archive.found(Basin.FOUND)
    # A design that has left every basin behind starts one, or nothing would follow it up.
    if len(loose := np.flatnonzero((keys == NOWHERE) & on_front)):
        ahead = -lags(G[loose], archive.G[archive.behind <= archive.behind.min() + archive.margin])
        if ahead.max() > 2 * archive.margin:
            keys[loose[ahead.argmax()]] = archive.found(Basin.FOUND)
    basin[rows], distance[rows] = keys, away
    return basin, distance


def _hosts(archive: Archive, new: Population) -> Ints:
    """Return the nearest basin on the front, for each design whose switches it shares."""
    if not len(leading := np.flatnonzero(archive.behind < archive.margin)):
        return np.full(len(new), NOWHERE)
    hosts = archive.members[leading]
    near = closest(archive.places(hosts), archive.places(new))[0]
    return np.where(
        archive.are_switched(new.X, hosts.X[near]), NOWHERE, archive.basin[leading[near]]
    )


def _have_left(archive: Archive, F: Floats, G: Floats, keys: Ints, is_anchor: Bools) -> Bools:
    """Mark the designs that beat an anchor of their basin, or lag far less than any member."""
    anchors = np.flatnonzero(archive.is_anchor)
    lead = lag_within(-G, keys, -archive.G[anchors], archive.basin[anchors])
    has_left = (lead > archive.margin) & (keys != NOWHERE)
    best = np.full(max(keys.max(initial=0), archive.basin.max()) + 2, np.inf)
    np.minimum.at(best, archive.basin, archive.behind)
    limit = np.where(np.isfinite(best), _ESCAPED * best - archive.margin, 0)[keys]
    if len(rows := np.flatnonzero((limit > 0) & ~is_anchor)):
        has_left[rows] |= archive.front.behind(F[rows]) < limit[rows]
    return has_left


def lag_within(G: Floats, basin: Ints, by_G: Floats, by_basin: Ints) -> Floats:
    """Return how far each row of G lags behind those of `by_G` in its basin, up to 1."""
    ours = np.column_stack((G, 2.0 * basin + 1, 1 - 2.0 * basin))
    return lags(ours, np.column_stack((by_G, 2.0 * by_basin, -2.0 * by_basin)))
