"""Give finished batches to pickers who are alike and have time to spare."""

from collections.abc import Sequence

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.annealer import FEW_BATCHES
from pickwise.optimize.batching.anneal.totals.coolings import FROM_COOL, best_cooling
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task, best_of
from pickwise.optimize.batching.construct.even_out import even_out
from pickwise.optimize.batching.construct.hand_out import longest_first, shift_by_shift
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds
from pickwise.optimize.batching.evaluate.batches import BatchRows
from pickwise.optimize.batching.problem.problem import Problem

ROOMY = 0.9  # work under this share of all shifts can be handed out afterwards
# The share of the budget for batching, where the hand-out may need annealing of its own:
BATCHING_BEFORE_MAKESPAN = 0.85
BATCHING_BEFORE_SHIFTS = 0.95


def can_hand_out_afterwards(task: Task, batches: BatchRows) -> bool:
    """Whether good batches will do for any pickers."""
    are_alike = len(picker_kinds(task.day.time_model).examples) == 1
    has_room = task.times_s(batches)[:, 0].sum() <= ROOMY * task.shifts_s.sum()
    can_be_evened = task.fewest_batches >= FEW_BATCHES * task.picker_count
    return are_alike and has_room and (can_be_evened or not task.makespan)


def batching_share(problem: Problem, task: Task) -> float:
    """The share of the budget that comes before the hand-out."""
    if task.makespan:
        return BATCHING_BEFORE_MAKESPAN
    return 1.0 if problem.roster.is_open else BATCHING_BEFORE_SHIFTS


def handed_out(
    problem: Problem, task: Task, workers: Sequence[Worker], batched: Outcome, meter: Meter
) -> Outcome:
    """Give the batches to the task's pickers by rule, and anneal further if that is not enough."""
    if problem.roster.is_open and not task.makespan:
        return batched  # shifts are filled once the routes are final

    rule = longest_first if task.makespan else shift_by_shift
    pickers = rule(task.times_s(batched.batches), task.shifts_s, task.day.max_batches)
    outcome = task.outcome(batched.groups, batched.batches, pickers)
    if task.makespan:
        outcome = evened_out(task, outcome)
    elif not any(outcome.rank.violations):
        return outcome
    return best_cooling(task, workers, outcome, meter, seed=problem.rules.seed, kind=FROM_COOL)


def evened_out(task: Task, outcome: Outcome) -> Outcome:
    """The same batches, passed between pickers if that ends the wave sooner."""
    times_s = task.times_s(outcome.batches)
    pickers = even_out(times_s, task.shifts_s, task.day.max_batches, outcome.batches["picker"])
    return best_of(outcome, task.outcome(outcome.groups, outcome.batches, pickers))
