"""Which parts of a graph are sets, and which set any design is in."""

import math

import numpy as np

from isofront._arrays import Bools, Ints
from isofront._operators.lag import TOLERANCE, along
from isofront._operators.neighbours import closest
from isofront._operators.population import Population
from isofront._sets.graph import Graph
from isofront._sets.guesses import joined_onward
from isofront._sets.parts import FEW, WHOLE
from isofront._sets.reading import Reading
from isofront._sets.sets import Sets, ranked
from isofront._sets.survey import Survey
from isofront._sets.verdict import Verdict

_SUBSTANTIAL = 0.1  # Of the front, or of the largest part. So much is no accident of sampling.
_REMOTE = 1.0  # A gap. So far behind, a design or two are no local set.
_INSIDE = 2.0  # Spacings. A design farther from every node is on no floor that was found.
_ASTRAY = 0.05  # How far above its set a design of a thin answer may lie.
_FAINT = 1e-4  # Noise below this share of the front's range is of no concern to a user.


class Naming:
    """The sets of a graph. What `survey` has left in doubt is read from the history.

    Attributes:
        parts: The graph's parts, whose numbers serve as labels.
        is_set: Marks the parts that are sets.
        doubt: Why the sets may be other than these, as a verdict's reason; or empty.
    """

    def __init__(self, graph: Graph, survey: Survey | None = None) -> None:
        self.graph, self.land, n_tested = graph, graph.land, len(graph.rises)
        # Whether it is usual for a set to be one design.
        self._may_be_single = self.land.is_point or self.land.geometry.is_lattice
        read = Reading(graph).parts()
        self.parts = parts = joined_onward(graph, read, survey, n_tested)
        is_proven = survey.are_proven(parts) if survey else np.zeros(len(parts), dtype=np.bool_)
        is_sure = is_proven | ~parts.may_be_slope
        gaps = [graph.gaps[core] for core in parts.cores]
        is_wanted = np.array([each.max() > 0 and each.min() <= self.land.local for each in gaps])
        if not self._may_be_single:  # A descent cannot tell a floor from the brink of a cliff.
            is_wanted &= (parts.sizes >= FEW) | (graph.gaps[parts.lowest] < _REMOTE)
        # A descent that found no way down from a whole floor outweighs a way that was only read.
        is_slope = parts.is_slope & ~(is_proven & (parts.sizes >= WHOLE))
        is_wanted = (is_wanted & ~is_slope) | parts.is_global
        self.is_set = is_wanted & (is_sure | self._are_substantial(survey is not None))
        if not (self.is_set & parts.is_global).any():
            self.is_set |= parts.is_global

        a, b = (parts.of[ends[n_tested:]] for ends in graph.edges()[:2])
        is_read = (a != b) & self.is_set[a] & self.is_set[b]
        self.doubt, F = "", self.land.history.F
        if len(F) > 1 and any((column == column[0]).all() for column in F.T):
            self.doubt = "an objective never varied"
        elif (self.is_set & ~is_sure).any():
            self.doubt = "no calls were left to test that every set is more than a slope"
        elif is_read.any() and survey and survey.calls <= 0:
            self.doubt = "no calls were left to test that every two sets are apart"
        elif self.land.noise > TOLERANCE / 2:
            self.doubt = "the noise is enough to hide a ridge between two sets, or to feign one"

    def labels_of(self, designs: Population) -> Ints:
        """Return the set in whose valley each design lies, or -1."""
        graph = self.graph
        near = self._nearest(designs, np.arange(len(graph.nodes)))
        distance = np.linalg.norm(graph.places_of(designs) - graph.places[near], axis=1)
        is_inside = distance < _INSIDE * graph.coarse
        return np.where(self.is_set[self.parts.of[near]] & is_inside, self.parts.of[near], -1)

    def nearest_set(self, designs: Population, among: Bools) -> tuple[Ints, Bools]:
        """Return the nearest of some sets to each design, and whether it is about on that."""
        graph, land = self.graph, self.land
        rows = np.concatenate([self.parts.cores[k] for k in np.flatnonzero(among)])
        near = self._nearest(designs, rows)
        distance = np.linalg.norm(land.positions(designs.X) - graph.Z[near], axis=1)
        settings = land.settings(np.vstack((designs.X, graph.nodes.X[near]))).reshape(2, -1)
        is_on = distance < max(land.geometry.reach, 2 * graph.spacing)
        # At an edge of the front, even a node of a local set may have no gap.
        usual = graph.gaps[self.parts.middles[self.parts.of[near]]]
        level = np.maximum(np.maximum(graph.heights, graph.gaps)[near], usual)
        is_on &= land.heights(designs.F) - level < _ASTRAY + land.margin
        return self.parts.of[near], is_on & (settings[0] == settings[1])

    def sets(self, ids: Ints, labels: Ints) -> Sets:
        """Return these designs of the history, as they were measured, in order of their sets."""
        land = self.land
        order = np.argsort(land.history.ids)
        members = land.history[order[np.searchsorted(land.history.ids, ids, sorter=order)]]
        is_local = ~self.parts.is_global[labels]
        if is_local.all():  # An answer may have lost the best that its search had met.
            is_local = labels != labels[land.heights(members.F).argmin()]
        rows, labels, behind = ranked(members, labels, is_local, land.local, land.sample.span)
        is_free = land.freedom.at(members.X[rows])
        free = (np.flatnonzero(is_free[labels == k].all(axis=0)) for k in range(len(behind)))
        # Evaluations alone rule out another set only where they leave no design untried.
        is_whole = 0 < math.prod(land.geometry.levels.tolist()) <= land.n_seen
        reason = "the evaluations show where the search went, and not what it missed"
        verdict = Verdict(
            is_settled=is_whole,
            reason="every possible design was evaluated" if is_whole else reason,
            noise=tuple(land.deviation.tolist()) if land.noise > _FAINT else (),
            free=tuple(tuple(each.tolist()) for each in free) if is_free.any() else (),
        )
        return Sets(members[rows], labels, behind, verdict)

    def _nearest(self, designs: Population, rows: Ints) -> Ints:
        """Return the nearest of some nodes to each design: of its own setting, if there is one."""
        graph = self.graph
        settings = self.land.settings(np.vstack((graph.nodes.X[rows], designs.X)))
        places = np.vstack((graph.places[rows], graph.places_of(designs)))
        places = np.column_stack((places, 3.0 * settings))
        return rows[closest(places[: len(rows)], places[len(rows) :])[0]]

    def _are_substantial(self, was_surveyed: bool) -> Bools:
        """Mark the parts that are named even with no proof."""
        graph, parts = self.graph, self.parts
        if self._may_be_single:
            return np.ones(len(parts), dtype=np.bool_)
        extent = np.array([np.ptp(along(graph.G[core]), axis=0).max() for core in parts.cores])
        is_large = parts.sizes >= _SUBSTANTIAL * parts.sizes.max()
        if not was_surveyed:  # A thin answer holds some sets more thinly still.
            is_large |= extent >= _SUBSTANTIAL
        return np.asarray(is_large & (parts.sizes >= FEW))
