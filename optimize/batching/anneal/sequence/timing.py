"""Time a picker's sequence of batches, and work out what the search is charged for it."""

import math

from pickwise.optimize.batching.anneal.sequence.timetable import (
    Tally,
    Timetable,
    Turn,
    Uncertainty,
    Weights,
    draft_row,
    set_turn,
)
from pickwise.optimize.batching.anneal.state import Solution, Worker
from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S, Day
from pickwise.optimize.kernels import HUGE, inlined, kernel, spliced, subkernel
from pickwise.optimize.records import RecordArray
from pickwise.warehouse.arrays import Ints

# The last axis of `Timetable.breaks` and `Timetable.leases`:
BEGIN = 0
END = 1
ROUNDING_S = 1e-6


@kernel
def time_all(day: Day, table: Timetable, solution: Solution, worker: Worker) -> None:
    """Time every picker's sequence anew, from the rows of its turns alone."""
    for picker in range(len(table.tallies)):
        tally = table.tallies[picker]
        for turn in table.turns[picker, : tally.count]:
            row = turn.row
            set_turn(day, table, turn, row, solution.batches[row], solution.members[row], picker)
        time_sequence(table, solution, worker, tally, table.turns[picker])


@subkernel
def time_sequence(
    table: Timetable, solution: Solution, worker: Worker, tally: Tally, turns: RecordArray[Turn]
) -> None:
    """Start each batch as soon as it can start, and fill in the tally.

    With a service level, each batch has a buffer: that quantile of the delay which may have built
    up before its end. Waiting for a release or a break absorbs some of the delay so far.
    """
    picker = tally.picker
    limits = table.limits[picker]
    breaks = table.breaks
    now_s = limits.begin_s
    next_break = 0
    worked_s = lifted_kg = late_s = risk_s = buffer_s = 0.0
    # The uncertain times that may still delay the picker: their sum, their squares and their cubes.
    uncertain_s = squares = cubes = 0.0

    for turn in turns[: tally.count]:
        idle_s = max(turn.release_s - now_s, 0.0)
        now_s += idle_s
        while next_break < breaks.shape[1]:
            if breaks[picker, next_break, BEGIN] >= now_s + turn.time_s:
                break
            idle_s += max(breaks[picker, next_break, BEGIN] - now_s, 0.0)
            now_s = max(now_s, breaks[picker, next_break, END])
            next_break += 1
        now_s += turn.time_s
        turn.end_s = now_s
        worked_s += turn.time_s
        lifted_kg += turn.mass_kg

        if table.uncertainty.normal_quantile > 0:
            unabsorbed = max(1 - idle_s / (buffer_s + 1e-9), 0.0)
            uncertain_s = uncertain_s * unabsorbed + turn.uncertain_s
            squares = squares * unabsorbed**2 + turn.uncertain_s**2
            cubes = cubes * unabsorbed**3 + turn.uncertain_s**3
            pace_variance = limits.pace_variance * uncertain_s**2
            buffer_s = _buffer_s(table.uncertainty, squares, cubes, pace_variance)
        if now_s + buffer_s > turn.due_s:
            for order in _orders_of(solution, worker, turn):
                window = table.windows[order]
                delay_s = now_s - window.due_s
                late_s += window.lateness_weight * max(delay_s, 0.0)
                risk_s += min(max(delay_s + buffer_s, 0.0), buffer_s)

    tally.done_s = now_s if tally.count else 0.0
    tally.worked_s = worked_s
    tally.late_s = late_s
    tally.risk_s = risk_s
    tally.borrowed_s = (
        _borrowed_s(table, picker, turns[: tally.count]) if len(table.leases) else 0.0
    )
    _charge(table, tally, lifted_kg)


@inlined
def _borrowed_s(table: Timetable, picker: int, turns: RecordArray[Turn]) -> float:
    """Overtime is charged already, so it is not charged again for being past the lease."""
    borrowed_s = 0.0
    for turn in turns:
        lease = table.leases[picker, turn.cart]
        end_s = HUGE if lease[END] >= table.limits[picker].end_s else lease[END]
        inside_s = min(turn.end_s, end_s) - max(turn.end_s - turn.time_s, lease[BEGIN])
        outside_s = turn.time_s - max(inside_s, 0.0)
        borrowed_s += outside_s if outside_s > ROUNDING_S else 0.0
    return borrowed_s


@spliced
def _orders_of(solution: Solution, worker: Worker, turn: Turn) -> Ints:
    if turn.row >= 0:
        return solution.members[turn.row, : solution.batches[turn.row].size]
    side = draft_row(turn.row)
    return worker.draft_members[side, : worker.drafts[side].size]


@inlined
def _buffer_s(
    uncertainty: Uncertainty, squares: float, cubes: float, pace_variance: float
) -> float:
    """A quantile of a sum of log-normal times, less its mean, by the Cornish-Fisher expansion."""
    quantile = uncertainty.normal_quantile
    variation = uncertainty.variation
    variance = variation**2 * squares + pace_variance + 1e-12
    third_moment = (3 + variation**2) * variation**4 * cubes
    skew_s = (quantile**2 - 1) / 6 * third_moment / variance
    return max(quantile * math.sqrt(variance) + skew_s, 0.0)


@inlined
def _charge(table: Timetable, tally: Tally, lifted_kg: float) -> None:
    """Hold a timed sequence against its picker's limits, and set its cost."""
    limits = table.limits[tally.picker]
    weights = table.weights[0]
    overtime_s = max(tally.done_s - limits.end_s, 0.0)
    overweight_kg = max(lifted_kg - limits.lifting_left_kg, 0.0)
    extra_batches = max(tally.count - limits.batches_left, 0)
    tally.overrun_s = overtime_s + weights.s_per_kg * overweight_kg + EXTRA_BATCH_S * extra_batches

    tally.underwork_s = 0.0
    if tally.count and tally.worked_s < limits.call_in_s:
        tally.underwork_s = (
            limits.call_in_s - tally.worked_s if limits.is_called else tally.worked_s
        )

    too_little_s = max(limits.least_work_s - tally.worked_s, 0.0)
    too_much_s = max(tally.worked_s - limits.most_work_s, 0.0)
    tally.uneven_s = too_little_s + too_much_s
    tally.cost = (
        weights.overrun * tally.overrun_s
        + weights.late * tally.late_s
        + weights.risk * tally.risk_s
        + weights.uneven * tally.uneven_s
        + _makespan_cost(weights, tally.done_s)
        + weights.work * tally.worked_s
        + weights.underwork * tally.underwork_s
        + weights.borrowing * tally.borrowed_s
    )


@inlined
def _makespan_cost(weights: Weights, done_s: float) -> float:
    """A smooth stand-in for the maximum: it fades before the makespan, and is steep past it."""
    if weights.softness_s <= 0:
        return 0.0
    past = (done_s - weights.makespan_s) / weights.softness_s
    if past < 0:
        return weights.softness_s * math.exp(past)
    return weights.softness_s * (1 + past + past**2 / 2)
