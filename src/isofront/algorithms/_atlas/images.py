"""Find the model's symmetries, and carry each set over to its images."""

from functools import partial
from itertools import islice

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.neighbours import Tree
from isofront._operators.population import Population, Rows
from isofront._operators.symmetry import Symmetry, candidates
from isofront.algorithms._atlas.basins import Basin
from isofront.algorithms._atlas.engine import Batch, Engine

_LOOKING = 0.008  # The most of the budget that goes to testing maps.
_MOST_TESTED = 1_000
_MOST_AT_ONCE = 6  # Symmetries. Each takes a search of the archive.
_WORTH = 1.0  # An image is a sure design for one call.
_TESTS = 3  # A map may pass one by chance, on a plateau or under noise.
_ROUNDING = 1e-7  # Of the objectives' spread. A sum in another order differs by far less.
_SCATTER = 5.0  # Deviations of the noise, by which two calls at one design seldom differ.


class Images(Engine):
    """Tests each map at a few random designs. Then it evaluates images of the members.

    Attributes:
        symmetries: The maps that have passed.
    """

    @property
    def prior(self) -> float:
        return self.smooth_prior(_WORTH)

    def __post_init__(self) -> None:
        self.symmetries: list[Symmetry] = []
        self._calls = int(_LOOKING * self.archive.task.budget)
        most = min(self._calls // 2, _MOST_TESTED)
        self._doubtful = list(islice(candidates(self.archive.geometry), most))
        self._n_tests = 0
        self._carried: list[Ints] = []  # For each symmetry, the ids whose images were evaluated.
        self._sample = self.archive.members[:0]

    def take(self, rows: Rows) -> None:
        """Keep the first results, whose designs are random, to test the maps at."""
        self._sample = rows.succeeded()[:_TESTS]

    def act(self) -> Batch | None:
        archive = self.archive
        if not archive.is_model_read:
            return None
        if self._doubtful and len(self._sample):
            maps, self._doubtful = self._doubtful, []
            base = self._sample[np.array([self._n_tests % len(self._sample)])]
            X = np.vstack([each(base.X) for each in maps])
            return Batch(X, partial(self._judge, maps, base, X))
        # While the front still leaps, the sets that are known will soon be outdone.
        if archive.has_leapt or not (self.has_news and self.symmetries and archive.weight.any()):
            return None
        self.has_news = False
        return self._carry()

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
            self.symmetries, self._carried = passed, [base.ids[:0] for _ in passed]

    def _carry(self) -> Batch | None:
        """Evaluate the images that fall where the archive has no member."""
        archive, wanted = self.archive, np.flatnonzero(self.archive.weight == 1)
        ids = archive.members.ids[wanted]
        room = int(self.credit / min(len(self.symmetries), _MOST_AT_ONCE)) + 1
        tree, X, sources, hosts = Tree(archive.Z), [], [], []
        for k in self.rng.permutation(len(self.symmetries))[:_MOST_AT_ONCE].tolist():
            images = self.symmetries[k](archive.members.X[wanted])
            near, distance = tree.nearest(1, archive.freedom.positions(images))
            is_met = distance[:, 0] < np.minimum(archive.spacing[wanted], archive.usual)
            is_near = distance[:, 0] < archive.geometry.reach
            basins, met = archive.basin[wanted], archive.basin[near[:, 0]]
            # A basin that is its own image has nothing to give.
            is_due = ~is_met & ~(is_near & (met == basins))
            if archive.geometry.levels.all():  # Then no design stands for its neighbours.
                is_due = distance[:, 0] > 0
            is_due &= ~np.isin(ids, self._carried[k])
            due = self.rng.permutation(np.flatnonzero(is_due))[:room]
            self._carried[k] = np.append(self._carried[k], ids[due])
            is_beside = is_met | (distance[:, 0] < 2 * archive.stride)
            host = {key: self._host(met[is_beside & (basins == key)]) for key in set(basins[due])}
            X.append(images[due])
            sources.append(wanted[due])
            hosts += [host[key] for key in basins[due]]
        if not hosts:
            return None
        rows = np.concatenate(sources)
        receive = partial(
            self._take, archive.members[rows], np.array(hosts), archive.is_anchor[rows]
        )
        return Batch(np.vstack(X), receive)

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
