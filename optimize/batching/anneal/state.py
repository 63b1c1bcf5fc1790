"""The arrays that both annealing kernels work on."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import (
    BatchRow,
    BatchRows,
    Groups,
    row_of_each_order,
    rows_for,
)
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.routes import RouteMemory, new_route_memory
from pickwise.optimize.chance import new_generator
from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.outline import Outlines, new_merged_outline
from pickwise.warehouse.arrays import Floats, Ints

# A move changes two batches.
FIRST = 0
SECOND = 1
SIDES = 2

# Small arrays get unused entries at their end, so that two threads never write to one cache line.
PADDED_RECORDS = 4
PADDING_ENTRIES = 32


class Solution(NamedTuple):
    """The batches. All workers share them, but each touches only those of its own orders."""

    batches: BatchRows
    members: Ints  # a row of orders for each batch
    batch_of: Ints  # each order's row
    owner: Ints  # each order's worker in this round
    neighbours: Ints  # a row of like orders for each order
    outlines: Outlines


class Controls(Record):
    """What the driver sets for a worker before each round."""

    temperature_s: float
    effort: float  # of routing
    most_added_overload: float  # a move that adds more is not tried
    number: int  # of the worker
    spare_count: int  # how many of its `spare_rows` are left
    closable: int  # how many more batches it may empty than it opens


class Worker(NamedTuple):
    """All that belongs to one thread."""

    controls: RecordArray[Controls]  # only the first is used
    margins_s: Floats  # for each rough estimate of a move, by how much it may miss
    orders: Ints  # that it owns in this round
    spare_rows: Ints  # empty rows, for new batches
    drafts: BatchRows  # the two batches that a move would make
    draft_members: Ints
    merged_outline: Floats
    memory: RouteMemory
    generator: Ints  # of random numbers


def new_solution(
    day: Day, groups: Groups, worker_count: int, neighbours: Ints, outlines: Outlines
) -> Solution:
    """The groups as batches that are yet to be evaluated, with room for every order on its own."""
    order_count = len(day.orders)
    batches, members = rows_for(groups, order_count + worker_count, width=day.cart.orders)
    return Solution(
        batches=batches,
        members=members,
        batch_of=row_of_each_order(groups, order_count),
        owner=np.zeros(order_count, np.int32),
        neighbours=neighbours,
        outlines=outlines,
    )


def new_workers(day: Day, seed: int, count: int) -> list[Worker]:
    """That many workers, each with random numbers of its own."""
    order_count = len(day.orders)
    return [
        Worker(
            controls=Controls.zeros(PADDED_RECORDS),
            margins_s=np.zeros(PADDING_ENTRIES),
            orders=np.zeros(0, np.int64),
            spare_rows=np.zeros(order_count + 1, np.int64),
            drafts=BatchRow.zeros(PADDED_RECORDS),
            draft_members=np.zeros((SIDES, 2 * day.cart.orders + PADDING_ENTRIES), np.int32),
            merged_outline=new_merged_outline(),
            memory=new_route_memory(order_count),
            generator=new_generator(seed, number),
        )
        for number in range(count)
    ]
