"""How many moves the search makes."""

from pickwise.optimize.batching.anneal.clockless.batches import can_recombine
from pickwise.optimize.batching.anneal.clockless.recombine import MOST_ORDERS_AS_A_WHOLE
from pickwise.optimize.batching.anneal.totals.task import Task
from pickwise.optimize.batching.anneal.tours.search import has_small_orders
from pickwise.optimize.batching.evaluate.effort import slowdown
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget

MOVES_PER_S = 4e6  # in one block; this only guides how a time limit is divided

# Where the budget sets no limit:
MOVES_PER_ORDER = 6000
MOVES_PER_ORDER_WITH_PARTITIONING = 200_000
MOVES_PER_SMALL_ORDER = 100_000
GENTLE_MOVES_PER_ORDER = 1500
FEWEST_MOVES = 1_000_000
MOST_MOVES = 100_000_000

ENOUGH_MOVES_PER_PAIR = 30_000  # of orders; a time limit is not used beyond this


def move_count(problem: Problem, task: Task, budget: Budget) -> float:
    """For a search from rough batches."""
    usual = max(MOVES_PER_ORDER * task.order_count, FEWEST_MOVES)
    if can_recombine(problem) and task.order_count <= MOST_ORDERS_AS_A_WHOLE:
        is_small = has_small_orders(problem, task.router)
        per_order = MOVES_PER_SMALL_ORDER if is_small else MOVES_PER_ORDER_WITH_PARTITIONING
        usual = max(usual, round(per_order * task.order_count / slowdown(task.router)))
    return _unless_limited(usual, task, budget)


def gentle_move_count(task: Task, budget: Budget) -> float:
    """For a search from a good plan."""
    return _unless_limited(GENTLE_MOVES_PER_ORDER * task.order_count, task, budget)


def _unless_limited(usual_moves: float, task: Task, budget: Budget) -> float:
    if budget.iterations:
        return budget.iterations
    enough = ENOUGH_MOVES_PER_PAIR * task.order_count**2
    return min(usual_moves, MOST_MOVES, enough) if budget.seconds is None else enough
