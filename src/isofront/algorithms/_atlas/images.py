"""Find the model's symmetries, and carry each set over to its images."""

from functools import partial
from itertools import islice

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.neighbours import closest
from isofront._operators.population import Population, Rows
from isofront._operators.symmetry import Symmetry, candidates
from isofront.algorithms._atlas.basins import Basin
from isofront.algorithms._atlas.engine import Batch, Engine

_LOOKING = 0.008  # The most of the budget that goes to testing maps.
_MOST_TESTED = 1_000
_TESTS = 3  # A map may pass one by chance, on a plateau or under noise.
_ROUNDING = 1e-7  # Of the objectives' spread. A sum in another order differs by far less.
_SCATTER = 5.0  # Deviations of the noise, by which two calls at one design seldom differ.


class Images(Engine):
    """Tests each map at a few random designs. Then it evaluates images of the members.

    Attributes:
        symmetries: The maps that have passed.
    """

    hopes = 0.15, 0.15

    def __post_init__(self) -> None:
        self.symmetries: list[Symmetry] = []
        self._calls = int(_LOOKING * self.archive.task.budget)
        most = min(self._calls // 2, _MOST_TESTED)
        self._doubtful = list(islice(candidates(self.archive.geometry), most))
        self._n_tests, self._seen_at = 0, -1
        self._carried: set[tuple[Symmetry, int]] = set()
        self._sample = self.archive.members[:0]

    def take(self, rows: Rows) -> None:
        """Keep the first results, whose designs are random, to test the maps at."""
        self._sample = rows.succeeded()[:_TESTS]

    def act(self) -> Batch | None:
        archive = self.archive
        if self._seen_at == archive.n_updates or not archive.is_model_read:
            return None
        self._seen_at = archive.n_updates
        if self._doubtful and len(self._sample):
            maps, self._doubtful = self._doubtful, []
            base = self._sample[np.array([self._n_tests % len(self._sample)])]
            X = np.vstack([each(base.X) for each in maps])
            return Batch(X, partial(self._judge, maps, base, X))
        return self._carry() if self.symmetries and archive.care.any() else None

    def _judge(self, maps: list[Symmetry], base: Population, X: Floats, rows: Rows) -> None:
        front = self.archive.front
        tolerance = _ROUNDING * front.spread + _SCATTER * front.deviation
        # Among discrete values, an image may be the design itself. That shows nothing either way.
        is_same = (np.abs(rows.F - base.F) <= tolerance).all(axis=1) | (base.X == X).all(axis=1)
        passed = _generators([maps[k] for k in np.flatnonzero(is_same)])
        self._n_tests += 1
        if self._n_tests < _TESTS:
            self._doubtful = passed
        else:
            self.symmetries = passed

    def _carry(self) -> Batch | None:
        """Evaluate the images that fall where the archive has no member."""
        archive, members = self.archive, self.archive.members
        symmetry = self.symmetries[archive.n_updates % len(self.symmetries)]
        rows = np.flatnonzero(archive.care == 1)
        near, distance = closest(archive.Z, archive.freedom.positions(symmetry(members.X[rows])))
        is_far = distance > np.minimum(archive.spacing[rows], archive.usual)
        is_new = [(symmetry, each) not in self._carried for each in members.ids[rows].tolist()]
        due = self.rng.permutation(np.flatnonzero(is_far & is_new))[: max(int(self.credit), 1)]
        if not len(due):
            return None
        hosts = {
            key: self._host(key, rows, near, ~is_far) for key in set(archive.basin[rows[due]].tolist())
        }
        sources = members[rows[due]]
        self._carried.update((symmetry, each) for each in sources.ids.tolist())
        basins = np.array([hosts[key] for key in archive.basin[rows[due]].tolist()])
        receive = partial(self._take, sources, basins, archive.is_anchor[rows[due]])
        return Batch(symmetry(sources.X), receive)

    def _host(self, key: int, rows: Ints, near: Ints, is_met: Bools) -> int:
        """Return the basin amid which most images of the basin `key` fall, or else a new one."""
        archive = self.archive
        met = archive.basin[near[is_met & (archive.basin[rows] == key)]]
        if len(met):
            keys, counts = np.unique(met, return_counts=True)
            return int(keys[counts.argmax()])
        return archive.found(Basin(is_traced=True))

    def _take(self, sources: Population, basins: Ints, is_anchor: Bools, rows: Rows) -> None:
        archive = self.archive
        change = np.abs(rows.F - sources.F) / archive.front.scale.span
        is_true = (change < archive.margin).all(axis=1) & np.isfinite(rows.violation)
        for kind in (True, False):
            chosen = is_true & (is_anchor == kind)
            archive.offer(rows[chosen].succeeded(), self, basins[chosen], kind)


def _generators(maps: list[Symmetry]) -> list[Symmetry]:
    """Leave out each map whose moves the single exchanges and mirrors before it can make."""
    kept: list[Symmetry] = []
    classes: dict[int, set[int]] = {}
    mirrored: set[int] = set()
    for each in maps:
        is_known = all(b in classes.get(a, ()) for a, b in each.exchanged)
        if is_known and mirrored.issuperset(each.mirrored):
            continue
        kept.append(each)
        if len(each.exchanged) == 1:
            a, b = each.exchanged[0]
            joined = classes.get(a, {a}) | classes.get(b, {b})
            classes.update(dict.fromkeys(joined, joined))
        elif len(each.mirrored) == 1:
            mirrored.update(each.mirrored)
    return kept
