"""What a printed list says besides its lines: the batch's rules, and each order's totes."""

from typing import NamedTuple

import pandas as pd

from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.output.wording import counted, duration

SHORTEST_WAIT_S = 6  # less than this does not show in minutes with one decimal
IN_LAYERS = "Pick in this order: heavy first, fragile last. A bin may come up again."


class OrderTotes(NamedTuple):
    """An order of a batch, and where on the cart it goes."""

    order_id: str
    totes: str  # such as "Totes 2, 3"


def rules_of(batch: Row, *, has_layers: bool) -> list[str]:
    """The floor's rules that hold for this batch. A site has columns only for those it uses."""
    rules = []
    if cart := batch.get("cart"):
        rules.append(f"Cart: {cart}")
    if batch.get("totes", 0) > 0:
        rules.append(counted(batch["totes"], "tote"))
    if batch.get("cart_wait_s", 0) >= SHORTEST_WAIT_S:
        rules.append(f"First wait {duration(batch['cart_wait_s'])} for a free cart")
    if needs := batch.get("needs"):
        rules.append(f"Licences: {', '.join(needs.split())}")
    if kept_apart := batch.get("kept_apart"):
        rules.append(f"Kept apart by {kept_apart}")
    if kept_together := batch.get("kept_together"):
        rules.append(f"Kept together by {kept_together}")
    if has_layers:
        rules.append(IN_LAYERS)
    return rules


def layered_batches(lists: pd.DataFrame) -> set[str]:
    """The batches with lines of more than one layer."""
    if "layer" not in lists:
        return set()
    layers = lists.groupby("batch_id")["layer"].nunique()
    return set(layers.index[layers > 1])


def orders_by_batch(lists: pd.DataFrame) -> dict[str, list[OrderTotes]]:
    """Each batch's orders, in the order of their first totes."""
    placed = lists[["batch_id", "order_id", "tote"]].drop_duplicates().sort_values("tote")
    totes: dict[str, dict[str, list[int]]] = {}
    for batch_id, order_id, tote in placed.itertuples(index=False):
        totes.setdefault(batch_id, {}).setdefault(order_id, []).append(tote)
    return {
        batch_id: [OrderTotes(order_id, _named(numbers)) for order_id, numbers in orders.items()]
        for batch_id, orders in totes.items()
    }


def _named(totes: list[int]) -> str:
    noun = "Tote" if len(totes) == 1 else "Totes"
    return f"{noun} {', '.join(f'{tote:g}' for tote in totes)}"
