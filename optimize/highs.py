"""Stop HiGHS when the user asks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pickwise.optimize.budget import Budget


@contextmanager
def interruptible(highs: Any, budget: Budget) -> Iterator[None]:
    """In the block, an interrupt soon ends this `highspy.Highs`'s search, which keeps its best."""

    def stop_if_interrupted(event: Any) -> None:
        if budget.interrupt.is_set():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_interrupted)
    try:
        yield
    finally:
        highs.cbMipInterrupt.unsubscribe(stop_if_interrupted)
