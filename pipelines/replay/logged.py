"""Logged batches as a problem to plan again, and as the tours that they were."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import Routed, route_all
from pickwise.optimize.routing.tours import THOROUGH, legs_m
from pickwise.pipelines.replay.rules import AllRules
from pickwise.warehouse import Site
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.goods.packs import pieces_of
from pickwise.warehouse.table import Table

ITERATIONS_PER_ORDER = 2000
FEWEST_ITERATIONS = 50_000
SOURCE = "the pick log"  # as messages name it


def with_orders(site: Site, rules: AllRules, notices: list[str]) -> tuple[Site, AllRules]:
    """Give orders to a log that has none.

    Each line is then an order, and a cart takes as much as the fullest logged one did.
    """
    rows = site.table("pick_log").rows
    if "order_id" in rows:
        return site, rules
    pieces_by_batch = pieces_of(rows).groupby(rows["batch_id"])
    most_stops = max(int(pieces_by_batch.size().max()), rules.plan.max_orders)
    most_pieces = rules.plan.max_units or float(pieces_by_batch.sum().max())
    notices.append(
        f"The log has no orders, so any line may go on any cart of up to {most_stops:,} stops and "
        f"{most_pieces:,g} pieces. The saving from batching is therefore a ceiling: "
        "real orders may have to stay together."
    )
    carts = {"max_orders": most_stops, "max_units": most_pieces, "split_orders": "oversize"}
    site = site.with_rows("pick_log", rows.assign(order_id=rows.index.astype("str")))
    return site, replace(rules, plan=rules.plan.model_copy(update=carts))


def past_problem(
    site: Site,
    lines: pd.DataFrame,
    batches: pd.DataFrame,
    model: PickerModel | None,
    rules: PlanRules,
) -> Problem:
    """The problem of planning the lines of these batches again, for the same pickers.

    An order that was picked in several batches counts as one order for each.
    """
    lines = lines[lines["batch_id"].isin(batches["batch_id"])]
    order_number = lines.groupby(["batch_id", "order_id"], sort=False).ngroup()
    lines = lines.assign(order_id=order_number.astype("str"))
    if "drop_off" in lines:
        is_reachable = lines["drop_off"].isin(_reachable_drop_offs(site.floor))
        lines["drop_off"] = lines["drop_off"].where(is_reachable)

    tables = {
        name: table.with_rows(table.rows.drop(columns="layer", errors="ignore"))
        for name, table in site.tables.items()
        if name == "articles"
    }
    tables["orders"] = Table(SOURCE, lines)
    if "picker_id" in batches:
        pickers = pd.DataFrame({"picker_id": sorted(set(batches["picker_id"]))})
        tables["pickers"] = Table(SOURCE, pickers)
    return Problem.of(replace(site, tables=tables), model, rules)


def as_walked(batches: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """The batches with their `travel_m` from first pick to last, and their whole `tour_m`.

    A log does not show the way to the first pick and from the last, so the shortest is assumed.
    """
    router = router_of(problem)
    lines_of_batch = problem.lines.groupby("batch_id").indices
    order_of_line = problem.lines["order"].to_numpy(np.int32)
    point_of_line = problem.lines["point"].to_numpy(int)
    travel_m = []
    outside_m = []
    for batch_id in batches["batch_id"]:
        lines = lines_of_batch[batch_id]
        points = point_of_line[lines]
        orders = np.unique(order_of_line[lines])
        travel_m.append(problem.floor.distance_m(points[:-1], points[1:]).sum())
        outside_m.append(legs_m(router, orders, points[0], points[-1]))
    return batches.assign(travel_m=travel_m, tour_m=np.add(travel_m, outside_m))


def rerouted(problem: Problem, batches: pd.DataFrame) -> Routed:
    """The logged batches, on the routes of `plan.routing`."""
    orders_of_batch = problem.lines.groupby("batch_id")["order"].unique()
    groups = orders_of_batch[batches["batch_id"]].tolist()
    return route_all(day_of(problem), router_of(problem), groups, THOROUGH)


def usual_iterations(problem: Problem) -> int:
    """The moves that a replayed plan tries where the settings name no limit."""
    return max(ITERATIONS_PER_ORDER * len(problem.orders), FEWEST_ITERATIONS)


def _reachable_drop_offs(floor: Floor) -> list[str]:
    doors = np.array(list(floor.drop_offs.values()), int)
    round_trip_m = floor.distance_m(floor.depot, doors) + floor.distance_m(doors, floor.depot)
    trips = zip(floor.drop_offs, round_trip_m, strict=True)
    return [name for name, length_m in trips if np.isfinite(length_m)]
