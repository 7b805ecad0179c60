"""One algorithm, driven over a ledger, within the budget."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lattice import hop
from isofront._run import repeats
from isofront._run.observed import observed
from isofront._run.snaps import RoughSnap, Snap
from isofront._run.stand_ins import OnlyDesign, sets_on_front
from isofront._store.answer import Answer
from isofront._store.ledger import Ledger
from isofront._store.replicates import pooled
from isofront._store.settings import Settings
from isofront._store.status import Status
from isofront.algorithms._base import Task
from isofront.algorithms._generational import Generational, checked_designs, is_generational
from isofront.algorithms._streaming import Streaming

# A repeat in a discrete space tries this many neighbours at each of this many distances.
_TRIES, _DISTANCES = 3, 4
# After this many batches in a row with nothing new, repeats are replaced from the whole space;
# and after this many the run ends.
_RESTLESS, _STALLED = 10, 200
_TAKEN_OVER = 1.5  # Until the calls are this many times the opening's, few have tested the sets.


class Search:
    """The state of a run between calls of the model.

    The algorithm hears results only when more designs are wanted, and in the order of its tickets.
    So what it asks for depends on the settings and on which results were in at each request.

    Attributes:
        task: What the algorithm knows of the run.
        warm: How many rows the ledger held when the algorithm began.
        is_adapted: Whether the algorithm works in generations.
        is_new: Whether the algorithm has yet to hear or propose anything.
    """

    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self.ledger = ledger
        self._begin(settings)

    def _begin(self, settings: Settings) -> None:
        """Start the algorithm, with every row as its warm start."""
        ledger, space, self.settings = self.ledger, self.ledger.space, settings
        self.warm, self.is_new = ledger.n, True
        # A warm start draws other numbers than the run that it continues.
        is_warm = self.warm and settings.needs_replay
        entropy = np.random.SeedSequence([settings.seed, self.warm] if is_warm else settings.seed)
        self._rng = np.random.default_rng(entropy.spawn(1)[0])
        algorithm: Any = copy.deepcopy(settings.acting) if space.n_cube else OnlyDesign()
        self.task = algorithm.task = Task(
            size=settings.size,
            budget=settings.budget,
            local=settings.local,
            levels=space.levels.copy(),
            unordered=space.unordered.copy(),
            rng=np.random.default_rng(entropy),
            periodic=space.periodic.copy(),
            snap=Snap(space),
            spent=ledger.spent,
            _is_listed=space.candidates is not None,
            _rough=RoughSnap(space) if space.calls_to_decode else None,
        )
        self.is_adapted = is_generational(algorithm)
        self._algorithm: Streaming = (
            Generational(algorithm, self.warm) if self.is_adapted else algorithm
        )
        self._algorithm.check()
        self._algorithm.begin()
        self._needs_replay = settings.needs_replay
        self._idle = self._n_proposed = self._n_rows = 0
        # What the algorithm has yet to hear of: tickets, and the id that answers each. A design
        # that did not fit the budget has the id -1, and a row that was not proposed the ticket -1.
        self._tickets = self._ids = np.empty(0, dtype=np.int64)
        self._unfunded = np.empty((0, space.n_cube))  # The designs that have the id -1.

    @property
    def ending(self) -> str | None:
        """Why the run has ended, or None while it goes on."""
        ledger = self.ledger
        if ledger.n_pending or (self.settings.retries and len(self._to_retry(self._room))):
            return None
        if ledger.is_exhausted:
            return "exhausted"
        if not self._room:
            return "completed"
        return "stalled" if self._idle >= _STALLED else None

    def advance(self) -> None:
        """Go on until some design awaits a result, or the run ends."""
        if self.is_new and self.is_adapted and self.warm and self._room:
            # The rest of the first sample joins the start designs.
            self._notice()
            self._algorithm.awaited(self.ledger.U[self._ids])
            self.is_new = False
            self._propose(None)
        while not (self.ledger.n_pending or self.ending or self._retry(self._room)):
            self._hand_over(1)
            self._deliver()
            self._propose(None)

    def draw(self, n: int) -> Ints:
        """Enter n new designs whatever is awaited, or as many as are left. Return their ids."""
        ledger, start = self.ledger, self.ledger.n
        n = min(n, self._room)
        self._hand_over(n)
        self._retry(n)
        while ledger.n < start + n and self._idle < _STALLED:
            if ledger.is_exhausted:
                break
            self._deliver()
            self._propose(start + n - ledger.n)
        if ledger.n_pending:  # Their results may give the algorithm something new to ask for.
            self._idle = 0
        if ledger.n > start:
            ledger.requests.setdefault(start, (n, ledger.n_arrivals))
        return np.arange(start, ledger.n)

    def may_retry(self, id_: int) -> bool:
        """Whether a failure of this call leaves its design another attempt."""
        ledger = self.ledger
        earlier = [each for each in ledger.same.get(id_, ()) if each < id_]
        return int((ledger.status[earlier] >= Status.ERROR).sum()) < self.settings.retries

    def answer(self, status: str | None = None) -> Answer:
        """Label what is known so far, changing nothing. `status` says why a run was cut short."""
        ledger, ending = self.ledger, self.ending
        status = status or ending or "unfinished"
        succeeded = np.flatnonzero(ledger.status[: ledger.n] == Status.OK)
        seen = observed(ledger, succeeded, succeeded, pool=True)
        if not (seen.violation == 0).any():
            if status not in ("unfinished", "interrupted", "stopped"):
                status = "infeasible" if len(succeeded) else "failed"
            return Answer(succeeded[:0], succeeded[:0], np.empty(0), status)
        history = seen.succeeded()
        history = history.distinct() if ledger.same else history
        try:
            sets = self._namer()._caught_up(in_place=bool(ending)).label(history)
        except Exception:
            if status != "interrupted":  # The algorithm itself may be what interrupted the run.
                raise
            sets = sets_on_front(history, self._algorithm.task)
        # A design with replicates is one row, which stands by its mean.
        ids, _, violation = pooled(ledger, sets.members.ids)
        rows = np.lexsort((*sets.members.F.T[::-1], sets.labels))
        rows = rows[np.sort(np.unique(ids[rows], return_index=True)[1])]
        rows = rows[violation[rows] == 0]
        sets = sets[rows]
        return Answer(ids[rows], sets.labels, sets.behind, status, sets.verdict)

    @property
    def _room(self) -> int:
        return max(0, self.settings.budget - self.ledger.spent)

    def _hand_over(self, n: int) -> None:
        """End an opening that has no room for n more designs."""
        settings, spent = self.settings, self.ledger.spent
        if n and settings.is_opening and settings.opening < spent + n:
            self._begin(replace(settings, opening=spent, is_opening=False))

    def _namer(self) -> "Search":
        """Return the search that knows the history best: soon after an opening, still that one."""
        settings = self.settings
        if settings.is_opening or self.ledger.n_evals >= _TAKEN_OVER * settings.opening:
            return self
        return Search(self.ledger, replace(settings, is_opening=True))

    def _caught_up(self, in_place: bool) -> Streaming:
        """Return the algorithm, or else a copy of it, once it has heard every result."""
        self._notice()
        ahead = self
        if not in_place:
            if not self._is_back().any():
                return self._algorithm
            ahead = copy.copy(self)
            ahead._algorithm = copy.deepcopy(self._algorithm)
        ahead._deliver(self.ledger.n_evals)
        return ahead._algorithm

    def _notice(self) -> None:
        """Take in the rows that the ledger has gained from elsewhere, less those that are void."""
        ledger = self.ledger
        if self._n_rows < ledger.n:
            ids, status = np.arange(self._n_rows, ledger.n), ledger.status
            retried = [i for i, group in ledger.same.items() if i < group[-1]]
            is_void = np.isin(ids, retried) & (status[ids] >= Status.ERROR)
            ids = ids[~is_void & (status[ids] != Status.WITHDRAWN)]
            self._tickets = np.append(self._tickets, np.full(len(ids), -1))
            self._ids, self._n_rows = np.append(self._ids, ids), ledger.n

    def _is_back(self) -> Bools:
        return (self.ledger.status[self._ids] != Status.PENDING) | (self._ids < 0)

    def _deliver(self, spent: int | None = None) -> None:
        """Give the algorithm every result that it has not heard."""
        self._notice()
        ledger, algorithm, tickets, ids = self.ledger, self._algorithm, self._tickets, self._ids
        algorithm.task.spent = ledger.spent if spent is None else spent
        if ledger.n_pending:
            back = self._is_back()
            self._tickets, self._ids = tickets[~back], ids[~back]
            tickets, ids = tickets[back], ids[back]
        else:
            self._tickets = self._ids = ids[:0]
        if len(ids):
            rows = observed(ledger, tickets, ids, pool=self.is_adapted)
            if len(self._unfunded):
                none = ids < 0
                rows.X[none], self._unfunded = self._unfunded, self._unfunded[:0]
                rows.F[none], rows.G[none], rows.violation[none] = np.nan, np.nan, np.inf
            algorithm.observe(rows)
        if self.is_new and len(self._ids):
            algorithm.awaited(ledger.U[self._ids])
        self.is_new = False

    def _propose(self, n: int | None) -> None:
        ledger, algorithm, before = self.ledger, self._algorithm, self.ledger.n
        if not self._needs_replay:  # So that a break in the run changes none of its numbers.
            self._rng = np.random.default_rng([self.settings.seed, ledger.n, self._idle])
            algorithm.task.rng.bit_generator.state = self._rng.spawn(1)[0].bit_generator.state
        asked = algorithm.propose(n)
        if not self.is_adapted:
            asked = checked_designs(asked, algorithm)
        ids = self._admit(asked, self._room if n is None else n)
        tickets = np.arange(self._n_proposed, self._n_proposed + len(ids))
        self._n_proposed += len(ids)
        if len(self._ids):
            tickets, ids = np.append(self._tickets, tickets), np.append(self._ids, ids)
        self._tickets, self._ids, self._n_rows = tickets, ids, ledger.n
        if not self._needs_replay:  # As a resumed run will have them, to the last digit.
            ledger.U[before : ledger.n] = ledger.space.encode(ledger.V[before : ledger.n])
            is_fresh = ids >= before
            algorithm.entered(tickets[is_fresh], ledger.U[ids[is_fresh]])
        self._idle = 0 if ledger.n > before else self._idle + 1
        algorithm.task.spent = ledger.spent

    def _admit(self, asked: Floats, most: int) -> Ints:
        """Enter at most `most` of the asked designs, and return the id that answers each."""
        ledger, space = self.ledger, self.ledger.space
        before, limit = ledger.n, ledger.n + most
        U, V = repeats.unused(asked, ledger) if space.candidates else space.decode(asked)
        ids, new = ledger.add(V, U, most)
        if len(new) == len(ids) or space.candidates:
            self._unfunded = U[ids < 0]
            return ids

        def renew(rows: Ints, U: Floats, V: Floats) -> Ints:
            """Answer `rows` by those designs that are unseen, and return the places of these."""
            found, new = ledger.add(V, U, limit - ledger.n)
            ids[rows[new]] = found[new]
            return new

        rows = np.delete(np.arange(len(ids)), new)
        discrete = space.levels.any()
        origins = U[rows]
        for attempt in range(1, _TRIES * _DISTANCES + 1):
            if not (discrete and len(rows) and ledger.n < limit):
                break
            moved = hop(origins, space.levels, space.unordered, self._rng)
            inside = np.flatnonzero(space.admits(moved))  # Repair would mostly lead back.
            placed = inside[renew(rows[inside], moved[inside], space.values(moved[inside]))]
            rows = np.delete(rows, placed)
            origins = np.delete(origins if attempt % _TRIES else moved, placed, axis=0)
        if before == ledger.n < limit and (discrete or self._idle >= _RESTLESS):
            renew(rows, *space.decode(repeats.anywhere(len(rows), ledger, self._rng)))
        self._unfunded = U[ids < 0]
        return ids

    def _to_retry(self, most: int) -> Ints:
        """Return the unheard rows that failed by chance, and may be tried again."""
        self._notice()
        ids = self._ids
        failed = np.unique(ids[(ids >= 0) & (self.ledger.status[ids] >= Status.ERROR)])
        return failed[[self.may_retry(id_) for id_ in failed.tolist()]][:most]

    def _retry(self, most: int) -> bool:
        """Ask again for designs that failed by chance; return whether any did."""
        if not self.settings.retries:
            return False
        ledger, failed = self.ledger, self._to_retry(most)
        for old, new in zip(failed, ledger.append(ledger.V[failed], ledger.U[failed]), strict=True):
            self._ids[self._ids == old] = new
        self._n_rows = ledger.n
        return len(failed) > 0
