"""A problem as the arrays that kernels read, and the load of a batch of its orders."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import TimeModel
from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.kernels import inlined
from pickwise.optimize.records import Key, Record, RecordArray
from pickwise.warehouse.arrays import Ints

EXTRA_BATCH_S = 1e7  # the overtime that methods count a batch past `max_batches` as


class OrderRow(Record):
    """What an order adds to a batch."""

    key: Key  # random bits
    units: float
    mass_kg: float
    volume_m3: float
    lines: float
    level_sum: float
    heavy_units: float
    first_line: int  # its rows of the day's `lines`
    end_line: int


class LineRow(Record):
    """The bin that a line is picked from."""

    reaching_s: float  # at the site's rate for its level
    bin: int


class Cart(NamedTuple):
    """The most that a cart holds."""

    orders: int
    units: float
    mass_kg: float
    volume_m3: float


class Day(NamedTuple):
    """The orders, the cart, and the times of some pickers."""

    orders: RecordArray[OrderRow]
    lines: RecordArray[LineRow]  # only a step model has any
    cart: Cart
    time_model: TimeModel
    needs_inside_m: bool  # if not, only the sum of `inside_m` and `legs_m` need be right
    max_batches: int  # for each picker


@inlined
def sum_loads(day: Day, batch: BatchRow, members: Ints) -> None:
    """Set the batch's size, key and sums from its orders."""
    key = np.uint64(0)
    units = mass_kg = volume_m3 = lines = level_sum = heavy_units = 0.0
    for member in members:
        order = day.orders[member]
        key ^= order.key
        units += order.units
        mass_kg += order.mass_kg
        volume_m3 += order.volume_m3
        lines += order.lines
        level_sum += order.level_sum
        heavy_units += order.heavy_units
    batch.size = len(members)
    batch.key = key
    batch.units = units
    batch.mass_kg = mass_kg
    batch.volume_m3 = volume_m3
    batch.lines = lines
    batch.level_sum = level_sum
    batch.heavy_units = heavy_units


@inlined
def fits(cart: Cart, batch: BatchRow) -> bool:
    """Whether the cart holds the batch."""
    return (
        batch.size <= cart.orders
        and batch.units <= cart.units
        and batch.mass_kg <= cart.mass_kg
        and batch.volume_m3 <= cart.volume_m3
    )
