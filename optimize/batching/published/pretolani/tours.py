"""One batch's tour in each of the three models. `block.holds[order]` says whether the batch holds the order.

Each function adds its variables and constraints to the block, and returns the tour's seconds and whether it is made.
The numbers are those of the paper's constraints.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.floors import ENTRY, EXIT, DeadEnds, Graph


def path_tour(block: pyo.Block, problem: Problem, graph: Graph) -> tuple[Any, Any]:
    """M1, and the flow of M."""
    block.walks = pyo.Var(list(graph.arcs_m), domain=pyo.Binary)
    into, out_of = defaultdict(list), defaultdict(list)
    for (start, end), walks in block.walks.items():
        out_of[start].append(walks)
        into[end].append(walks)
    # (5, 13)
    block.visits = pyo.Constraint(
        graph.needs, rule=lambda b, order, node: b.holds[order] <= sum(into[node])
    )
    stops = [node for node in into if node != EXIT]
    # (6, 14)
    block.goes_on = pyo.Constraint(stops, rule=lambda _, node: sum(into[node]) == sum(out_of[node]))
    block.starts = pyo.Constraint(expr=sum(out_of[ENTRY]) == 1)  # (7, 15)
    block.ends = pyo.Constraint(expr=sum(into[EXIT]) == 1)  # (8, 16)
    walked_m = pyo.quicksum(metres * block.walks[arc] for arc, metres in graph.arcs_m.items())
    return walked_m / problem.rules.speed_m_s, 1 - block.walks[ENTRY, EXIT]  # for (17)


def timed_tour(block: pyo.Block, problem: Problem, graph: Graph) -> tuple[Any, Any]:
    """M. Its big number is a tour by each node's longest arc."""
    _, made = path_tour(block, problem, graph)
    longest_m: dict[int, float] = defaultdict(float)
    for (_, end), metres in graph.arcs_m.items():
        longest_m[end] = max(longest_m[end], metres)
    big_m = sum(longest_m.values()) + max(longest_m.values())
    block.reached_m, block.in_turn = (
        pyo.Var(list(longest_m), domain=pyo.NonNegativeReals),
        pyo.ConstraintList(),
    )
    for (start, end), metres in graph.arcs_m.items():
        walks, reached_m = block.walks[start, end], block.reached_m
        if start == ENTRY:
            block.in_turn.add(reached_m[end] >= metres * walks)  # (9)
        elif end == EXIT:
            block.in_turn.add(reached_m[end] >= reached_m[start] + metres * walks)  # (11)
        else:
            # (10)
            block.in_turn.add(reached_m[end] >= reached_m[start] + metres - big_m * (1 - walks))
    return block.reached_m[EXIT] / problem.rules.speed_m_s, made


def aisle_tour(block: pyo.Block, problem: Problem, floor: DeadEnds) -> tuple[Any, Any]:
    """M2. Depths are metres from the cross aisle, which takes in the paper's fixed time for entering an aisle."""
    aisles, depths_m = (
        range(len(floor.mouths_m)),
        problem.lines.assign(aisle=floor.aisle, depth_m=floor.depth_m),
    )
    needed_m = depths_m.groupby(["order", "aisle"])["depth_m"].max().to_dict()
    deepest_m = [float(np.max(floor.depth_m[floor.aisle == aisle])) for aisle in aisles]
    block.enters, block.is_last = (pyo.Var(aisles, domain=pyo.Binary) for _ in range(2))
    block.depth_m = pyo.Var(aisles, domain=pyo.NonNegativeReals)
    block.deep_enough = pyo.Constraint(
        list(needed_m),
        rule=lambda b, o, a: (
            needed_m[o, a] * b.holds[o] <= b.depth_m[a]
            if needed_m[o, a]
            else b.holds[o] <= b.enters[a]
        ),
    )  # (18), and for a pick on the cross aisle itself
    # (19)
    block.entered = pyo.Constraint(
        aisles, rule=lambda b, a: b.depth_m[a] <= deepest_m[a] * b.enters[a]
    )
    block.last_aisle = pyo.Constraint(
        aisles, rule=lambda b, a: b.enters[a] <= sum(b.is_last[later] for later in aisles[a:])
    )  # (20)
    one_way_m = sum(block.depth_m[a] + float(floor.mouths_m[a]) * block.is_last[a] for a in aisles)
    return 2 * one_way_m / problem.rules.speed_m_s, sum(block.is_last.values())  # for (21)
