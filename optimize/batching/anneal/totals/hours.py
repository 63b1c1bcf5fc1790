"""What the search is charged for the pickers' hours, and whom it therefore gives a batch.

An augmented Lagrangian holds each picker's hours to a target. The price of their next second is
`base_price + stiffness * worked_s`, or zero if that is negative, and a batch is charged the
integral of that price. Seconds past `limit_s` cost `overtime` more. A batch past the picker's
number costs more than anything else.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pickwise.optimize.batching.anneal.state import PADDED_RECORDS, PADDING_ENTRIES
from pickwise.optimize.batching.evaluate.batch_time import (
    TimeModel,
    forecast_for,
    picker_count,
    rough_time_for_other_s,
    time_for_other_s,
)
from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S
from pickwise.optimize.kernels import inlined, vectorised
from pickwise.optimize.records import Record, RecordArray
from pickwise.warehouse.arrays import Floats


class Weights(Record):
    """The weights in a round's cost."""

    work: float  # of any second of work
    stiffness: float  # the rise in a picker's price with each second that they get
    overtime: float  # of a second past `limit_s`
    overload: float  # of a cart's worth of overload


class Hours(NamedTuple):
    """One worker's account of the pickers, with an entry for each."""

    weights: RecordArray[Weights]  # only the first is used
    worked_s: Floats
    base_price: Floats
    limit_s: Floats
    batches_left: Floats
    offers: Floats  # room for what each would be charged for one batch


def new_hours(pickers: int) -> Hours:
    """An empty account for that many pickers."""
    length = pickers + PADDING_ENTRIES
    return Hours(
        weights=Weights.zeros(PADDED_RECORDS),
        worked_s=np.zeros(length),
        base_price=np.zeros(length),
        limit_s=np.zeros(length),
        batches_left=np.zeros(length),
        offers=np.zeros(length),
    )


@inlined
def book(hours: Hours, batch: BatchRow) -> None:
    """Add the batch to its picker's hours."""
    if batch.size:
        hours.worked_s[batch.picker] += batch.time_s
        hours.batches_left[batch.picker] -= 1


@inlined
def unbook(hours: Hours, batch: BatchRow) -> None:
    """Take the batch off its picker's hours."""
    if batch.size:
        hours.worked_s[batch.picker] -= batch.time_s
        hours.batches_left[batch.picker] += 1


class Tariff(NamedTuple):
    """The weights as plain numbers, which a loop over the pickers need not read again."""

    work: float
    stiffness: float
    half_over_stiffness: float
    overtime: float
    extra_batch: float


@vectorised
def charge(hours: Hours, picker: int, time_s: float) -> float:
    """The cost of giving the picker one more batch of this length."""
    return _charge_at(_tariff_of(hours), hours, picker, time_s)


@vectorised
def _tariff_of(hours: Hours) -> Tariff:
    weights = hours.weights[0]
    return Tariff(
        work=weights.work,
        stiffness=weights.stiffness,
        half_over_stiffness=0.5 / weights.stiffness,
        overtime=weights.overtime,
        extra_batch=EXTRA_BATCH_S * max(weights.overtime, 1.0),
    )


@vectorised
def _charge_at(tariff: Tariff, hours: Hours, picker: int, time_s: float) -> float:
    entry = uint64(picker)  # an unsigned index needs no check for counting from the end
    price = hours.base_price[entry] + tariff.stiffness * hours.worked_s[entry]
    price_before = max(price, 0.0)
    price_after = max(price + tariff.stiffness * time_s, 0.0)
    squares = price_after * price_after - price_before * price_before
    integral = squares * tariff.half_over_stiffness

    overtime_s = min(max(hours.worked_s[entry] - hours.limit_s[entry] + time_s, 0.0), time_s)
    extra_batch = tariff.extra_batch if hours.batches_left[entry] < 1 else 0.0
    return tariff.work * time_s + integral + tariff.overtime * overtime_s + extra_batch


@vectorised
def choose_picker(model: TimeModel, hours: Hours, batch: BatchRow, keep_picker: bool) -> None:
    """Give the batch its cheapest picker, unless it is to keep the one it has, and set its time."""
    forecast = forecast_for(model, batch, batch.picker)
    batch.time_s = forecast.common_s + forecast.personal_s
    if keep_picker or picker_count(model) == 1:
        return

    tariff = _tariff_of(hours)
    # Two loops, so that the first can run on vector units.
    for picker in range(picker_count(model)):
        time_s = rough_time_for_other_s(model, forecast, picker)
        hours.offers[uint64(picker)] = _charge_at(tariff, hours, picker, time_s)
    cheapest = batch.picker
    lowest_offer = hours.offers[batch.picker]
    for picker in range(picker_count(model)):
        if hours.offers[uint64(picker)] < lowest_offer:
            cheapest = picker
            lowest_offer = hours.offers[uint64(picker)]

    if cheapest != batch.picker:
        batch.picker = cheapest
        batch.time_s = time_for_other_s(model, forecast, cheapest)
