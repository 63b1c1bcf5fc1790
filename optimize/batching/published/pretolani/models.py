"""What the three models share: each picker has so many batches, and each order is in one.

The numbers in brackets are those of the paper's constraints.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.floors import (
    Graph,
    aisle_graph,
    dead_ends,
    stop_graph,
)
from pickwise.optimize.batching.published.pretolani.tours import (
    Tour,
    aisle_tour,
    path_tour,
    timed_tour,
)
from pickwise.warehouse.arrays import Floats

VARIABLES_PER_AISLE = 3  # in M2


@dataclass(frozen=True, eq=False)
class Formulation:
    """How one of the models describes a batch's tour."""

    add_tour: Callable[[pyo.Block, Problem], Tour]
    tour_variables: int
    stop_graph: Graph | None = None  # of M, the one model whose solution lists the stops in order


def formulation_of(problem: Problem) -> Formulation:
    """The formulation that the setting `method` names, on the problem's floor."""
    if problem.rules.method == "m2":
        floor = dead_ends(problem)
        variables = VARIABLES_PER_AISLE * len(floor.mouths_m)
        return Formulation(partial(aisle_tour, floor=floor), variables)
    if problem.rules.method == "m1":
        graph = aisle_graph(problem)
        return Formulation(partial(path_tour, graph=graph), len(graph.arcs_m))
    graph = stop_graph(problem)
    return Formulation(partial(timed_tour, graph=graph), len(graph.arcs_m), stop_graph=graph)


def build_model(
    problem: Problem, formulation: Formulation, shifts_s: Floats, batches_each: int
) -> pyo.ConcreteModel:
    """The model, with a block `batch[picker, turn]` for each batch."""
    pickers = range(len(shifts_s))
    turns = range(batches_each)
    model = pyo.ConcreteModel()
    model.batch = pyo.Block(pickers, turns)
    for block in model.batch.values():
        _add_batch(block, problem, formulation)

    model.order_picked_once = pyo.ConstraintList()  # (2)
    for order in range(len(problem.orders)):
        model.order_picked_once.add(sum(block.holds[order] for block in model.batch.values()) == 1)

    worked_s = [sum(model.batch[picker, turn].time_s for turn in turns) for picker in pickers]
    model.end_s = pyo.Var(domain=pyo.NonNegativeReals)
    model.done_by_the_end = pyo.ConstraintList()  # (12), (17), (21)
    for own_s in worked_s:
        model.done_by_the_end.add(own_s <= model.end_s)
    model.within_shift = pyo.ConstraintList()
    for picker in np.flatnonzero(np.isfinite(shifts_s)):
        model.within_shift.add(worked_s[picker] <= float(shifts_s[picker]))

    is_makespan = problem.rules.objective == "makespan"
    model.time = pyo.Objective(expr=model.end_s if is_makespan else sum(worked_s))  # (1)
    return model


def _add_batch(block: pyo.Block, problem: Problem, formulation: Formulation) -> None:
    def sum_over_held(amounts: Floats) -> pyo.Expression:
        pairs = enumerate(amounts.tolist())
        return pyo.quicksum(amount * block.holds[order] for order, amount in pairs)

    block.holds = pyo.Var(range(len(problem.orders)), domain=pyo.Binary)
    block.fits = pyo.ConstraintList()  # (3), (4)
    for loads, limit in zip(problem.loads.T, problem.carts.limits.tolist(), strict=True):
        if limit < np.inf:
            block.fits.add(sum_over_held(loads) <= limit)

    rules = problem.rules
    tour = formulation.add_tour(block, problem)
    picking_s = sum_over_held(problem.orders["lines"].to_numpy() * rules.pick_s_per_line)
    block.time_s = pyo.Expression(expr=tour.walking_s + rules.setup_s * tour.is_made + picking_s)
