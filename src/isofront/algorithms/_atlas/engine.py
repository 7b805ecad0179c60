"""What an engine is, and the rule that shares the calls among engines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isofront._arrays import Floats
from isofront._operators.population import Rows

if TYPE_CHECKING:
    from isofront.algorithms._atlas.archive import Archive
    from isofront.algorithms._atlas.descents import Descents

# Gains and calls fade by e over this share of the budget.
_MEMORY = 0.15
# Shares go by this power of the gain for a call. At 1 an engine with a poor spell would starve.
_GREED = 0.7
_LEAST_PRIOR, _RUGGED_PRIOR = 0.01, 0.4
# An engine with nothing to do saves up no more than this share of the budget.
_MOST_CREDIT = 0.04


class Batch(NamedTuple):
    """Designs, and what to call with their rows, in the same order, once all are back."""

    X: Floats
    receive: Callable[[Rows], None]


@dataclass(eq=False)
class Engine:
    """One way of making designs. It reads the archive, and offers it what it finds.

    Attributes:
        credit: The calls that it may make now. It may overdraw, and then waits.
        calls, gain: What it has lately spent, and what the archive has had from that.
        has_news: Whether the archive has been updated since the engine last looked.
    """

    archive: Archive
    descents: Descents
    rng: np.random.Generator
    credit: float = 0.0
    calls: float = 0.0
    gain: float = 0.0
    has_news: bool = False

    @property
    def prior(self) -> float:
        """Gain that it is credited with besides, so that it is still tried when it gains nothing.

        A new set gains up to 0.3, and an advance of the front up to 0.5. By default this is for
        an engine that needs no gradients, and so is wanted most where descents end badly.
        """
        return _LEAST_PRIOR + _RUGGED_PRIOR * self.archive.ruggedness**2

    def smooth_prior(self, most: float) -> float:
        """Return the prior of an engine that relies on a smooth landscape."""
        return _LEAST_PRIOR + most * (1 - self.archive.ruggedness) ** 3

    def __post_init__(self) -> None:
        """Set up the engine's own state."""

    def take(self, rows: Rows) -> None:
        """Take the first results, which no engine asked for."""

    def notice(self) -> None:
        """Take note that the archive has been updated."""
        self.has_news = True

    def act(self) -> Batch | None:
        """Use some of the credit, on a batch or by launching descents."""
        raise NotImplementedError

    def earn(self, gain: float) -> None:
        """Note what the archive has had from this engine."""
        self.gain += gain

    def fade(self, share: float) -> None:
        """Remember only this share of the past gain and calls."""
        self.gain, self.calls = share * self.gain, share * self.calls

    def grant(self, calls: float) -> None:
        """Add to the credit."""
        self.credit += calls

    def charge(self, calls: int) -> None:
        """Note calls that were made for this engine."""
        self.credit -= calls
        self.calls += calls


class Shares:
    """Gives each engine calls by what a call has lately gained it."""

    def __init__(self, engines: Sequence[Engine], budget: int) -> None:
        self._engines, self._budget = engines, budget
        self.revise(0)

    def revise(self, calls: int) -> None:
        """Let the past fade by `calls`, and work out the shares."""
        memory = _MEMORY * self._budget
        fading, merits = np.exp(-calls / memory), []
        for each in self._engines:
            each.fade(fading)
            merits.append(((each.gain + each.prior) / (each.calls + 0.1 * memory)) ** _GREED)
        self._merits = merits

    def grant(self, calls: float) -> None:
        """Share out `calls` as credit."""
        most = max(_MOST_CREDIT * self._budget, calls)
        merits = [m * (e.credit < most) for e, m in zip(self._engines, self._merits, strict=True)]
        rate = calls / (sum(merits) or 1)
        for each, merit in zip(self._engines, merits, strict=True):
            each.grant(rate * merit)
