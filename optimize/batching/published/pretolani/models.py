"""Models M, M1 and M2 of Pretolani, Chou, Loske, Klumpp and Montemanni (2023), built from the site's own floor."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import fill_shifts, usual_crew
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of, times_of
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.exact.floor_bound import least_times_s
from pickwise.optimize.batching.plan import Batch, Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.floors import (
    ENTRY,
    EXIT,
    Graph,
    aisle_graph,
    dead_ends,
    stop_graph,
)
from pickwise.optimize.batching.published.pretolani.tours import aisle_tour, path_tour, timed_tour
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError

MOST_VARIABLES = 250_000
Tour = Callable[[pyo.Block, Problem], tuple[Any, Any]]


def by_model(problem: Problem, budget: Budget) -> Proposal:
    """The models need a number of batches for each picker. With no `max_batches` it grows while more could help."""
    rules, shifts_s = problem.rules, usual_crew(problem, router_of(problem))[1]
    tour, size, graph = _tour(problem)
    usual = -(-len(first_fit(problem)) // len(shifts_s)) + 1
    each = problem.most_batches if rules.max_batches else min(usual, problem.most_batches)
    if size * each * len(shifts_s) > MOST_VARIABLES:
        raise _too_large(problem)
    relaxation, best, least = None, Proposal([]), np.inf
    if rules.relaxation:
        model = _model(problem, tour, shifts_s, each)
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        relaxed = minimise(model, budget.part(0.5), rules.solver)
        relaxation = relaxed.value if relaxed.bound is not None else None
    while True:
        model = _model(problem, tour, shifts_s, each)
        outcome = minimise(model, budget, rules.solver, nodes=budget.iterations)
        with_more = (
            np.inf if each == problem.most_batches else _least_with_more(problem, each, shifts_s)
        )
        within = np.inf if outcome.infeasible else max(outcome.bound or 0.0, 0.0)
        if outcome.value is not None and outcome.value < least:
            best, least = replace(best, plan=_plan(problem, model, graph)), outcome.value
        bound = max(min(within, with_more), best.lower_bound or 0.0)
        best = replace(
            best, lower_bound=bound if bound < np.inf else None, proved_infeasible=bound == np.inf
        )
        solved = outcome.infeasible or (
            outcome.value is not None and outcome.value <= within + 1e-6
        )
        each += 1
        if (
            with_more >= within
            or not solved
            or not budget.left_s
            or size * each * len(shifts_s) > MOST_VARIABLES
        ):
            return replace(best, relaxation=relaxation)


def _tour(problem: Problem) -> tuple[Tour, int, Graph | None]:
    """What builds a batch's tour, a batch's number of variables, and the graph if tours are to be read from it."""
    method, orders = problem.rules.method, len(problem.orders)
    if problem.model or problem.rules.routing != "best":
        lack = "a picker model" if problem.model else f"routing {problem.rules.routing}"
        raise InputError(
            Fault(
                f"{method} times shortest tours at one speed, and cannot use {lack}",
                "Use search or exact.",
            )
        )
    if method == "m2":
        return (
            partial(aisle_tour, floor=dead_ends(problem)),
            orders + 3 * len(dead_ends(problem).mouths_m),
            None,
        )
    if method == "m" and problem.lines["point"].nunique() ** 2 > MOST_VARIABLES:
        raise _too_large(problem)
    graph = stop_graph(problem) if method == "m" else aisle_graph(problem)
    tour = partial(timed_tour if method == "m" else path_tour, graph=graph)
    return tour, orders + len(graph.arcs_m), graph if method == "m" else None


def _too_large(problem: Problem) -> InputError:
    said = f"for this wave {problem.rules.method} would have over {MOST_VARIABLES:,} variables"
    return InputError(Fault(said, "Use --method search, or plan fewer orders."))


def _least_with_more(problem: Problem, each: int, shifts_s: Floats) -> float:
    """A bound on the plans in which someone has more batches than `each`."""
    least_s = float(np.sort(least_times_s(problem))[: each + 1].sum())
    return least_s if least_s <= shifts_s.max() else np.inf


def _model(problem: Problem, tour: Tour, shifts_s: Floats, each: int) -> pyo.ConcreteModel:
    rules, orders, pickers = problem.rules, range(len(problem.orders)), range(len(shifts_s))
    picking_s = (problem.orders["lines"] * rules.pick_s_per_line).tolist()
    model = pyo.ConcreteModel()
    model.batch = pyo.Block(pickers, range(each))
    for block in model.batch.values():
        block.holds, block.fits = pyo.Var(orders, domain=pyo.Binary), pyo.ConstraintList()
        for loads, limit in zip(problem.loads.T.tolist(), problem.limits.tolist(), strict=True):
            if limit < np.inf:
                # (3, 4)
                block.fits.add(
                    pyo.quicksum(loads[order] * block.holds[order] for order in orders) <= limit
                )
        walking_s, made = tour(block, problem)
        picks_s = pyo.quicksum(picking_s[order] * block.holds[order] for order in orders)
        block.time_s = pyo.Expression(expr=walking_s + rules.setup_s * made + picks_s)
    model.order_picked_once = pyo.Constraint(
        orders, rule=lambda m, order: sum(block.holds[order] for block in m.batch.values()) == 1
    )  # (2)
    worked_s = [sum(model.batch[picker, turn].time_s for turn in range(each)) for picker in pickers]
    model.end_s = pyo.Var(domain=pyo.NonNegativeReals)
    # (12, 17, 21)
    model.done_by_the_end = pyo.Constraint(
        pickers, rule=lambda m, picker: worked_s[picker] <= m.end_s
    )
    model.within_shift = pyo.Constraint(
        np.flatnonzero(shifts_s < np.inf).tolist(),
        rule=lambda _, picker: worked_s[picker] <= float(shifts_s[picker]),
    )
    # (1)
    model.time = pyo.Objective(expr=model.end_s if rules.objective == "makespan" else sum(worked_s))
    return model


def _plan(problem: Problem, model: pyo.ConcreteModel, graph: Graph | None) -> Plan:
    """A batch gets the router's tour, unless model M found a shorter one."""
    held = {
        key: np.flatnonzero([each.value > 0.5 for each in block.holds.values()])
        for key, block in model.batch.items()
    }
    held = {key: orders for key, orders in held.items() if len(orders)}
    day = day_of(problem, [None])
    routed = route_all(day, router_of(problem), list(held.values()), THOROUGH)
    pickers = np.array([picker for picker, _ in held])
    if problem.shifts_s is None and problem.rules.objective == "total_time":
        pickers = fill_shifts(problem, times_of(day, routed.batches)[:, 0])
    plan = list(routed.given_to(pickers))
    for number, key in enumerate(held if graph else ()):
        assert graph
        batch, arcs = (
            plan[number],
            [arc for arc, walks in model.batch[key].walks.items() if walks.value > 0.5],
        )
        if (
            sum(graph.arcs_m[arc] for arc in arcs)
            < routed.batches["inside_m"][number] + routed.batches["legs_m"][number] - 1e-6
        ):
            plan[number] = Batch(
                batch.picker, batch.orders, _route(problem, graph, batch.orders, dict(arcs))
            )
    return plan


def _route(problem: Problem, graph: Graph, orders: Ints, following: dict[int, int]) -> Route:
    turn, node = dict[int, int](), following[ENTRY]
    while node != EXIT:
        turn[node], node = len(turn), following[node]
    lines = problem.lines["order"].isin(orders).to_numpy()
    stops = dict(zip(problem.lines["point"][lines], graph.node_of_line[lines], strict=True))
    doors = {
        door: graph.node_of_door[door]
        for door in problem.orders["door"][orders]
        if door != problem.floor.depot
    }

    def in_turn(nodes: dict[int, int]) -> Ints:
        return np.array(sorted(nodes, key=lambda point: turn[nodes[point]]), int)

    return Route(in_turn(stops), in_turn(doors))
