"""Find the best batches where it does not matter who picks them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.clockless.recombine import (
    PARTITION_FROM,
    anneal_and_partition,
    can_partition,
)
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.coolings import best_cooling
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task
from pickwise.optimize.batching.anneal.tours.search import anneal_tours, has_small_orders
from pickwise.optimize.batching.evaluate.batch_time import for_pickers, picker_kinds
from pickwise.optimize.batching.evaluate.build import router_of, time_model_of
from pickwise.optimize.batching.problem.problem import Problem

TOURS_FROM = 500  # moves for each order; with fewer, moving single orders gets further


def can_recombine(problem: Problem) -> bool:
    """Whether `best_batches` does more than move single orders, if the budget is large enough."""
    router = router_of(problem)
    model = time_model_of(problem, problem.roster.calling_in(1))
    are_alike = len(picker_kinds(model).examples) == 1
    has_method = has_small_orders(problem, router) or can_partition(problem, router)
    return are_alike and has_method and problem.rules.objective == "total_time"


def for_one_picker(task: Task) -> Task:
    """The task of batching alone: least total time for one picker who has no limits."""
    time_model = for_pickers(task.day.time_model, np.array([0]))
    day = task.day._replace(time_model=time_model, max_batches=task.order_count)
    bound_s = 0.0 if task.makespan else task.bound_s
    return replace(task, day=day, shifts_s=np.array([np.inf]), makespan=False, bound_s=bound_s)


def best_batches(
    problem: Problem, task: Task, workers: Sequence[Worker], start: Outcome, meter: Meter
) -> Outcome:
    """The best outcome of a task `for_one_picker`, by whichever method suits its orders."""
    moves_per_order = meter.expected_moves(task.moves_per_s) / task.order_count
    if start.rank.objective_s > 0:
        if has_small_orders(problem, task.router) and moves_per_order >= TOURS_FROM:
            return anneal_tours(problem, task, start, meter)
        if can_partition(problem, task.router) and moves_per_order >= PARTITION_FROM:
            return anneal_and_partition(problem, task, workers, start, meter)
    return best_cooling(task, workers, start, meter, problem.rules.seed)
