"""What the three models cannot plan."""

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.pretolani.floors import offsets_of_lines
from pickwise.warehouse.errors import Fault

DEAD_ENDS = "dead-end aisles off one cross aisle, with the depot at one end and no drop-offs"


def unsupported_by_m(problem: Problem) -> Fault | None:
    """Why model M cannot plan this problem, if it cannot. It serves any floor."""
    if problem.model:
        obstacle = "a picker model"
    elif problem.rules.routing != "best":
        obstacle = f"routing {problem.rules.routing}"
    else:
        return None
    text = f"{problem.rules.method} times shortest tours at one speed, and cannot use {obstacle}"
    return Fault(text, "Use search or exact.")


def unsupported_by_m1_and_m2(problem: Problem) -> Fault | None:
    """As for model M, but these two also need the paper's kind of floor."""
    fault = unsupported_by_m(problem)
    difference = _difference_from_dead_ends(problem)
    if fault or not difference:
        return fault
    text = f"{problem.rules.method} needs {DEAD_ENDS}, and this floor {difference}"
    return Fault(text, "Use m, exact or search.")


def _difference_from_dead_ends(problem: Problem) -> str | None:
    layout = problem.floor.layout
    if layout is None:
        return "is given as walkways"
    if len(set(layout.cross_aisles)) > 1:
        return "has several cross aisles"
    offsets = offsets_of_lines(problem, layout)
    if offsets.depth_m.min() < 0 < offsets.depth_m.max():
        return "has picks on both sides of the cross aisle"
    if offsets.along_m.min() < 0 < offsets.along_m.max():
        return "has picks on both sides of the depot"
    if (problem.orders["door"] != problem.floor.depot).any():
        return "has orders with drop-offs"
    return None
