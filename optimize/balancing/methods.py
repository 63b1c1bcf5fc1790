"""The table of balancing methods, and `solve`, which runs one and has its schedule scored.

Each method is imported only when it runs, because numba and Pyomo are slow to load.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pickwise.optimize.balancing.bound import lower_bounds
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.result import Proposal, Result
from pickwise.optimize.balancing.rules import BalanceRules, Method, Objective
from pickwise.optimize.balancing.score import score
from pickwise.optimize.budget import Budget

TOLERANCE = 1e-9
NO_SCHEDULE = "The solver found no schedule in its time, so every set is at its deadline."
STOPPED_EARLY = "Stopped early; this is the best schedule so far."


class Solver(NamedTuple):
    """How to run a method, given a lower bound at which it may stop, and what it can minimise."""

    propose: Callable[[Problem, Budget, float], Proposal]
    only_objective: Objective | None = None


def _search(problem: Problem, budget: Budget, bound: float) -> Proposal:
    from pickwise.optimize.balancing.anneal.search import search

    return Proposal(search(problem, budget, bound))


def _ils(problem: Problem, budget: Budget, _: float) -> Proposal:
    from pickwise.optimize.balancing.published.vanheusden.ils import iterated_local_search

    return Proposal(iterated_local_search(problem, budget))


def _mip(problem: Problem, budget: Budget, _: float) -> Proposal:
    from pickwise.optimize.balancing.published.vanheusden.mip import solve_range_model

    return solve_range_model(problem, budget)


METHODS: dict[Method, Solver] = {
    "search": Solver(_search),
    "ils": Solver(_ils, only_objective="variance"),
    "mip": Solver(_mip, only_objective="range"),
}


def solve(problem: Problem, budget: Budget | None = None) -> Result:
    """Balance the day by the method in the problem's rules.

    The budget defaults to the limits in the rules. Its clock starts after compiling, and the
    advice is worked out after it has stopped.
    """
    from pickwise.optimize.balancing.advice import advise

    rules = problem.rules
    budget = budget or Budget(rules.time_limit, rules.iterations)
    solver = METHODS[rules.method]
    _warm_up(solver, problem)
    budget.restart()

    bounds = lower_bounds(problem)
    proposal = solver.propose(problem, budget, bounds[rules.objective])
    seconds = budget.elapsed_s
    bounds["range"] = max(bounds["range"], proposal.range_bound)

    deadlines = problem.column("last")
    slots = deadlines if proposal.slots is None else proposal.slots
    scored = score(problem, slots)
    only_one_schedule = (problem.column("first") == deadlines).all()
    if only_one_schedule:
        bounds = {"variance": scored.variance, "range": scored.range}
    proved = scored.value(rules.objective) <= bounds[rules.objective] * (1 + TOLERANCE) + TOLERANCE
    notices = _notices(rules, proposal, budget)
    return Result(
        status="optimal" if proved else "feasible",
        score=scored,
        before=score(problem, deadlines),
        bounds=bounds,
        advice=advise(problem, slots),
        seconds=seconds,
        notices=notices,
    )


def _warm_up(solver: Solver, problem: Problem) -> None:
    """Run the method on one truck, so that no time limit pays for loading or compiling it."""
    trucks = problem.parts["truck"]
    one_truck = problem.parts[trucks == trucks.iloc[0]]
    any_slot = one_truck.assign(first=0, last=problem.rules.slots - 1)
    solver.propose(replace(problem, parts=any_slot), Budget(iterations=1), 0.0)


def _notices(rules: BalanceRules, proposal: Proposal, budget: Budget) -> tuple[str, ...]:
    notices = []
    if proposal.slots is None:
        notices.append(NO_SCHEDULE)
    minimised = METHODS[rules.method].only_objective or rules.objective
    if minimised != rules.objective:
        notices.append(
            f"{rules.method} minimises the {minimised}; "
            f"status and gap are those of the {rules.objective}."
        )
    if budget.interrupt.is_set():
        notices.append(STOPPED_EARLY)
    return tuple(notices)
