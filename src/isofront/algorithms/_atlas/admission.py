"""Which basin a new design belongs to, when no ridge was tested for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from isofront._arrays import Bools, Floats, Ints, among
from isofront._operators.lag import STERN, lags
from isofront._operators.neighbours import closest
from isofront._operators.population import Population
from isofront.algorithms._atlas.basins import NOWHERE, Basin

if TYPE_CHECKING:
    from isofront.algorithms._atlas.archive import Archive

# A design from anywhere counts as on the front if it lags by no more than this, in the end.
_TOLERANCE = 0.005
_LEVEL = 0.1  # A design beside a local set is on it if their gaps differ by under this share.


def admit(
    archive: Archive, new: Population, made_in: Ints, is_anchor: Bools, leads: Bools
) -> tuple[Ints, Floats]:
    """Return the basin of each new design, or `NOWHERE`, and its distance from the members.

    A design stays in the basin where it was made, unless it lies amid another. One that was made in
    none joins the nearest that is level with it.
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
    near, away = archive.closest(new.X)
    keys, G = made_in[rows], front.scale(new.F)

    is_founder = is_anchor & ~among(keys, archive.basin)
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
