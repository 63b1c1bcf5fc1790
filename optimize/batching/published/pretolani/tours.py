"""One batch's tour in each of the three models.

Each function adds its variables and constraints to a block, in which `holds[order]` says whether
the batch holds the order. The numbers in brackets are those of the paper's constraints.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.floors import ENTRY, EXIT, DeadEnds, Graph


class Tour(NamedTuple):
    """Pyomo expressions for one batch."""

    walking_s: Any
    is_made: Any  # 1 if the batch leaves the depot


def path_tour(block: pyo.Block, problem: Problem, graph: Graph) -> Tour:
    """Model M1: a path through the graph that visits every order's nodes."""
    block.walks = pyo.Var(list(graph.arcs_m), domain=pyo.Binary)
    into = defaultdict(list)
    out_of = defaultdict(list)
    for (start, end), walks in block.walks.items():
        out_of[start].append(walks)
        into[end].append(walks)

    block.visits = pyo.ConstraintList()  # (5), (13)
    for order, node in graph.visits:
        block.visits.add(block.holds[order] <= sum(into[node]))
    block.goes_on = pyo.ConstraintList()  # (6), (14)
    for node in into:
        if node != EXIT:
            block.goes_on.add(sum(into[node]) == sum(out_of[node]))
    block.starts = pyo.Constraint(expr=sum(out_of[ENTRY]) == 1)  # (7), (15)
    block.ends = pyo.Constraint(expr=sum(into[EXIT]) == 1)  # (8), (16)

    walked_m = pyo.quicksum(arc_m * block.walks[arc] for arc, arc_m in graph.arcs_m.items())
    return Tour(walked_m / problem.rules.speed_m_s, 1 - block.walks[ENTRY, EXIT])


def timed_tour(block: pyo.Block, problem: Problem, graph: Graph) -> Tour:
    """Model M: the path of M1 on a graph with cycles, which the metres walked so far rule out."""
    path = path_tour(block, problem, graph)
    longest_into_m: dict[int, float] = defaultdict(float)
    for (_, end), arc_m in graph.arcs_m.items():
        longest_into_m[end] = max(longest_into_m[end], arc_m)
    big_m = sum(longest_into_m.values()) + max(longest_into_m.values())  # longer than any tour

    block.reached_m = pyo.Var(list(longest_into_m), domain=pyo.NonNegativeReals)
    block.in_turn = pyo.ConstraintList()
    reached_m = block.reached_m
    for (start, end), arc_m in graph.arcs_m.items():
        walks = block.walks[start, end]
        if start == ENTRY:
            earliest_m = arc_m * walks  # (9)
        elif end == EXIT:
            earliest_m = reached_m[start] + arc_m * walks  # (11)
        else:
            earliest_m = reached_m[start] + arc_m - big_m * (1 - walks)  # (10)
        block.in_turn.add(reached_m[end] >= earliest_m)
    return Tour(reached_m[EXIT] / problem.rules.speed_m_s, path.is_made)


def aisle_tour(block: pyo.Block, problem: Problem, floor: DeadEnds) -> Tour:
    """Model M2: how deep the tour goes into each aisle, and which aisle is its last.

    Depths are metres from the cross aisle, which takes in the paper's fixed time to enter an aisle.
    """
    aisles = range(len(floor.mouths_m))
    depths_m = pd.Series(floor.depth_of_line_m)
    order_of_line = problem.lines["order"].to_numpy()
    needed_m = depths_m.groupby([order_of_line, floor.aisle_of_line]).max().to_dict()
    deepest_m = depths_m.groupby(floor.aisle_of_line).max().tolist()
    block.enters = pyo.Var(aisles, domain=pyo.Binary)
    block.is_last = pyo.Var(aisles, domain=pyo.Binary)
    block.depth_m = pyo.Var(aisles, domain=pyo.NonNegativeReals)

    block.deep_enough = pyo.ConstraintList()  # (18)
    for (order, aisle), depth_m in needed_m.items():
        if depth_m:
            block.deep_enough.add(depth_m * block.holds[order] <= block.depth_m[aisle])
        else:  # a pick on the cross aisle itself
            block.deep_enough.add(block.holds[order] <= block.enters[aisle])
    block.entered = pyo.ConstraintList()  # (19)
    for aisle in aisles:
        block.entered.add(block.depth_m[aisle] <= deepest_m[aisle] * block.enters[aisle])
    block.last_aisle = pyo.ConstraintList()  # (20)
    for aisle in aisles:
        goes_this_far = sum(block.is_last[later] for later in aisles[aisle:])
        block.last_aisle.add(block.enters[aisle] <= goes_this_far)

    one_way_m = sum(
        block.depth_m[aisle] + float(floor.mouths_m[aisle]) * block.is_last[aisle]
        for aisle in aisles
    )
    return Tour(2 * one_way_m / problem.rules.speed_m_s, sum(block.is_last.values()))
