"""Each picker's sequence of batches, as the arrays that the sequence kernel works on."""

from typing import NamedTuple

from pickwise.optimize.batching.evaluate.batch_time import batch_time_s, uncertain_time_s
from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.records import Record, RecordArray, RecordGrid
from pickwise.warehouse.arrays import Floats, Ints


class Window(Record):
    """When and where an order is picked."""

    release_s: float
    due_s: float
    lateness_weight: float
    section: int  # orders of different ones share no cart


class Limits(Record):
    """What a picker may and should do in the rest of the day."""

    begin_s: float
    end_s: float
    least_work_s: float  # their hours count as even between these two
    most_work_s: float
    lifting_left_kg: float
    pace_variance: float  # the model's doubt about the log of their pace
    call_in_s: float  # they get no work, or at least this much
    batches_left: int
    is_called: bool  # whether too little work is to be filled up, or given away


class Turn(Record):
    """One batch in a picker's sequence."""

    time_s: float
    uncertain_s: float  # the part of that time which varies
    release_s: float
    due_s: float
    mass_kg: float
    end_s: float
    patience_s: float  # for so long, it lets others have a scarce cart first
    cart: int
    row: int  # of the solution; for a worker's draft it is negative, as `draft_row` gives it


class Tally(Record):
    """A sequence's picker and length, and what it came to when it was last timed."""

    cost: float
    overrun_s: float
    underwork_s: float
    late_s: float
    risk_s: float
    uneven_s: float
    borrowed_s: float  # on scarce carts, outside their leases
    worked_s: float
    done_s: float
    picker: int
    count: int


class Weights(Record):
    """What a second of each kind costs in this round."""

    overrun: float
    underwork: float  # 0 where there is no `min_work_s`
    late: float
    risk: float
    uneven: float
    borrowing: float
    work: float
    makespan_s: float  # as it stands
    softness_s: float  # ending this much before the makespan costs 1 / e as much; 0 for total time
    s_per_kg: float  # the overtime that a kilogram past a limit on lifting counts as


class Uncertainty(NamedTuple):
    """What sizes the buffer before a due time."""

    normal_quantile: float  # of the service level; 0 for no buffer
    variation: float  # a batch's standard deviation over its mean


class Timetable(NamedTuple):
    """The sequences. The workers share all of it but the trials."""

    windows: RecordArray[Window]  # of each order
    limits: RecordArray[Limits]  # of each picker
    breaks: Floats  # by picker, by break, and by its begin and end
    leases: Floats  # by picker, by kind of cart, and the same; empty if no kind is scarce
    uncertainty: Uncertainty
    weights: RecordArray[Weights]  # only the first is used
    tallies: RecordArray[Tally]  # of each picker
    turns: RecordGrid[Turn]  # a row for each picker
    trials: RecordArray[Tally]  # of the sequences that a move would give its two pickers
    trial_turns: RecordGrid[Turn]  # a row for each of those, and a spare one


@inlined
def draft_row(side: int) -> int:
    """The `row` of a turn that holds the worker's draft for this side. It is its own inverse."""
    return -1 - side


@subkernel
def set_turn(
    day: Day, table: Timetable, turn: Turn, row: int, batch: BatchRow, members: Ints, picker: int
) -> None:
    """Make the turn that of this picker picking this batch."""
    turn.row = row
    turn.cart = batch.cart
    turn.mass_kg = batch.mass_kg
    turn.time_s = batch_time_s(day.time_model, batch, picker)
    turn.uncertain_s = uncertain_time_s(day.time_model, batch, turn.time_s)
    turn.release_s = 0.0
    turn.due_s = HUGE
    for place in range(batch.size):
        window = table.windows[members[place]]
        turn.release_s = max(turn.release_s, window.release_s)
        turn.due_s = min(turn.due_s, window.due_s)
