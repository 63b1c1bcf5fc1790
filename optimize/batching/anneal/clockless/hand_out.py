"""Give finished batches to pickers, and decide whether batches may be finished before that."""

from collections.abc import Sequence

from pickwise.optimize.batching.anneal.clockless.strategy import Strategy
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.annealer import FEW_BATCHES
from pickwise.optimize.batching.anneal.totals.coolings import FROM_COOL, best_cooling
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task, best_of
from pickwise.optimize.batching.construct.even_out import even_out
from pickwise.optimize.batching.construct.hand_out import (
    fastest_first,
    longest_first,
    shift_by_shift,
)
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds
from pickwise.optimize.batching.evaluate.batches import BatchRows
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Ints

ROOMY = 0.9  # work under this share of all shifts is easily handed out
# The share of the budget for batching, where the hand-out...
BATCHING_BEFORE_ANNEALING = 0.85  # needs annealing of its own
BATCHING_BEFORE_SHIFTS = 0.95  # seldom does


def can_hand_out_afterwards(task: Task, batches: BatchRows, strategy: Strategy) -> bool:
    """Whether good batches will do for any pickers, or gain more than the hand-out then loses."""
    can_be_evened = task.fewest_batches >= FEW_BATCHES * task.picker_count
    if _suit_any_batches(task, batches):
        return can_be_evened or not task.makespan
    return can_be_evened and strategy in (Strategy.TOURS, Strategy.WHOLE_DAY)


def batching_share(problem: Problem, task: Task, batches: BatchRows, strategy: Strategy) -> float:
    """The share of the budget that comes before the hand-out."""
    if _needs_annealing(problem, task, strategy) or not _suit_any_batches(task, batches):
        return BATCHING_BEFORE_ANNEALING
    return 1.0 if problem.roster.is_open else BATCHING_BEFORE_SHIFTS


def handed_out(
    problem: Problem,
    strategy: Strategy,
    task: Task,
    workers: Sequence[Worker],
    batched: Outcome,
    meter: Meter,
) -> Outcome:
    """Give the batches to the task's pickers by rule, and anneal further if that is not enough."""
    pickers = _pickers_by_rule(task, batched.batches)
    outcome = task.outcome(batched.groups, batched.batches, pickers)
    if task.makespan:
        outcome = evened_out(task, outcome)
    if _needs_annealing(problem, task, strategy) or any(outcome.rank.violations):
        return best_cooling(task, workers, outcome, meter, problem.rules.seed, FROM_COOL)
    return outcome


def evened_out(task: Task, outcome: Outcome) -> Outcome:
    """The same batches, passed between pickers if that ends the wave sooner."""
    times_s = task.times_s(outcome.batches)
    pickers = even_out(times_s, task.shifts_s, task.day.max_batches, outcome.batches["picker"])
    return best_of(outcome, task.outcome(outcome.groups, outcome.batches, pickers))


def _pickers_by_rule(task: Task, batches: BatchRows) -> Ints:
    times_s = task.times_s(batches)
    if not _are_alike(task):
        return fastest_first(times_s, task.shifts_s, batches["lines"], task.day.max_batches)
    rule = longest_first if task.makespan else shift_by_shift
    return rule(times_s, task.shifts_s, task.day.max_batches)


def _needs_annealing(problem: Problem, task: Task, strategy: Strategy) -> bool:
    """Whether the batching has left out something that the objective counts."""
    counted_only_metres = strategy is Strategy.TOURS and problem.model is not None
    return task.makespan or counted_only_metres or not _are_alike(task)


def _suit_any_batches(task: Task, batches: BatchRows) -> bool:
    """Whether the pickers are alike, and have time to spare."""
    has_room = task.times_s(batches)[:, 0].sum() <= ROOMY * task.shifts_s.sum()
    return _are_alike(task) and bool(has_room)


def _are_alike(task: Task) -> bool:
    return len(picker_kinds(task.day.time_model).examples) == 1
