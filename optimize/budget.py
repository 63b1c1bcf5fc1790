"""When a method must stop, and the record of how it went."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Budget:
    """A method ends at whichever of `seconds` and `iterations` comes first, or soon after `interrupt` is set.

    With neither it uses its own number of iterations. Only a run with no `seconds` repeats exactly.
    """

    seconds: float | None = None
    iterations: int | None = None
    interrupt: threading.Event = field(default_factory=threading.Event)
    watch: Callable[[float], None] = lambda share: None
    # the share of the run done, and the cost then
    trace: list[tuple[float, float]] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)

    def restart(self) -> None:
        self.started = time.perf_counter()

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left_s(self) -> float:
        if self.interrupt.is_set():
            return 0.0
        return float("inf") if self.seconds is None else max(self.seconds - self.elapsed_s, 0.0)

    def part(self, share: float) -> "Budget":
        """A silent budget for this share of the time that is left."""
        return Budget(
            None if self.seconds is None else share * self.left_s, self.iterations, self.interrupt
        )

    def record(self, share: float, cost: float) -> None:
        self.watch(share)
        if not self.trace or share >= self.trace[-1][0] + 0.005:
            self.trace.append((round(share, 4), round(cost, 3)))
