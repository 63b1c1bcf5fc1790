"""Savings batching, C&W(i): merge the two batches that save most travel, and work them out anew."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import (
    BatchRow,
    BatchRows,
    groups_in,
    rows_for,
    single_orders,
)
from pickwise.optimize.batching.evaluate.day import Day, fits, sum_loads
from pickwise.optimize.batching.evaluate.routes import evaluate_rows, measure_route
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import HUGE, inlined, kernel
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Flags, Floats, Ints

PARTNERS = 32  # listed for each batch; when all of them are gone, its savings are worked out again
NO_SAVING = -HUGE
LISTING_PROGRESS = 0.7  # of the progress bar; merging takes the rest
MERGING_TIME = 0.1  # of the time that listing took


class SavingsLists(NamedTuple):
    """For each batch, the earlier ones that it would save most with, the best first.

    Every merge goes into a new row, so no saving that is listed goes stale.
    """

    batches: BatchRows
    members: Ints
    partners: Ints
    savings_m: Floats
    has_more: Flags  # partners than it lists


def savings_batches(day: Day, router: Router, budget: Budget, share: float = 1.0) -> list[Ints]:
    """The merged batches. When that share of the budget's time is used, the merges so far."""
    order_count = len(day.orders)
    lists = _new_lists(day, router)
    reserve_s = budget.reserve_s(share)
    best_m = np.full(len(lists.batches), NO_SAVING)  # an upper bound on each row's saving
    for row in range(order_count):
        merging_s = MERGING_TIME * budget.elapsed_s if budget.seconds else 0.0
        if budget.left_s <= reserve_s + merging_s:
            break
        best_m[row] = _list_partners(day, router, lists, row)
        budget.watch(LISTING_PROGRESS * row / order_count)

    new_row = order_count
    while best_m.max() > NO_SAVING:
        row = int(best_m.argmax())
        is_left = lists.batches["size"][lists.partners[row]] > 0
        savings_m = np.where(is_left, lists.savings_m[row], NO_SAVING)
        if savings_m.max() < best_m[row]:  # its best partner has merged with another
            best_m[row] = savings_m.max()
            if best_m[row] == NO_SAVING and lists.has_more[row] and budget.left_s > reserve_s:
                best_m[row] = _list_partners(day, router, lists, row)
            continue

        pair = [row, int(lists.partners[row, savings_m.argmax()])]
        _merge(day, router, lists, pair, new_row)
        best_m[pair] = NO_SAVING
        if budget.left_s > reserve_s:
            best_m[new_row] = _list_partners(day, router, lists, new_row)
        new_row += 1
        merged_share = (new_row - order_count) / order_count
        budget.watch(LISTING_PROGRESS + (1 - LISTING_PROGRESS) * merged_share)
    return groups_in(lists.batches, lists.members)


def _new_lists(day: Day, router: Router) -> SavingsLists:
    """A row for each order, one for each merge there can be, and a last one to try merges in."""
    order_count = len(day.orders)
    row_count = 2 * order_count
    batches, members = rows_for(single_orders(order_count), row_count, width=2 * day.cart.orders)
    evaluate_rows(day, router, batches, members, rows=np.arange(order_count), effort=SWEEP)
    return SavingsLists(
        batches=batches,
        members=members,
        partners=np.zeros((row_count, PARTNERS), np.int64),
        savings_m=np.full((row_count, PARTNERS), NO_SAVING),
        has_more=np.zeros(row_count, bool),
    )


def _merge(day: Day, router: Router, lists: SavingsLists, pair: list[int], new_row: int) -> None:
    sizes = lists.batches["size"]
    orders = np.concatenate([lists.members[row, : sizes[row]] for row in pair])
    lists.members[new_row, : len(orders)] = orders
    sizes[new_row] = len(orders)
    sizes[pair] = 0
    evaluate_rows(day, router, lists.batches, lists.members, rows=np.array([new_row]), effort=SWEEP)


@kernel
def _list_partners(day: Day, router: Router, lists: SavingsLists, row: int) -> float:
    """List the best partners among the earlier rows, and return the largest saving."""
    batch = lists.batches[row]
    members = lists.members[row]
    merged = lists.batches[-1]
    for place in range(PARTNERS):
        lists.savings_m[row, place] = NO_SAVING

    partner_count = 0
    for other_row in range(row):
        other = lists.batches[other_row]
        size = batch.size + other.size
        if other.size == 0 or size > day.cart.orders:
            continue
        for place in range(other.size):
            members[batch.size + place] = lists.members[other_row, place]
        sum_loads(day, merged, members[:size])
        if not fits(day.cart, merged):
            continue
        measure_route(day, router, merged, members[:size], SWEEP)
        saving_m = _tour_m(batch) + _tour_m(other) - _tour_m(merged)
        if saving_m >= 0:
            partner_count += 1
            _insert_partner(lists, row, other_row, saving_m)

    merged.size = 0
    lists.has_more[row] = partner_count > PARTNERS
    return lists.savings_m[row, 0]


@inlined
def _insert_partner(lists: SavingsLists, row: int, partner: int, saving_m: float) -> None:
    """Keep the row's list sorted, and drop its last entry."""
    savings_m = lists.savings_m[row]
    partners = lists.partners[row]
    place = PARTNERS
    while place and savings_m[place - 1] < saving_m:
        if place < PARTNERS:
            savings_m[place] = savings_m[place - 1]
            partners[place] = partners[place - 1]
        place -= 1
    if place < PARTNERS:
        savings_m[place] = saving_m
        partners[place] = partner


@inlined
def _tour_m(batch: BatchRow) -> float:
    return batch.inside_m + batch.legs_m
