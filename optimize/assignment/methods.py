"""The table of assignment methods, and `solve`, which runs one and has its answer scored.

Each method is imported only when it runs, because numba, HiGHS and Pyomo are slow to load.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pickwise.models.metamodel.model import Metamodel
from pickwise.optimize.assignment.eligibility import require_a_device_for_each_article
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.result import Result, result_of, with_bound
from pickwise.optimize.assignment.rules import Method
from pickwise.optimize.assignment.solution import Infeasible, Placement, Proposal
from pickwise.optimize.budget import Budget
from pickwise.warehouse.errors import Fault, InputError

MOST_QUADRATIC_PAIRS = 100_000  # of article and device
STOPPED_EARLY = "Stopped early; this is the best assignment so far."


class Solver(NamedTuple):
    """How to run a method, and how to ask why it cannot take a problem."""

    propose: Callable[[Problem, Budget, Metamodel | None], Proposal]
    unsupported: Callable[[Problem], Fault | None] = lambda problem: None


def _exact(problem: Problem, budget: Budget, _: Metamodel | None) -> Proposal:
    from pickwise.optimize.assignment.decomposition.exact import exact

    return exact(problem, budget)


def _mccormick(problem: Problem, budget: Budget, metamodel: Metamodel | None) -> Proposal:
    from pickwise.optimize.assignment.published.goessinger.mccormick import mccormick

    return mccormick(problem, budget, metamodel)


def _sequential(problem: Problem, budget: Budget, _: Metamodel | None) -> Proposal:
    from pickwise.optimize.assignment.published.goessinger.sequential import sequential

    return sequential(problem, budget)


def _miqcp(problem: Problem, budget: Budget, _: Metamodel | None) -> Proposal:
    from pickwise.optimize.assignment.published.goessinger.miqcp import miqcp

    return miqcp(problem, budget)


def _too_large_for_miqcp(problem: Problem) -> Fault | None:
    pairs = (problem.assortment.per_slot > 0).sum()
    if pairs <= MOST_QUADRATIC_PAIRS:
        return None
    return Fault(
        f"there are over {MOST_QUADRATIC_PAIRS:,} pairs of article and device, "
        "too many for the quadratic model",
        "Use --method exact.",
    )


METHODS: dict[Method, Solver] = {
    "exact": Solver(_exact),
    "mccormick": Solver(_mccormick),
    "sequential": Solver(_sequential),
    "miqcp": Solver(_miqcp, unsupported=_too_large_for_miqcp),
}


def solve(
    problem: Problem,
    budget: Budget | None = None,
    metamodel: Metamodel | None = None,
    *,
    for_training: bool = False,
) -> Result:
    """Assign articles and people to devices, by the method in the problem's rules.

    The budget defaults to the limits in the rules, and its clock starts after compiling. A
    metamodel gives `mccormick` its intervals, and makes that the default method. If the result is
    `for_training`, `exact` follows `mccormick` unless that has proved its assignment optimal.
    """
    from pickwise.optimize.assignment.decomposition.pricing import compile_pricing

    rules = problem.rules
    budget = budget or Budget(rules.time_limit, rules.iterations)
    method = rules.method or ("mccormick" if metamodel else "exact")
    compile_pricing(problem)
    budget.restart()

    result = _run(problem, method, budget, metamodel)
    if method == "mccormick":
        result = _fall_back_on_exact(problem, result, budget, for_training=for_training)
    if rules.max_moves is not None:
        result = _with_unrestricted_makespan(problem, result, budget)

    notices = problem.assortment.notices + result.notices
    if result.score and budget.interrupt.is_set():
        notices += (STOPPED_EARLY,)
    return replace(result, notices=notices, seconds=budget.elapsed_s)


def _run(
    problem: Problem, method: Method, budget: Budget, metamodel: Metamodel | None = None
) -> Result:
    """Run one method, and score what it proposes."""
    if problem.article_count == 0:
        nothing = Placement.empty(0, problem.device_count)
        return result_of(problem, method, Proposal(nothing, lower_bound=0.0))
    solver = METHODS[method]
    try:
        require_a_device_for_each_article(problem.assortment)
        if fault := solver.unsupported(problem):
            raise InputError(fault)
        proposal = solver.propose(problem, budget, metamodel)
    except Infeasible as reason:
        return Result("infeasible", method, failure=str(reason))
    return result_of(problem, method, proposal)


def _fall_back_on_exact(
    problem: Problem, mccormick: Result, budget: Budget, *, for_training: bool
) -> Result:
    """Run `exact` if `mccormick` is not good enough, and keep the better of the two."""
    tolerance = problem.rules.fallback_gap
    if tolerance is None or mccormick.status == "infeasible":
        return mccormick
    is_tolerated = mccormick.gap is not None and mccormick.gap <= tolerance
    if is_tolerated and (mccormick.status == "optimal" or not for_training):
        return mccormick
    exact = _run(problem, "exact", budget)
    if _makespan_s(mccormick) < _makespan_s(exact):
        return with_bound(mccormick, exact.lower_bound, problem.rules.gap)

    shortfall = "found no assignment"
    if mccormick.gap is not None:
        shortfall = f"ended {mccormick.gap:.2%} above the lower bound"
    notice = (
        f"mccormick {shortfall}, and assign.fallback_gap is {tolerance:.2%}, "
        "so this is the result of exact."
    )
    if is_tolerated:
        notice = f"mccormick {shortfall}. exact was run to train on, and this is its result."
    figures = {"fell_back": True, "mccormick_gap": mccormick.gap}
    return replace(exact, notices=(*mccormick.notices, notice), figures=figures)


def _with_unrestricted_makespan(problem: Problem, result: Result, budget: Budget) -> Result:
    """Add the makespan that any number of moves would give, to show what the limit costs."""
    if result.score is None:
        return result
    from_scratch = replace(problem.with_rules(max_moves=None), current=None)
    unrestricted = _run(from_scratch, "exact", budget)
    least_s = min(_makespan_s(unrestricted), _makespan_s(result))
    figures = result.figures | {"unrestricted_makespan_s": least_s}
    return replace(result, figures=figures, unrestricted=unrestricted)


def _makespan_s(result: Result) -> float:
    return result.score.makespan_s if result.score else float("inf")
