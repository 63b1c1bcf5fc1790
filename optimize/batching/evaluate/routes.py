"""Measure batches' routes in compiled code, and remember them, as searches meet a batch often."""

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import STEPS, batch_time_s
from pickwise.optimize.batching.evaluate.batches import BatchRow, BatchRows, Groups, rows_for
from pickwise.optimize.batching.evaluate.day import Day, sum_loads
from pickwise.optimize.batching.evaluate.visits import count_bins
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.records import Key, Record, RecordArray
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import tour
from pickwise.warehouse.arrays import Ints

ROUTES_PER_ORDER = 4096
FEWEST_MEMORY_BITS = 10
MOST_MEMORY_BITS = 20


class KnownRoute(Record):
    """The measures of the last batch whose key led to this place in the memory."""

    key: Key
    effort: float
    inside_m: float
    legs_m: float
    reaching_s: float
    repeats: int
    stops: int
    aisles: int
    further_doors: int


RouteMemory = RecordArray[KnownRoute]


def new_route_memory(order_count: int) -> RouteMemory:
    """An empty hash table of routes. Its size is a power of two, so a key's last bits index it."""
    bits = (order_count * ROUTES_PER_ORDER).bit_length() - 1
    return KnownRoute.zeros(2 ** min(max(bits, FEWEST_MEMORY_BITS), MOST_MEMORY_BITS))


@spliced
def measure_route(day: Day, router: Router, batch: BatchRow, members: Ints, effort: float) -> None:
    """Route the batch, and set the measures that are no sums over its orders."""
    measured = tour(router, members, effort, day.needs_inside_m)
    batch.inside_m = measured.inside_m
    batch.legs_m = measured.legs_m
    if day.time_model.form == STEPS:
        batch.stops = measured.stop_count
        batch.aisles = measured.aisle_count
        batch.further_doors = measured.door_count - 1
        count_bins(day, router.marks, batch, members)


@inlined
def copy_route(source: BatchRow | KnownRoute, target: BatchRow | KnownRoute) -> None:
    """Copy what `measure_route` sets."""
    target.inside_m = source.inside_m
    target.legs_m = source.legs_m
    target.reaching_s = source.reaching_s
    target.repeats = source.repeats
    target.stops = source.stops
    target.aisles = source.aisles
    target.further_doors = source.further_doors


@spliced
def recall_route(
    day: Day, router: Router, memory: RouteMemory, batch: BatchRow, members: Ints, effort: float
) -> None:
    """As `measure_route`, unless the batch has been routed with as much effort before."""
    known = memory[batch.key & np.uint64(len(memory) - 1)]
    if known.key != batch.key or known.effort < effort:
        measure_route(day, router, batch, members, effort)
        known.key = batch.key
        known.effort = effort
        copy_route(batch, known)
    copy_route(known, batch)


@kernel
def evaluate_rows(
    day: Day, router: Router, batches: BatchRows, members: Ints, rows: Ints, effort: float
) -> None:
    """Load, route and time these rows, each for its own picker."""
    for row in rows:
        batch = batches[row]
        orders = members[row, : batch.size]
        sum_loads(day, batch, orders)
        measure_route(day, router, batch, orders, effort)
        batch.time_s = batch_time_s(day.time_model, batch, batch.picker)


def evaluate_groups(day: Day, router: Router, groups: Groups, effort: float) -> BatchRows:
    """The groups as batches: loaded, routed, and timed for the day's first picker."""
    batches, members = rows_for(groups, len(groups), width=max(map(len, groups)))
    evaluate_rows(day, router, batches, members, rows=np.arange(len(groups)), effort=effort)
    return batches
