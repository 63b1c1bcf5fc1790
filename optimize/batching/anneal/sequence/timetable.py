"""Each picker's sequence of batches as arrays, and what the search is charged for it."""

import math
from typing import NamedTuple

from pickwise.optimize.batching.anneal.state import Solution, Worker
from pickwise.optimize.batching.evaluate.arrays import EXTRA_BATCH_S, Day, fixed_s, time_s
from pickwise.optimize.kernels import FAR, inlined, kernel, subkernel
from pickwise.optimize.routing.router import records
from pickwise.warehouse.arrays import Floats, Records

WINDOW = records("zone", "release_s due_s")
# `row` is the batch, or -1 or -2 for a draft. `loose_s` is the part of its time that is uncertain.
TURN = records("row", "time_s loose_s release_s due_s mass_kg end_s")
# Hours between `low_s` and `high_s` are even. The last six are of the sequence that was last timed.
PICKER = records(
    "count room breaks",
    "begin_s end_s low_s high_s room_kg pace_variance cost over_s late_s risk_s uneven_s worked_s done_s",
)
# The weights of a second of each kind; where the makespan stands, and how sharply it is charged; and the buffer.
RATES = records(
    "", "over late risk uneven hours level_s softness_s s_per_kg normal_quantile spread"
)


class Timetable(NamedTuple):
    """All but the trials is shared by the workers."""

    orders: Records
    pickers: Records
    turns: Records  # a row for each picker
    breaks: Floats  # for each picker: when each begins and ends
    rates: Records
    trial: Records  # two rows for the sequences that a move would give, and a spare one
    trial_costs: Floats


@subkernel
def set_turn(
    day: Day,
    table: Timetable,
    turn: Records,
    row: int,
    batch: Records,
    members: Records,
    picker: int,
) -> None:
    turn.row, turn.mass_kg, turn.time_s = row, batch.mass_kg, time_s(day, batch, picker)
    turn.loose_s = turn.time_s - fixed_s(day, batch) if day.learned else turn.time_s
    turn.release_s, turn.due_s = 0.0, FAR
    for place in range(batch.size):
        window = table.orders[members[place]]
        turn.release_s, turn.due_s = (
            max(turn.release_s, window.release_s),
            min(turn.due_s, window.due_s),
        )


@subkernel
def cost_of(
    table: Timetable, solution: Solution, worker: Worker, picker: int, turns: Records
) -> float:
    """Every batch starts as soon as it can. The buffer is a quantile of the delay since the picker last had to wait."""
    own, rates = table.pickers[picker], table.rates[0]
    now_s, worked_s, mass_kg, late_s, risk_s, rest = own.begin_s, 0.0, 0.0, 0.0, 0.0, 0
    buffer_s = squares = cubes = loose_s = 0.0
    for turn in turns:
        idle_s = max(turn.release_s - now_s, 0.0)
        now_s += idle_s
        while rest < own.breaks and table.breaks[picker, rest, 0] < now_s + turn.time_s:
            idle_s += max(table.breaks[picker, rest, 0] - now_s, 0.0)
            now_s, rest = max(now_s, table.breaks[picker, rest, 1]), rest + 1
        now_s, worked_s, mass_kg = (
            now_s + turn.time_s,
            worked_s + turn.time_s,
            mass_kg + turn.mass_kg,
        )
        turn.end_s = now_s
        if rates.normal_quantile > 0:
            left = max(1 - idle_s / (buffer_s + 1e-9), 0.0)
            squares, cubes = squares * left**2 + turn.loose_s**2, cubes * left**3 + turn.loose_s**3
            loose_s = loose_s * left + turn.loose_s
            buffer_s = _buffer_s(rates, squares, cubes, own.pace_variance * loose_s**2)
        if now_s + buffer_s > turn.due_s:
            batch = solution.batches[turn.row] if turn.row >= 0 else worker.drafts[-1 - turn.row]
            members = (
                solution.members[turn.row] if turn.row >= 0 else worker.draft_members[-1 - turn.row]
            )
            for place in range(batch.size):
                delay_s = now_s - table.orders[members[place]].due_s
                late_s, risk_s = (
                    late_s + max(delay_s, 0.0),
                    risk_s + min(max(delay_s + buffer_s, 0.0), buffer_s),
                )
    own.done_s = now_s if len(turns) else 0.0
    own.over_s = max(own.done_s - own.end_s, 0.0) + rates.s_per_kg * max(mass_kg - own.room_kg, 0.0)
    own.over_s += EXTRA_BATCH_S * max(len(turns) - own.room, 0)
    own.late_s, own.risk_s, own.worked_s = late_s, risk_s, worked_s
    own.uneven_s = max(own.low_s - worked_s, 0.0) + max(worked_s - own.high_s, 0.0)
    cost = (
        rates.over * own.over_s
        + rates.late * late_s
        + rates.risk * risk_s
        + rates.uneven * own.uneven_s
    )
    if rates.softness_s > 0:
        ahead = (own.done_s - rates.level_s) / rates.softness_s
        cost += rates.softness_s * (math.exp(ahead) if ahead < 0 else 1 + ahead + ahead**2 / 2)
    return cost + rates.hours * worked_s


@inlined
def _buffer_s(rates: Records, squares: float, cubes: float, shared: float) -> float:
    """For a sum of log-normal times, by Cornish and Fisher. `shared` is the variance from doubt about the picker."""
    variance, quantile = rates.spread**2 * squares + shared + 1e-12, rates.normal_quantile
    third = (3 + rates.spread**2) * rates.spread**4 * cubes
    return max(quantile * math.sqrt(variance) + (quantile**2 - 1) / 6 * third / variance, 0.0)


@kernel
def time_all(day: Day, table: Timetable, solution: Solution, worker: Worker) -> None:
    """From the turns' rows alone."""
    for picker in range(len(table.pickers)):
        turns = table.turns[picker, : table.pickers[picker].count]
        for turn in turns:
            set_turn(
                day,
                table,
                turn,
                turn.row,
                solution.batches[turn.row],
                solution.members[turn.row],
                picker,
            )
        cost_of(table, solution, worker, picker, turns)
