"""What the floor's rules add to a plan's results."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.methods.layer_cost import layer_cost_m
from pickwise.optimize.batching.methods.when_short import NO_TIME
from pickwise.optimize.batching.problem.floor_rules import LAYERS
from pickwise.optimize.batching.problem.orders import ALONE, needs_by
from pickwise.optimize.batching.result import LeftOver, Result
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.wording import counted, duration
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.goods.licences import all_licences_in, as_cell
from pickwise.warehouse.units import HOUR_S

NOTABLE_WAIT_S = 30
RULE_COLUMNS = ("cart", "totes", "cart_wait_s", "needs", "kept_apart", "kept_together", "layer")


def rule_columns(result: Result) -> pd.DataFrame:
    """For `batches.csv`, a column for each rule that the site has."""
    problem = result.problem
    batches = result.score.batches
    stops = result.score.stops
    by_batch = stops.groupby("batch")
    kinds = [problem.carts.kinds[kind] for kind in batches["cart"]]
    table = pd.DataFrame(index=batches.index)
    if problem.fleet:
        table["cart"] = [kind.name for kind in kinds]
        table["totes"] = by_batch["tote"].max()
    if problem.scarce_kinds.any():
        table["cart_wait_s"] = batches["cart_wait_s"]

    of_carts = pd.DataFrame(
        {"batch": table.index, "needs": [as_cell(kind.needs) for kind in kinds]}
    )
    needs = needs_by("batch", pd.concat([stops[["batch", "needs"]], of_carts]))
    if len(needs):
        table["needs"] = needs
    if "kept_apart" in stops:
        table["kept_apart"] = by_batch["kept_apart"].first()
    if header := problem.rules.keep_together:
        tied = stops[stops["bundle"] != ALONE].drop_duplicates("bundle")
        values = tied.groupby("batch")["kept_together"].agg(", ".join)
        table["kept_together"] = f"{header}: " + values.astype("str")
    return table


def floor_rules_output(result: Result, batches: pd.DataFrame) -> Output:
    """What layers cost, and how the carts are used in these rows of `batches.csv`."""
    problem = result.problem
    figures: Figures = {}
    headlines = []
    if LAYERS.binds(problem):
        figures["layer_cost_m"] = cost_m = layer_cost_m(result)
        share = cost_m / max(result.score.travel_m - cost_m, 1e-9)
        headlines.append(f"Keeping the layers adds {cost_m:,.0f} m to these tours ({share:.1%}).")
    if problem.fleet:
        by_kind = {kind.name: int((batches["cart"] == kind.name).sum()) for kind in problem.fleet}
        figures["batches_by_cart"] = by_kind
        figures["cart_wait_s"] = wait_s = result.score.batches["cart_wait_s"].sum()
        headline = f"Batches by cart: {', '.join(f'{name} {n:,}' for name, n in by_kind.items())}."
        if wait_s >= NOTABLE_WAIT_S:
            headline += f" Pickers wait {duration(wait_s)} in all for a free one."
        headlines.append(headline)
    if problem.rules.min_work_s:
        figures["min_work_s"] = problem.rules.min_work_s
    return Output(summary=figures, headlines=headlines)


def left_over_output(result: Result) -> Output:
    """How many orders the crew cannot do, and what it would take to pick them."""
    left = result.left_over
    if left is None:
        return Output()
    order_count = left.problem.orders["order_id"].nunique()
    figures = {
        "left_orders": order_count,
        "missing_hours": left.work_s / HOUR_S,
        "missing_pickers": left.pickers,
    }
    orders = counted(order_count, "order")
    work = duration(left.work_s)
    people = f"{counted(left.pickers, 'more picker')} with a shift of {duration(left.shift_s)}"
    if left.reason == NO_TIME:
        headline = f"The crew has no time for {orders}. That takes {work} more, or {people}."
    else:
        headline = f"Left: {orders}, as {left.reason}. That is {work} of work, for {people}."
    return Output(summary=figures, headlines=[" ".join([headline, *_conditions(left)])])


def _conditions(left: LeftOver) -> list[str]:
    """What those pickers must have, besides time."""
    problem = left.problem
    fits = np.isfinite(problem.totes)
    kinds = problem.carts.kinds
    is_only_choice = fits[fits.sum(axis=1) == 1].any(axis=0)
    for_carts = [kind.needs for kind, is_only in zip(kinds, is_only_choice, strict=True) if is_only]
    needed = all_licences_in(problem.orders["needs"]).union(*for_carts)

    conditions = []
    if needed:
        conditions.append(f"Some of it takes a licence: {some_of(sorted(needed))}.")
    needs_scarce_cart = ~(fits & ~problem.scarce_kinds).any(axis=1)
    if needs_scarce_cart.any():
        names = [kinds[kind].name for kind in np.flatnonzero(fits[needs_scarce_cart].any(axis=0))]
        conditions.append(f"It may also take more carts: {some_of(names)}.")
    if problem.orders["release_s"].max() >= problem.roster.end_s.max():
        conditions.append("Some of it is released after the last shift ends.")
    return conditions
