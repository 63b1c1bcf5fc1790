"""Keep each part of a search to its share of the budget."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from pickwise.optimize.budget import Budget

ROUTING_RESERVE = 1.2  # times the estimate of how long the finished plan takes to route


class Allowance(NamedTuple):
    """A part of a search ends after this many moves or seconds. Either may be infinite."""

    moves: float
    seconds: float


class Stretch(NamedTuple):
    """A part of the progress bar, as shares of the whole."""

    begin: float
    end: float

    def at(self, share: float) -> float:
        """The point that share of the way along."""
        return self.begin + share * (self.end - self.begin)


@dataclass
class Meter:
    """Counts the moves and the time of one part of a search."""

    budget: Budget
    allowance: Allowance
    stretch: Stretch | None = None  # that this part reports on, if it reports
    moves: float = 0.0
    began: float = field(default_factory=time.perf_counter)

    @classmethod
    def for_search(cls, budget: Budget, moves: float, routing_s: float, finish_s: float) -> "Meter":
        """The meter of a whole search, which leaves time to route its plan and to finish it."""
        seconds = budget.left_s - ROUTING_RESERVE * routing_s - finish_s
        return cls(budget, Allowance(moves, seconds), Stretch(0.0, 1.0))

    @property
    def is_timed(self) -> bool:
        """Whether there is a time limit."""
        return self.allowance.seconds < math.inf

    @property
    def left(self) -> Allowance:
        """What is not yet used."""
        moves, seconds = self.allowance
        return Allowance(moves - self.moves, seconds - self._elapsed_s)

    @property
    def share(self) -> float:
        """How much is used, from 0 to 1. An interrupt uses all."""
        moves, seconds = self.allowance
        if self.budget.interrupt.is_set() or moves <= 0 or seconds <= 0:
            return 1.0
        return min(max(self.moves / moves, self._elapsed_s / seconds), 1.0)

    @property
    def is_spent(self) -> bool:
        """Whether this part must end."""
        return self.share >= 1

    def expected_moves(self, moves_per_s: float) -> float:
        """How many more moves there will be, at that speed."""
        left = self.left
        return max(min(left.moves, left.seconds * moves_per_s), 1.0)

    def report(self, cost_s: float) -> None:
        """Show the progress, and add the cost to the budget's trace."""
        if self.stretch and not self.budget.interrupt.is_set():
            self.budget.record(self.stretch.at(self.share), cost_s)

    def take(self, share: float) -> "Meter":
        """A meter for this share of what is left. Its moves count as used here."""
        (meter,) = self.take_for_threads(share, threads=1)
        return meter

    def take_for_threads(self, share: float, threads: int) -> list["Meter"]:
        """As `take`, for threads that run side by side. Only the first one reports."""
        left = self.left
        allowance = Allowance(max(left.moves, 0) * share / threads, left.seconds * share)
        stretch = None
        if self.stretch:
            rest = Stretch(self.stretch.at(self.share), self.stretch.end)
            stretch = Stretch(rest.begin, rest.at(share))
        if allowance.moves < math.inf:
            self.moves += allowance.moves * threads
        silent = [Meter(self.budget, allowance) for _ in range(threads - 1)]
        return [Meter(self.budget, allowance, stretch), *silent]

    def aside(self, moves: float) -> "Meter":
        """A silent meter for up to this many moves, which the caller adds here afterwards."""
        left = self.left
        return Meter(self.budget, Allowance(min(moves, left.moves), left.seconds))

    @property
    def _elapsed_s(self) -> float:
        return time.perf_counter() - self.began
