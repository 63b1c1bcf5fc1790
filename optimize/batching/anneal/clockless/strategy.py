"""How the search looks for a day's batches, and how many moves it makes.

Time is counted in moves of single orders. Whatever else the search does is converted into those.
"""

from enum import Enum, auto

from pickwise.optimize.batching.anneal.tours.search import has_small_orders
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds
from pickwise.optimize.batching.evaluate.build import time_model_of
from pickwise.optimize.batching.evaluate.effort import slowdown
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router


class Strategy(Enum):
    """What the search changes to find better batches."""

    ORDERS = auto()  # it anneals them one or two at a time
    TOURS = auto()  # it anneals these, and the orders follow
    WINDOWS = auto()  # after the orders, it partitions a few batches anew at a time
    WHOLE_DAY = auto()  # as that, and it partitions all orders at once as well


# The moves for each order that a budget must have. With fewer, moving orders gets further.
TOURS_FROM = 500
WINDOWS_FROM = 25_000
WHOLE_DAY_FROM = 80_000
MOST_ORDERS_AS_A_WHOLE = 800

MOVES_PER_S = 4e6  # in one block; this only guides how a time limit is divided

# Where the budget sets no limit:
MOVES_PER_ORDER = {
    Strategy.ORDERS: 6000,
    Strategy.TOURS: 100_000,
    Strategy.WHOLE_DAY: 200_000,
}
GENTLE_MOVES_PER_ORDER = 1500
FEWEST_MOVES = 1_000_000
MOST_MOVES = 100_000_000

ENOUGH_MOVES_PER_PAIR = 30_000  # of orders; a time limit is not used beyond this


def strategy_for(problem: Problem, router: Router, budget: Budget) -> Strategy:
    """The strongest strategy that the budget is large enough for."""
    strongest = _strongest_strategy(problem, router)
    moves = move_count(problem, router, budget)
    if budget.seconds is not None:
        moves = min(moves, budget.seconds * moves_per_s(router))
    moves_per_order = moves / len(problem.orders)
    if strongest is Strategy.TOURS and moves_per_order >= TOURS_FROM:
        return Strategy.TOURS
    if strongest is Strategy.WHOLE_DAY and moves_per_order >= WINDOWS_FROM:
        is_small = len(problem.orders) <= MOST_ORDERS_AS_A_WHOLE
        is_affordable = is_small and moves_per_order >= WHOLE_DAY_FROM
        return Strategy.WHOLE_DAY if is_affordable else Strategy.WINDOWS
    return Strategy.ORDERS


def moves_per_s(router: Router) -> float:
    """About how many moves all workers make in a second."""
    return MOVES_PER_S / slowdown(router)


def move_count(problem: Problem, router: Router, budget: Budget) -> float:
    """For a search from rough batches."""
    order_count = len(problem.orders)
    per_order: float = MOVES_PER_ORDER[Strategy.ORDERS]
    # A wave is often solved for many crews, so it gets more only if a limit allows that.
    if order_count <= MOST_ORDERS_AS_A_WHOLE and problem.rules.objective == "total_time":
        in_one_block = MOVES_PER_ORDER[_strongest_strategy(problem, router)]
        per_order = max(per_order, in_one_block / slowdown(router))
    return _unless_limited(max(round(per_order * order_count), FEWEST_MOVES), order_count, budget)


def gentle_move_count(order_count: int, budget: Budget) -> float:
    """For a search from a good plan."""
    return _unless_limited(GENTLE_MOVES_PER_ORDER * order_count, order_count, budget)


def _strongest_strategy(problem: Problem, router: Router) -> Strategy:
    if has_small_orders(problem, router):
        return Strategy.TOURS
    # Partitioning gains nothing if pricing must search for each route, or if pickers differ.
    model = time_model_of(problem, problem.roster.calling_in(1))
    are_alike = len(picker_kinds(model).examples) == 1
    can_partition = are_alike and router.method != LOCAL_SEARCH and problem.most_orders > 1
    return Strategy.WHOLE_DAY if can_partition else Strategy.ORDERS


def _unless_limited(usual_moves: float, order_count: int, budget: Budget) -> float:
    if budget.iterations:
        return budget.iterations
    enough = ENOUGH_MOVES_PER_PAIR * order_count**2
    return min(usual_moves, MOST_MOVES, enough) if budget.seconds is None else enough
