"""Find the best batches, leaving aside who picks them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.clockless.recombine import anneal_and_partition
from pickwise.optimize.batching.anneal.clockless.strategy import Strategy
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.coolings import best_cooling
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task
from pickwise.optimize.batching.anneal.tours.search import anneal_tours
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds
from pickwise.optimize.batching.problem.problem import Problem


def for_one_picker(task: Task) -> Task:
    """The task of batching alone: least total time for one average picker who has no limits."""
    model = task.day.time_model
    of_kinds = model.coefficients[:, picker_kinds(model).examples]
    average = model._replace(coefficients=of_kinds.mean(axis=1, keepdims=True))
    day = task.day._replace(time_model=average, max_batches=task.order_count)
    bound_s = 0.0 if task.makespan else task.bound_s
    return replace(task, day=day, shifts_s=np.array([np.inf]), makespan=False, bound_s=bound_s)


def best_batches(
    problem: Problem,
    strategy: Strategy,
    task: Task,
    workers: Sequence[Worker],
    start: Outcome,
    meter: Meter,
) -> Outcome:
    """The best outcome of a task `for_one_picker`."""
    if strategy is Strategy.ORDERS or not start.rank.objective_s:
        return best_cooling(task, workers, start, meter, problem.rules.seed)
    if strategy is Strategy.TOURS:
        return anneal_tours(problem, task, start, meter)
    whole_day = strategy is Strategy.WHOLE_DAY
    return anneal_and_partition(problem, task, workers, start, meter, whole_day)
