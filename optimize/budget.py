"""When a method must stop, and the record of how it went."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

TRACE_STEP = 0.005  # of the run, between two points of the trace

Watch = Callable[[float], None]  # is told what share of the work is done


def unwatched(share: float) -> None:
    """A watch that ignores what it is told."""


class TracePoint(NamedTuple):
    """The cost at one moment of a run."""

    share_done: float
    cost: float


@dataclass
class Budget:
    """A method's limits. It ends at the first of them, or soon after `interrupt` is set.

    With no limit, it uses its own number of iterations. Only a run with no `seconds` repeats
    exactly. `watch` is told now and then what share of the run is done.
    """

    seconds: float | None = None
    iterations: int | None = None
    interrupt: threading.Event = field(default_factory=threading.Event)
    watch: Watch = unwatched
    trace: list[TracePoint] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)
    relay: Callable[[float, float], None] | None = None  # records for it, if it is a phase

    def restart(self) -> None:
        """Count the seconds from now."""
        self.started = time.perf_counter()

    @property
    def elapsed_s(self) -> float:
        """The seconds since the start."""
        return time.perf_counter() - self.started

    @property
    def left_s(self) -> float:
        """The seconds that are left: none after an interrupt, and infinite with no time limit."""
        if self.interrupt.is_set():
            return 0.0
        if self.seconds is None:
            return math.inf
        return max(self.seconds - self.elapsed_s, 0.0)

    def reserve_s(self, share: float) -> float:
        """What `left_s` will be once this share of it is used, or 0 with no time limit."""
        return (1 - share) * self.left_s if self.seconds else 0.0

    def part(self, share: float) -> "Budget":
        """A silent budget for this share of the time that is left."""
        seconds = None if self.seconds is None else share * self.left_s
        return Budget(seconds, self.iterations, self.interrupt)

    def for_stretch(self, begin: float, end: float) -> "Budget":
        """A budget of its own for the run from one share of this one to another."""
        return Budget(
            seconds=None if self.seconds is None else (end - begin) * self.seconds,
            iterations=self.iterations,
            interrupt=self.interrupt,
            watch=lambda share: self.watch(begin + share * (end - begin)),
        )

    def phase(self, begin: float, end: float) -> "Budget":
        """As `for_stretch`, but it shares the iterations too, and its costs go into this trace.

        It gets its share of the time that is left, so it gains what earlier phases have saved.
        """
        return replace(
            self.for_stretch(begin, end),
            seconds=self.part((end - begin) / (1 - begin)).seconds,
            iterations=self.iterations and math.ceil((end - begin) * self.iterations),
            relay=lambda share, cost: self.record(begin + share * (end - begin), cost),
        )

    def record(self, share: float, cost: float) -> None:
        """Show that this share of the run is done, and note the cost in the trace."""
        if self.relay:
            self.relay(share, cost)
            return
        self.watch(share)
        if not self.trace or share >= self.trace[-1].share_done + TRACE_STEP:
            self.trace.append(TracePoint(round(share, 4), round(cost, 3)))
