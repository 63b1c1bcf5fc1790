"""Why an order is late, as far as the plan shows it: what its batch had to wait for."""

from typing import Any

import pandas as pd

from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.score import TOLERANCE
from pickwise.pipelines.output.wording import duration

UNDER_WAY = "its batch was already under way"


def late_reasons(result: Result, late: pd.DataFrame) -> list[str]:
    """For each of these orders, which have their `release_s`, `due_s` and `batch`."""
    problem = result.problem
    first_begin_s = min((picker.begin_s for picker in problem.roster), default=0.0)
    batches = list(result.score.batches.itertuples())
    return [
        _reason(order.due_s, max(order.release_s, first_begin_s), batches[order.batch])
        for order in late.itertuples()
    ]


def _reason(due_s: float, earliest_s: float, batch: Any) -> str:
    if due_s <= earliest_s:
        return "it is due before work on it can start"
    if earliest_s + batch.time_s > due_s:
        left = duration(due_s - earliest_s)
        return f"its batch takes {duration(batch.time_s)}, and only {left} are left for it"
    if batch.release_s + batch.time_s > due_s + TOLERANCE:
        return "it shares a cart with an order that is released later"
    if getattr(batch, "cart_wait_s", 0) > 0:
        return "it waits for a free cart"
    return "its picker is busy or off duty until then"
