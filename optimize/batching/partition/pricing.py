"""Find batches that are cheap for what their orders are worth, one step away from known ones."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import (
    BATCH,
    Day,
    fits,
    load_up,
    new_memory,
    recall_route,
    time_s,
)
from pickwise.optimize.batching.partition.cuts import mask_sum
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.routing.outline import MOST_AISLES, Outlines, bound_m
from pickwise.optimize.routing.router import Router, records
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Floats, Ints, Records

FIND = records("", "time_s", "key")
FOUND, TRIED = range(2)
MOST_FINDS = 40_000  # in one round


class Worth(NamedTuple):
    """A batch is worth its orders' duals and its cuts'."""

    duals: Floats
    masks: Ints
    sums: Floats


class Scout(NamedTuple):
    """Belongs to one thread."""

    drafts: Records
    members: Ints
    merged: Floats
    memory: Records
    # the keys of batches that need not be found again, each at the place that its last bits give
    known: Ints
    finds: Records
    find_members: Ints
    tally: Ints


def make_scout(day: Day) -> Scout:
    return Scout(
        drafts=np.zeros(4, BATCH),
        members=np.zeros(day.max_orders + 32, np.int32),
        merged=np.zeros(3 * MOST_AISLES + 32, np.float32),
        memory=new_memory(len(day.orders)),
        known=np.zeros(1 << 17, np.uint64),
        finds=np.zeros(MOST_FINDS, FIND),
        find_members=np.zeros((MOST_FINDS, day.max_orders), np.int32),
        tally=np.zeros(16, np.int64),
    )


@inlined
def _worth_s(worth: Worth, members: Ints) -> float:
    total_s, mask = 0.0, 0
    for order in members:
        if order < 0:
            break
        total_s, mask = (
            total_s + worth.duals[np.uint64(order)],
            mask | worth.masks[np.uint64(order)],
        )
    return total_s + mask_sum(worth.sums, mask)


@kernel
def reduce_times(members: Ints, worth: Worth, times_s: Floats) -> None:
    """Take each batch's worth off its time."""
    for row in range(len(members)):
        times_s[row] -= _worth_s(worth, members[row])


@kernel
def explore(
    day: Day,
    router: Router,
    outlines: Outlines,
    scout: Scout,
    seeds: Ints,
    orders: Ints,
    worth: Worth,
    below_s: float,
) -> None:
    """Try each seed with one order dropped, added from `orders`, or both. Seeds are padded with -1.

    A batch is a find if its time, less its worth, is below `below_s`.
    """
    for seed in seeds:
        for dropped in range(len(seed) + 1):
            if dropped == len(seed) or seed[dropped] >= 0:
                size = 0
                for place in range(len(seed)):
                    if place != dropped and seed[place] >= 0:
                        scout.members[size], size = seed[place], size + 1
                _try_additions(day, router, outlines, scout, size, orders, worth, below_s)


@spliced
def _try_additions(
    day: Day,
    router: Router,
    outlines: Outlines,
    scout: Scout,
    size: int,
    orders: Ints,
    worth: Worth,
    below_s: float,
) -> None:
    """Try the first `size` of `scout.members`, and then each order with them."""
    draft, rest, members, least_s, mask = scout.drafts[0], scout.drafts[1], scout.members, 0.0, 0
    load_up(day, rest, members[:size])
    for order in members[:size]:
        below_s, mask = below_s + worth.duals[order], mask | worth.masks[order]
    for turn in range(-1 if size else 0, len(orders) if size < day.max_orders else 0):
        count, ceiling_s = size, below_s + mask_sum(worth.sums, mask)
        if turn >= 0:
            members[size], count = orders[turn], size + 1
            ceiling_s = (
                below_s
                + worth.duals[orders[turn]]
                + mask_sum(worth.sums, mask | worth.masks[orders[turn]])
            )
            if ceiling_s <= least_s or not _may_join(day, rest, members[:count]):
                continue
        load_up(day, draft, members[:count])
        is_known = scout.known[draft.key & np.uint64(len(scout.known) - 1)] == draft.key
        if (turn >= 0 and is_known) or not fits(day, draft):
            continue
        draft.inside_m, draft.legs_m = (
            bound_m(outlines, router.method, members[:count], scout.merged),
            0.0,
        )
        least_s = time_s(day, draft, 0) if turn < 0 else least_s
        scout.tally[TRIED] += 1
        if time_s(day, draft, 0) < ceiling_s and not is_known:
            recall_route(day, router, scout.memory, draft, members[:count], THOROUGH)
            draft.time_s = time_s(day, draft, 0)
            scout.tally[TRIED] += 3
            if draft.time_s < ceiling_s:
                _note(scout, draft, members[:count])


@inlined
def _may_join(day: Day, rest: Records, members: Ints) -> bool:
    """Whether the last of the members is new to the rest, and its units fit beside theirs."""
    added = members[len(members) - 1]
    allowed = rest.units + day.orders[added].units <= day.max_units
    for place in range(len(members) - 1):
        allowed &= members[place] != added
    return allowed


@inlined
def _note(scout: Scout, batch: Records, members: Ints) -> None:
    row, place = scout.tally[FOUND], batch.key & np.uint64(len(scout.known) - 1)
    if row < len(scout.finds):
        scout.known[place], scout.tally[FOUND] = batch.key, row + 1
        scout.finds[row].key, scout.finds[row].time_s = batch.key, batch.time_s
        for column in range(scout.find_members.shape[1]):
            scout.find_members[row, column] = members[column] if column < len(members) else -1
