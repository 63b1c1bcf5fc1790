"""Keep each part of a search to its share of the budget."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

from pickwise.optimize.budget import Budget


class Span(NamedTuple):
    """A part ends after this many moves or seconds; either may be infinite."""

    moves: float
    seconds: float


@dataclass
class Meter:
    """`shown` is the stretch of the whole run's progress that this part reports on, if it reports."""

    budget: Budget
    span: Span
    shown: tuple[float, float] | None = None
    moves: float = 0.0
    began: float = field(default_factory=time.perf_counter)

    @property
    def left(self) -> Span:
        return Span(
            self.span.moves - self.moves, self.span.seconds - (time.perf_counter() - self.began)
        )

    @property
    def share(self) -> float:
        """How much is used."""
        if self.budget.interrupt.is_set() or min(self.span) <= 0:
            return 1.0
        return min(
            max(
                self.moves / self.span.moves, (time.perf_counter() - self.began) / self.span.seconds
            ),
            1.0,
        )

    def report(self, cost: float) -> None:
        if self.shown and not self.budget.interrupt.is_set():
            self.budget.record(self.shown[0] + self.share * (self.shown[1] - self.shown[0]), cost)

    def split(self, share: float, threads: int = 1) -> list["Meter"]:
        """Meters for threads that run side by side through this share of what is left. The first one reports."""
        left, used = self.left, self.share
        span = Span(max(left.moves, 0) * share / threads, left.seconds * share)
        shown = None
        if self.shown:
            low = self.shown[0] + used * (self.shown[1] - self.shown[0])
            shown = low, low + share * (self.shown[1] - low)
        self.moves += span.moves * threads if span.moves < float("inf") else 0.0
        return [Meter(self.budget, span, None if thread else shown) for thread in range(threads)]

    def part(self, moves: float) -> "Meter":
        """A silent meter for this many moves, within the time that is left."""
        return Meter(self.budget, Span(moves, self.left.seconds))
