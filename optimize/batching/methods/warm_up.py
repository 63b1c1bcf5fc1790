"""Load or compile a method's kernels before a time limit starts, by planning a few orders."""

import numpy as np

from pickwise.optimize.batching.anneal.bins.search import with_better_bins
from pickwise.optimize.batching.anneal.clockless.search import search_totals
from pickwise.optimize.batching.anneal.clockless.strategy import Strategy, strategy_for
from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.anneal.tours.search import warm_up_tours
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.evaluate.batches import single_orders
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.methods.batches_first import can_batch_first, without_limits
from pickwise.optimize.batching.methods.options import LEAVE
from pickwise.optimize.batching.methods.proofs import is_optimal, what_can_be_proved
from pickwise.optimize.batching.methods.run import run_method
from pickwise.optimize.batching.methods.table import Method
from pickwise.optimize.batching.partition.warm_up import warm_up_partitioning
from pickwise.optimize.batching.picks.leeway import free_lines
from pickwise.optimize.batching.problem.floor_rules import BATCH_RULES, binding
from pickwise.optimize.batching.problem.orders import ALONE
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Ints

WARM_UP_ORDERS = 4
WARM_UP_ITERATIONS = 50


def warm_up(method: Method, problem: Problem, budget: Budget) -> None:
    """Afterwards, the method need compile nothing for this problem with such a budget."""
    few = problem.only(_few_orders(problem)).with_rules(workers=1)
    todays_plan(few)
    if problem.rules.method == "search":
        _warm_up_search(problem, few, budget)
    elif method.has_kernels:
        run_method(method, few, _brief())


def _warm_up_search(problem: Problem, few: Problem, budget: Budget) -> None:
    """So few orders would reach hardly any part of the search, so each is called on its own."""
    proved = what_can_be_proved(few, Budget())
    is_free = free_lines(problem)
    is_whole_day = len(few.orders) == len(problem.orders) and not is_free.any()
    if is_whole_day and is_optimal(few, proved.plan, proved.lower_bound):
        return  # there will be no search

    if problem.clock or LEAVE.is_set(problem):  # a shortage is planned in sequences
        search_sequences(few, _brief())
    if not problem.clock or can_batch_first(problem, budget):
        untimed = without_limits(few)
        search_totals(untimed if problem.clock else few, _brief())
        strategy = strategy_for(problem, router_of(problem), budget)
        if strategy is Strategy.TOURS:
            warm_up_tours(untimed)
        elif strategy is not Strategy.ORDERS:
            warm_up_partitioning(untimed)

    if is_free.any():
        with_choice = problem.only(problem.lines["order"].to_numpy()[[is_free.argmax()]])
        with_better_bins(with_choice, single_orders(1), _brief())


def _brief() -> Budget:
    return Budget(iterations=WARM_UP_ITERATIONS)


def _few_orders(problem: Problem) -> Ints:
    """The first orders, and some on which the rules for batches have a bearing, if any have."""
    few = np.arange(min(len(problem.orders), WARM_UP_ORDERS))
    if not binding(problem, BATCH_RULES):
        return few
    layer_counts = problem.lines.groupby("order")["layer"].nunique()
    tied = (problem.orders["bundle"] != ALONE).argmax()
    most_totes = problem.totes.max(axis=1).argmax()
    least_allowed = problem.may_pick.sum(axis=1).argmin()
    return np.union1d(few, [layer_counts.argmax(), tied, most_totes, least_allowed])
