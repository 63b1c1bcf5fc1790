"""Read a plan from a solved model."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.construct.crew import fill_shifts
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.floors import ENTRY, EXIT, Arc, Graph
from pickwise.optimize.mip import is_chosen
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Ints

LEAST_GAIN_M = 1e-6


def plan_of(problem: Problem, model: pyo.ConcreteModel, stop_graph: Graph | None) -> Plan:
    """Each batch gets the router's tour, unless model M found a shorter one on its `stop_graph`."""
    blocks = [block for block in model.batch.values() if len(_orders_of(block))]
    groups = [_orders_of(block) for block in blocks]
    routed = route_all(day_of(problem), router_of(problem), groups, THOROUGH)
    if problem.roster.is_open and problem.rules.objective == "total_time":
        pickers = fill_shifts(problem, routed.batches)
    else:
        pickers = np.array([picker for picker, _ in (block.index() for block in blocks)])
    plan = list(routed.given_to(pickers))
    if stop_graph is None:
        return plan

    tours_m = routed.batches["inside_m"] + routed.batches["legs_m"]
    for row, block in enumerate(blocks):
        arcs = [arc for arc, walks in block.walks.items() if is_chosen(walks)]
        if sum(stop_graph.arcs_m[arc] for arc in arcs) < tours_m[row] - LEAST_GAIN_M:
            route = _route_along(problem, stop_graph, groups[row], arcs)
            plan[row] = replace(plan[row], route=route)
    return plan


def _orders_of(block: pyo.Block) -> Ints:
    return np.flatnonzero([is_chosen(holds) for holds in block.holds.values()])


def _route_along(problem: Problem, graph: Graph, orders: Ints, arcs: list[Arc]) -> Route:
    following = dict(arcs)
    step_of_node: dict[int, int] = {}
    node = following[ENTRY]
    while node != EXIT:
        step_of_node[node] = len(step_of_node)
        node = following[node]

    def in_walking_order(node_of_point: dict[int, int]) -> Ints:
        points = sorted(node_of_point, key=lambda point: step_of_node[node_of_point[point]])
        return np.array(points, int)

    is_own_line = problem.lines["order"].isin(orders).to_numpy()
    points = problem.lines["point"][is_own_line]
    stops = dict(zip(points, graph.node_of_line[is_own_line], strict=True))
    doors = [door for door in problem.orders["door"][orders] if door != problem.floor.depot]
    door_nodes = {door: graph.node_of_door[door] for door in doors}
    return Route(in_walking_order(stops), in_walking_order(door_nodes))
