"""Savings batching, C&W(i): merge the two batches that save most travel, and work the savings out again."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import (
    Day,
    as_groups,
    as_rows,
    cost_rows,
    fits,
    load_up,
    route_up,
)
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import FAR, inlined, kernel
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints, Records

# remembered for each batch; when all of them are gone, its savings are worked out again
PARTNERS = 32


class Ledger(NamedTuple):
    """Row r of `partners` lists batches to merge r with. Every merge goes into a new row, so no entry goes stale."""

    batches: Records
    members: Ints
    partners: Ints
    savings_m: Floats
    cut_off: Ints  # whether the row had more partners than it lists


def savings_batches(day: Day, router: Router, budget: Budget, share: float = 1.0) -> list[Ints]:
    """Stops early, with the merges made so far, when that share of the budget's time is used."""
    count = len(day.orders)
    batches, members = as_rows(list(np.arange(count)[:, None]), 2 * count, 2 * day.max_orders)
    cost_rows(day, router, batches, members, np.arange(count), SWEEP)
    shape = 2 * count, PARTNERS
    ledger = Ledger(
        batches,
        members,
        np.zeros(shape, np.int64),
        np.full(shape, -FAR),
        np.zeros(2 * count, np.int64),
    )
    best_m, spare_s = (
        np.full(2 * count, -FAR),
        (1 - share) * budget.left_s if budget.seconds else 0.0,
    )
    for row in range(count):
        if budget.left_s <= spare_s + (budget.elapsed_s / 10 if budget.seconds else 0.0):
            break
        best_m[row] = _list_partners(day, router, ledger, row)
        budget.watch(0.7 * row / count)

    merged = count
    while best_m[row := int(best_m.argmax())] > -FAR:
        listed_m = np.where(batches["size"][ledger.partners[row]] > 0, ledger.savings_m[row], -FAR)
        if listed_m.max() < best_m[row]:
            relist = listed_m.max() == -FAR and ledger.cut_off[row] and budget.left_s > spare_s
            best_m[row] = _list_partners(day, router, ledger, row) if relist else listed_m.max()
            continue
        pair = [row, int(ledger.partners[row, listed_m.argmax()])]
        orders = np.concatenate([members[one, : batches["size"][one]] for one in pair])
        members[merged, : len(orders)], batches["size"][merged] = orders, len(orders)
        batches["size"][pair], best_m[pair] = 0, -FAR
        cost_rows(day, router, batches, members, np.array([merged]), SWEEP)
        if budget.left_s > spare_s:
            best_m[merged] = _list_partners(day, router, ledger, merged)
        merged += 1
        budget.watch(0.7 + 0.3 * (merged - count) / count)
    return as_groups(batches, members)


@kernel
def _list_partners(day: Day, router: Router, ledger: Ledger, row: int) -> float:
    """List the best partners among the earlier rows, and return the largest saving."""
    batches, members, own, trial = (
        ledger.batches,
        ledger.members[row],
        ledger.batches[row],
        ledger.batches[-1],
    )
    savings_m, count = ledger.savings_m[row], 0
    for place in range(PARTNERS):
        savings_m[place] = -FAR
    for other in range(row):
        size = own.size + batches[other].size
        if size == own.size or size > day.max_orders:
            continue
        for place in range(batches[other].size):
            members[own.size + place] = ledger.members[other, place]
        load_up(day, trial, members[:size])
        if fits(day, trial):
            route_up(day, router, trial, members[:size], SWEEP)
            saving_m = _tour_m(own) + _tour_m(batches[other]) - _tour_m(trial)
            count += saving_m >= 0
            place = PARTNERS
            while saving_m >= 0 and place and savings_m[place - 1] < saving_m:
                place -= 1
                if place + 1 < PARTNERS:
                    savings_m[place + 1], ledger.partners[row, place + 1] = (
                        savings_m[place],
                        ledger.partners[row, place],
                    )
                savings_m[place], ledger.partners[row, place] = saving_m, other
    trial.size, ledger.cut_off[row] = 0, count > PARTNERS
    return savings_m[0]


@inlined
def _tour_m(batch: Records) -> float:
    return batch.inside_m + batch.legs_m
