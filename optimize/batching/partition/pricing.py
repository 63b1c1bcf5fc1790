"""Pricing: find batches of low reduced cost, one order away from batches that are known.

A batch's reduced cost is its time, less the duals of its orders and of its cuts.
"""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import LINEAR, batch_time_s
from pickwise.optimize.batching.evaluate.batches import PADDING, BatchRow, BatchRows
from pickwise.optimize.batching.evaluate.day import Day, fits, sum_loads
from pickwise.optimize.batching.evaluate.routes import (
    RouteMemory,
    copy_route,
    new_route_memory,
    recall_route,
)
from pickwise.optimize.batching.partition.cuts import mask_sum
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.records import Key, Record, RecordArray
from pickwise.optimize.routing.outline import Outlines, bound_m, new_merged_outline
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

MOST_FINDS = 40_000  # in one round
KNOWN_PLACES = 2**17
ANY_PICKER = 0
NO_ADDITION = -1
CACHE_LINE_PADDING = 32

# The rows of `Pricer.drafts`:
CANDIDATE = 0
BASE = 1


class DualPrices(NamedTuple):
    """The duals, in the form that pricing adds them up."""

    orders_s: Floats
    masks: Ints  # each order's cuts
    cut_sums_s: Floats  # for `mask_sum`


class Find(Record):
    """A batch that pricing has found."""

    key: Key
    time_s: float


class Counts(Record):
    """What a round of pricing has done so far."""

    found: int
    tried: int
    routed: int


class Pricer(NamedTuple):
    """One thread's room for pricing."""

    effort: float  # of routing
    drafts: BatchRows
    members: Ints  # of the candidate
    merged_outline: Floats
    memory: RouteMemory
    known: Ints  # a hash table of the keys of batches that need not be found again
    finds: RecordArray[Find]
    find_members: Ints
    counts: RecordArray[Counts]  # only the first is used


def new_pricer(day: Day, effort: float) -> Pricer:
    """Room to price this day's batches in."""
    return Pricer(
        effort=float(effort),
        drafts=BatchRow.zeros(4),
        members=np.zeros(day.cart.orders + CACHE_LINE_PADDING, np.int32),
        merged_outline=new_merged_outline(),
        memory=new_route_memory(len(day.orders)),
        known=np.zeros(KNOWN_PLACES, np.uint64),
        finds=Find.zeros(MOST_FINDS),
        find_members=np.zeros((MOST_FINDS, day.cart.orders), np.int32),
        counts=Counts.zeros(CACHE_LINE_PADDING),
    )


def known_places(keys: Ints) -> Ints:
    """Where these keys stand in `Pricer.known`."""
    return np.asarray(keys & np.uint64(KNOWN_PLACES - 1))


@kernel
def subtract_duals(members: Ints, prices: DualPrices, times_s: Floats) -> None:
    """Turn the times of padded rows of orders into their reduced costs."""
    for row in range(len(members)):
        duals_s = 0.0
        mask = 0
        for order in members[row]:
            if order == PADDING:
                break
            duals_s += prices.orders_s[np.uint64(order)]
            mask |= prices.masks[np.uint64(order)]
        times_s[row] -= duals_s + mask_sum(prices.cut_sums_s, mask)


@kernel
def price_neighbours(
    day: Day,
    router: Router,
    outlines: Outlines,
    pricer: Pricer,
    seeds: Ints,
    orders: Ints,
    prices: DualPrices,
    below_s: float,
) -> None:
    """Try each padded row of `seeds` with one order dropped, one of `orders` added, or both.

    A batch is a find if its reduced cost is below `below_s`.
    """
    for seed in seeds:
        drops_none = len(seed)
        for dropped in range(drops_none + 1):
            if dropped != drops_none and seed[dropped] == PADDING:
                continue
            size = 0
            for place in range(len(seed)):
                if place != dropped and seed[place] != PADDING:
                    pricer.members[size] = seed[place]
                    size += 1
            _try_additions(day, router, outlines, pricer, size, orders, prices, below_s)


@spliced
def _try_additions(
    day: Day,
    router: Router,
    outlines: Outlines,
    pricer: Pricer,
    size: int,
    orders: Ints,
    prices: DualPrices,
    below_s: float,
) -> None:
    """Try the base, which is the first `size` of the pricer's members, and then each order with it.

    A candidate is routed only if it has a chance on the base's route, made as long as its outline
    demands. A learned time need not grow with the route, so some finds are then missed.
    """
    candidate = pricer.drafts[CANDIDATE]
    base = pricer.drafts[BASE]
    counts = pricer.counts[0]
    sum_loads(day, base, pricer.members[:size])
    base.inside_m = base.legs_m = 0.0
    has_outlines = len(outlines.orders) > 0
    base_needs_route = not has_outlines or day.time_model.form != LINEAR
    base_ceiling_s = below_s
    base_mask = 0
    for order in pricer.members[:size]:
        base_ceiling_s += prices.orders_s[order]
        base_mask |= prices.masks[order]

    base_bound_s = 0.0  # no batch that holds the base takes less
    first_addition = NO_ADDITION if size else 0
    addition_count = len(orders) if size < day.cart.orders else 0
    for addition in range(first_addition, addition_count):
        is_base = addition == NO_ADDITION
        if is_base:
            members = pricer.members[:size]
            ceiling_s = base_ceiling_s + mask_sum(prices.cut_sums_s, base_mask)
        else:
            added = orders[addition]
            pricer.members[size] = added
            members = pricer.members[: size + 1]
            cuts_s = mask_sum(prices.cut_sums_s, base_mask | prices.masks[added])
            ceiling_s = base_ceiling_s + prices.orders_s[added] + cuts_s
            if ceiling_s <= base_bound_s or not _may_join(day, base, members):
                continue
        sum_loads(day, candidate, members)
        is_known = pricer.known[_known_place(candidate)] == candidate.key
        if (is_known and not is_base) or not fits(day.cart, candidate):
            continue

        needs_route = is_base and base_needs_route
        least_s = 0.0
        if not needs_route:
            copy_route(base, candidate)
            if has_outlines:
                tour_m = bound_m(outlines, router.method, members, pricer.merged_outline)
                candidate.inside_m = tour_m - candidate.legs_m
            least_s = batch_time_s(day.time_model, candidate, ANY_PICKER)
        counts.tried += 1
        if needs_route or (least_s < ceiling_s and not is_known):
            recall_route(day, router, pricer.memory, candidate, members, pricer.effort)
            candidate.time_s = batch_time_s(day.time_model, candidate, ANY_PICKER)
            counts.routed += 1
            if candidate.time_s < ceiling_s and not is_known:
                _note_find(pricer, candidate, members)
        if is_base:
            copy_route(candidate, base)
            base_bound_s = candidate.time_s if needs_route else least_s


@inlined
def _known_place(batch: BatchRow) -> np.uint64:
    return batch.key & np.uint64(KNOWN_PLACES - 1)


@inlined
def _may_join(day: Day, base: BatchRow, members: Ints) -> bool:
    """Whether the last of the members is new to the base, and its units fit beside the base's."""
    added = members[len(members) - 1]
    may_join = base.units + day.orders[added].units <= day.cart.units
    for place in range(len(members) - 1):
        may_join &= members[place] != added
    return may_join


@inlined
def _note_find(pricer: Pricer, batch: BatchRow, members: Ints) -> None:
    row = pricer.counts[0].found
    if row == MOST_FINDS:
        return
    pricer.counts[0].found += 1
    pricer.known[_known_place(batch)] = batch.key
    pricer.finds[row].key = batch.key
    pricer.finds[row].time_s = batch.time_s
    for column in range(pricer.find_members.shape[1]):
        pricer.find_members[row, column] = members[column] if column < len(members) else PADDING
