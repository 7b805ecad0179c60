"""Find the model's symmetries, and carry each set over to its images."""

from collections import Counter
from functools import partial
from itertools import islice

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.population import Population, Rows
from isofront._operators.symmetry import Symmetry, candidates
from isofront.algorithms._atlas.basins import Basin
from isofront.algorithms._atlas.engine import Batch, Engine

_LOOKING = 0.004  # The share of the budget for the first test. Few maps pass it by chance.
_MOST_TESTED = 1_000
_MOST_AT_ONCE = 6  # Symmetries. Each takes a search of the archive.
_WORTH = 1.0  # An image is a sure design for one call.
_TESTS = 3  # A map may pass one by chance, on a plateau or under noise.
_SAMPLE = 30  # Among discrete values, many designs are their own images, and so test nothing.
_ROUNDING = 1e-7  # Of the objectives' spread. A sum in another order differs by far less.
_MOVED = 1e-6  # A mirrored cell's centre differs from itself by rounding.
_SCATTER = 5.0  # Deviations of the noise, by which two calls at one design seldom differ.


class Images(Engine):
    """Tests each map at a few random designs. Then it evaluates images of the members."""

    @property
    def prior(self) -> float:
        return self.smooth_prior(_WORTH)

    def __post_init__(self) -> None:
        most = min(int(_LOOKING * self.archive.task.budget), _MOST_TESTED)
        self._doubtful = list(islice(candidates(self.archive.geometry), most))
        self._n_passed: Counter[Symmetry] = Counter()
        self._carried: list[Ints] = []  # For each symmetry, the ids whose images were evaluated.
        self._sample = self.archive.members[:0]

    def take(self, rows: Rows) -> None:
        """Keep the first results, whose designs are random, to test the maps at."""
        self._sample = rows.succeeded()[:_SAMPLE]

    def act(self) -> Batch | None:
        archive = self.archive
        if not archive.is_model_read:
            return None
        if self._doubtful:
            return self._test()
        # While the front still leaps, the sets that are known will soon be outdone.
        if archive.has_leapt or not (self.has_news and archive.symmetries and archive.weight.any()):
            return None
        self.has_news = False
        return self._carry()

    def _test(self) -> Batch | None:
        """Try each doubtful map at the next design that it moves."""
        maps, bases, sample = [], [], self._sample
        for each in self._doubtful:
            moved = np.flatnonzero((np.abs(each(sample.X) - sample.X) > _MOVED).any(axis=1))
            if len(moved) >= _TESTS:
                maps.append(each)
                bases.append(moved[self._n_passed[each]])
        self._doubtful = []
        if not maps:
            return None
        X = np.vstack([each(sample.X[[k]]) for each, k in zip(maps, bases, strict=True)])
        return Batch(X, partial(self._judge, maps, sample.F[bases]))

    def _judge(self, maps: list[Symmetry], F: Floats, rows: Rows) -> None:
        front = self.archive.front
        tolerance = _ROUNDING * front.spread + _SCATTER * front.deviation
        is_same = (np.abs(rows.F - F) <= tolerance).all(axis=1)
        passed = _generators([maps[k] for k in np.flatnonzero(is_same)])
        self._n_passed.update(passed)
        if passed and self._n_passed[passed[0]] < _TESTS:
            self._doubtful = passed
        else:
            self.archive.note_symmetries(passed)
            self._carried = [rows.ids[:0] for _ in passed]

    def _carry(self) -> Batch | None:
        """Evaluate the images that fall where the archive has no member."""
        archive, count = self.archive, len(self.archive.symmetries)
        room = int(self.credit / min(count, _MOST_AT_ONCE)) + 1
        chosen = self.rng.permutation(count)[:_MOST_AT_ONCE].tolist()
        parts = [self._due(k, room) for k in chosen]
        rows, X, hosts = (np.concatenate(each) for each in zip(*parts, strict=True))
        if not len(rows):
            return None
        return Batch(X, partial(self._take, archive.members[rows], hosts, archive.is_anchor[rows]))

    def _due(self, k: int, room: int) -> tuple[Ints, Floats, Ints]:
        """Return up to `room` members, their images under symmetry k, and the basins of those."""
        archive, wanted = self.archive, np.flatnonzero(self.archive.weight == 1)
        members, basins = archive.members[wanted], archive.basin[wanted]
        images = archive.symmetries[k](members.X)
        near, distance = archive.closest(images)
        met = archive.basin[near]
        is_met = distance < np.minimum(archive.spacing[wanted], archive.usual)
        if archive.geometry.levels.all():  # Then no design stands for its neighbours.
            is_due = distance > _MOVED
        else:  # A basin that is its own image has nothing to give.
            is_due = ~is_met & ~((distance < archive.geometry.reach) & (met == basins))
        is_due &= ~np.isin(members.ids, self._carried[k])
        due = self.rng.permutation(np.flatnonzero(is_due))[:room]
        self._carried[k] = np.append(self._carried[k], members.ids[due])
        is_beside = is_met | (distance < 2 * archive.stride)
        host = {key: self._host(met[is_beside & (basins == key)]) for key in set(basins[due])}
        return wanted[due], images[due], np.array([host[key] for key in basins[due]], np.int64)

    def _host(self, met: Ints) -> int:
        """Return the basin beside which most of a basin's images fall, or else a new one."""
        return int(np.bincount(met).argmax()) if len(met) else self.archive.found(Basin.DERIVED)

    def _take(self, sources: Population, basins: Ints, is_anchor: Bools, rows: Rows) -> None:
        archive = self.archive
        change = np.abs(rows.F - sources.F) / archive.front.scale.span
        is_true = (change < archive.margin).all(axis=1) & np.isfinite(rows.violation)
        for are_anchors in (True, False):
            chosen = is_true & (is_anchor == are_anchors)
            archive.offer(rows[chosen].succeeded(), None, basins[chosen], are_anchors)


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
