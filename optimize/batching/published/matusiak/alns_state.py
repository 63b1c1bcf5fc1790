"""The solution that ALNS changes in place, with its books of each picker's hours."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import batch_time_s, picker_count, time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups, rows_for, single_orders
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.routes import (
    RouteMemory,
    evaluate_groups,
    evaluate_rows,
    new_route_memory,
)
from pickwise.optimize.chance import new_generator
from pickwise.optimize.kernels import HUGE, inlined, spliced
from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints

FEWEST_DESTROYED = 2
MOST_DESTROYED = 7
MOST_MOVED = 3  # batches, by heuristic 3


class Totals(Record):
    """The solution's sums and counts."""

    total_s: float
    batch_count: int
    hand_overs: int  # in this iteration


class HandOver(Record):
    """What it takes to give a batch back."""

    row: int
    old_picker: int


class State(NamedTuple):
    """The batches and their pickers. The first `batch_count` of `rows` are those in use."""

    totals: RecordArray[Totals]
    rows: Ints
    batches: BatchRows
    members: Ints
    savings_s: Floats  # of each row: its orders' times alone, less its own, for the average picker
    alone_s: Floats  # of each order

    worked_s: Floats
    shifts_s: Floats
    batches_left: Ints  # that each picker may still take

    hand_overs: RecordArray[HandOver]
    loose: Ints  # room for orders that are out of their batches, or for a picker's rows
    freed_pickers: Ints  # those whose batches were destroyed
    memory: RouteMemory
    generator: Ints


def new_state(
    day: Day, router: Router, groups: Groups, pickers: Ints, shifts_s: Floats, seed: int
) -> State:
    """The state in which these pickers have these batches. The day's last picker is the average."""
    order_count = len(day.orders)
    row_count = 2 * order_count  # a repair makes its batches before the destroyed ones are gone
    used = slice(len(groups))
    batches, members = rows_for(groups, row_count, width=day.cart.orders)
    batches["picker"][used] = pickers
    evaluate_rows(day, router, batches, members, rows=np.arange(len(groups)), effort=SWEEP)

    singles = evaluate_groups(day, router, single_orders(order_count), SWEEP)
    alone_s = _average_times_s(day, singles)
    apart_s = np.array([alone_s[group].sum() for group in groups])
    savings_s = np.zeros(row_count)
    savings_s[used] = apart_s - _average_times_s(day, batches[used])
    worked_s = np.bincount(pickers, batches["time_s"][used], len(shifts_s)).astype(float)
    return State(
        totals=Totals.single(total_s=worked_s.sum(), batch_count=len(groups)),
        rows=np.arange(row_count),
        batches=batches,
        members=members,
        savings_s=savings_s,
        alone_s=alone_s,
        worked_s=worked_s,
        shifts_s=np.minimum(shifts_s, HUGE),
        batches_left=day.max_batches - np.bincount(pickers, minlength=len(shifts_s)),
        hand_overs=HandOver.zeros(order_count + 2 * MOST_MOVED),
        loose=np.zeros(order_count + 1, np.int32),
        freed_pickers=np.zeros(MOST_DESTROYED, np.int32),
        memory=new_route_memory(order_count),
        generator=new_generator(seed),
    )


def _average_times_s(day: Day, batches: BatchRows) -> Floats:
    return time_table_s(day.time_model, batches)[:, -1].copy()


@spliced
def rows_in_use(state: State) -> Ints:
    """The rows of the solution's batches."""
    return state.rows[: state.totals[0].batch_count]


@inlined
def book(state: State, row: int) -> None:
    """Add the batch to its picker's hours."""
    batch = state.batches[row]
    state.worked_s[batch.picker] += batch.time_s
    state.batches_left[batch.picker] -= 1
    state.totals[0].total_s += batch.time_s


@inlined
def unbook(state: State, row: int) -> None:
    """Take the batch off its picker's hours."""
    batch = state.batches[row]
    state.worked_s[batch.picker] -= batch.time_s
    state.batches_left[batch.picker] += 1
    state.totals[0].total_s -= batch.time_s


@inlined
def has_time(state: State, picker: int, time_s: float, batch_count: int) -> bool:
    """Whether the picker can take that many more batches, of that time in all."""
    fits_shift = state.worked_s[picker] + time_s <= state.shifts_s[picker]
    return fits_shift and batch_count <= state.batches_left[picker]


@inlined
def hand_over(day: Day, state: State, row: int, picker: int) -> None:
    """Give the batch to another picker, and note how to undo that."""
    entry = state.hand_overs[state.totals[0].hand_overs]
    entry.row = row
    entry.old_picker = state.batches[row].picker
    state.totals[0].hand_overs += 1
    _set_picker(day, state, row, picker)


@inlined
def undo_hand_overs(day: Day, state: State) -> None:
    """Give back the batches of this iteration, the last first."""
    for number in range(state.totals[0].hand_overs - 1, -1, -1):
        entry = state.hand_overs[number]
        _set_picker(day, state, entry.row, entry.old_picker)


@inlined
def note_savings(day: Day, state: State, row: int) -> None:
    """Work out what a new batch saves over picking its orders alone."""
    batch = state.batches[row]
    average_picker = picker_count(day.time_model) - 1
    saving_s = -batch_time_s(day.time_model, batch, average_picker)
    for order in state.members[row, : batch.size]:
        saving_s += state.alone_s[order]
    state.savings_s[row] = saving_s


@inlined
def _set_picker(day: Day, state: State, row: int, picker: int) -> None:
    unbook(state, row)
    batch = state.batches[row]
    batch.picker = picker
    batch.time_s = batch_time_s(day.time_model, batch, picker)
    book(state, row)
