"""Stop HiGHS when the user asks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pickwise.optimize.budget import Budget


@contextmanager
def interruptible(highs: Any, budget: Budget) -> Iterator[None]:
    """Within the block, a search by this `highspy.Highs` ends soon after the budget does, and keeps its best."""

    def ask(event: Any) -> None:
        if budget.interrupt.is_set():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(ask)
    try:
        yield
    finally:
        highs.cbMipInterrupt.unsubscribe(ask)
