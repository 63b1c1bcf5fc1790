"""Logged batches as a problem to plan again, and as the tours that they were."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import Routed, route_all
from pickwise.optimize.batching.rules import CART_RULES
from pickwise.optimize.routing.tours import THOROUGH, legs_m
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.packs import pieces_of
from pickwise.warehouse.table import Table

ITERATIONS, FEWEST_ITERATIONS = 2000, 50_000  # for each order; in all


def with_orders(site: Site, settings: Settings, notices: list[str]) -> tuple[Site, Settings]:
    """In a log with no orders each line is one, and a cart takes as much as the fullest logged one did."""
    rows = site.table("pick_log").rows
    if "order_id" in rows:
        return site, settings
    pieces = pieces_of(rows).groupby(rows["batch_id"])
    most_stops = max(int(pieces.size().max()), settings.plan.max_orders)
    most_pieces = settings.plan.max_units or float(pieces.sum().max())
    notices.append(
        f"The log has no orders, so any line may go on any cart of up to {most_stops:,} stops and {most_pieces:,g} "
        "pieces. The saving from batching is therefore a ceiling: real orders may have to stay together."
    )
    carts = {"max_orders": most_stops, "max_units": most_pieces, "split_orders": "oversize"}
    site = site.with_rows("pick_log", rows.assign(order_id=rows.index.astype("str")))
    return site, settings.model_copy(update={"plan": settings.plan.model_copy(update=carts)})


def carts_of(settings: Settings) -> PlanRules:
    """Those settings of `plan` that a replay keeps to."""
    kept = settings.plan.model_dump(include={*CART_RULES, "routing", "split_orders"})
    return PlanRules(**kept, seed=settings.replay.seed, workers=1)


def problem_of(
    site: Site,
    lines: pd.DataFrame,
    batches: pd.DataFrame,
    model: PickerModel | None,
    carts: PlanRules,
) -> Problem:
    """That of these batches, for their pickers. An order that was picked in several counts as one order for each."""
    lines, floor = lines[lines["batch_id"].isin(batches["batch_id"])], site.floor
    lines = lines.assign(
        order_id=lines.groupby(["batch_id", "order_id"], sort=False).ngroup().astype("str")
    )
    if "drop_off" in lines:
        doors = np.array(list(floor.drop_offs.values()), int)
        reached = np.isfinite(
            floor.distance_m(floor.depot, doors) + floor.distance_m(doors, floor.depot)
        )
        lines["drop_off"] = lines["drop_off"].where(
            lines["drop_off"].isin(np.array(list(floor.drop_offs))[reached])
        )
    tables = {name: table for name, table in site.tables.items() if name == "articles"}
    tables["orders"] = Table("the pick log", lines)
    if "picker_id" in batches:
        tables["pickers"] = Table(
            "the pick log", pd.DataFrame({"picker_id": sorted(set(batches["picker_id"]))})
        )
    return Problem.of(replace(site, tables=tables), model, carts)


def with_tours(batches: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """A log does not show the way to the first pick and from the last, so the shortest is assumed."""
    router, of_batch = router_of(problem), problem.lines.groupby("batch_id").indices
    order, point = problem.lines["order"].to_numpy(np.int32), problem.lines["point"].to_numpy(int)
    rows = [of_batch[name] for name in batches["batch_id"]]
    travel_m = np.array(
        [problem.floor.distance_m(point[own[:-1]], point[own[1:]]).sum() for own in rows]
    )
    outside_m = [
        legs_m(router, np.unique(order[own]), point[own[0]], point[own[-1]]) for own in rows
    ]
    return batches.assign(travel_m=travel_m, tour_m=travel_m + outside_m)


def rerouted(problem: Problem, batches: pd.DataFrame) -> Routed:
    """The logged batches, on the routes of `plan.routing`."""
    groups = problem.lines.groupby("batch_id")["order"].unique()[batches["batch_id"]].tolist()
    return route_all(day_of(problem), router_of(problem), groups, THOROUGH)


def usual_iterations(problem: Problem) -> int:
    return max(ITERATIONS * len(problem.orders), FEWEST_ITERATIONS)
