"""The metamodel approach of Gössinger, Pishchulov and Dobos.

The quadratic model is linearised by McCormick envelopes, over intervals in which a metamodel
expects the optimum. Beyond the paper, intervals that leave no solution are widened, and further
passes draw them tight around the last answer.
"""

from typing import NamedTuple

import numpy as np

from pickwise.features.state import state_of
from pickwise.models.metamodel.model import Metamodel
from pickwise.models.metamodel.targets import KINDS
from pickwise.optimize.assignment.bound import makespan_bound_s
from pickwise.optimize.assignment.decomposition.relaxation import relax
from pickwise.optimize.assignment.decomposition.search import ROUNDING_SIZES, Search
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.published.goessinger.envelopes import Intervals, envelope_model
from pickwise.optimize.assignment.solution import Figures, Infeasible, Proposal
from pickwise.optimize.assignment.staffing import best_staffing, least_makespan_s, staffing_shares
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment

WIDENINGS = (0.02, 0.1, 0.4)  # of the learned intervals, in turn; after these, the plain ones
GAPS_ALLOWED = 3  # the envelopes err by about so many gaps, so closing further gains nothing
SHARE_MARGIN = 0.15  # around the last answer, in a later pass
MAKESPAN_MARGIN = 1.01

WIDENED = "The learned intervals left no solution, so they were widened."


class _LastPass(NamedTuple):
    search: Search
    number: int


def mccormick(problem: Problem, budget: Budget, metamodel: Metamodel | None = None) -> Proposal:
    """Solve over the narrowest intervals that hold a solution: plain ones, without a metamodel."""
    bound_s = makespan_bound_s(problem, budget)
    if bound_s > problem.rules.peak_s:
        return Proposal(None, bound_s)
    notices: tuple[str, ...] = ()
    if metamodel:
        notices = tuple(metamodel.warnings(state_of(problem.assortment), problem.assortment))

    for widenings, intervals in enumerate(_ever_wider_intervals(problem, metamodel)):
        try:
            last_pass = _solve_in_passes(problem, intervals, bound_s, budget)
        except Infeasible:
            continue
        if last_pass.search.placement is None:
            continue
        if widenings:
            notices += (WIDENED,)
        figures: Figures = {
            "envelope_s": last_pass.search.makespan_s,
            "passes": last_pass.number,
            "widenings": widenings,
            "learned": metamodel is not None,
        }
        return Proposal(last_pass.search.placement, bound_s, notices=notices, figures=figures)

    # Intervals drawn tight around fractions of slots may hold no whole ones.
    if problem.rules.passes > 1 and budget.left_s:
        return mccormick(problem.with_rules(passes=1), budget, metamodel)
    return Proposal(None, bound_s, notices=notices)


def _ever_wider_intervals(problem: Problem, metamodel: Metamodel | None) -> list[Intervals]:
    """The intervals to try in turn."""
    plain = Intervals.plain(problem.device_count, problem.rules.peak_s)
    if metamodel is None:
        return [plain]
    assortment = problem.assortment
    learned = Intervals(*metamodel.intervals(state_of(assortment), assortment.devices.index))
    widened = [learned.widened(margin) for margin in WIDENINGS]
    return [learned, *widened, plain]


def _solve_in_passes(
    problem: Problem, intervals: Intervals, bound_s: float, budget: Budget
) -> _LastPass:
    """Tighten the intervals on the relaxation, and find whole slots only in the last pass."""
    assortment = problem.assortment
    rules = problem.rules
    for number in range(1, rules.passes + 1):
        staffing = envelope_model(assortment, intervals)
        relaxation = relax(problem, staffing, budget)
        true_makespan_s = least_makespan_s(assortment, relaxation.work_s)
        if number > 1 and true_makespan_s <= bound_s * (1 + rules.gap):
            break
        intervals = _intervals_around(assortment, relaxation.work_s, bound_s)

    search = Search(problem, staffing, budget, relaxation)
    search.round(ROUNDING_SIZES[:-1])
    search.branch_on_doubtful(enough_s=search.bound_s * (1 + GAPS_ALLOWED * rules.gap))
    return _LastPass(search, number)


def _intervals_around(assortment: Assortment, work_s: Floats, bound_s: float) -> Intervals:
    """Narrow intervals around the best staffing for this work."""
    # The optimum lies between the bound and this work's makespan.
    makespan_s = least_makespan_s(assortment, work_s)
    busy_s = np.array([min(bound_s, makespan_s), makespan_s * MAKESPAN_MARGIN])

    shares = staffing_shares(assortment, best_staffing(assortment, work_s))
    low = (shares - SHARE_MARGIN).clip(0)
    high = (shares + SHARE_MARGIN).clip(0, 1)
    high[KINDS.index("specialist")] = 1.0  # in some optimum they work throughout
    return Intervals.of_factors(busy_s, np.stack([low, high], axis=-1))
