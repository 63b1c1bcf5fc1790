"""The compiled search for one article's cheapest split over the devices.

A load is the pieces that one slot holds. Between two multiples of a load, the cost at a device is
concave. So some cheapest placement has whole loads at every device but one, which takes the rest:
a small knapsack, solved here by branch and bound.
"""

import math
from typing import NamedTuple

import numpy as np

from pickwise.optimize.kernels import HUGE, inlined, kernel, subkernel
from pickwise.optimize.records import Record, RecordArray
from pickwise.warehouse.arrays import Flags, Floats, Ints

MOST_NODES = 20_000  # for one article; past them its least cost is only bounded
TIE = 1e-12  # relative difference under which two costs count as equal


class Option(Record):
    """A device that can take the article. The first option is the one that is cheapest in bulk."""

    device: int
    per_slot: float  # the pieces in a load
    pick_cost: float  # of one piece
    replenish_cost: float  # of one load
    slot_cost: float
    bulk_cost: float  # of one piece, in whole loads
    loads: float  # at the current node of the search
    best_pieces: float  # in the cheapest split so far


class Articles(NamedTuple):
    """What the kernel reads of a problem, with a row for each article."""

    demand: Floats
    per_slot: Floats
    pick_s: Floats
    replenish_s: Floats
    current_slots: Ints
    already_placed: Flags
    may_stay: Flags


@kernel
def place_articles(
    data: Articles,
    price_lists: Floats,
    articles: Ints,
    options: RecordArray[Option],
    pieces: Floats,
    slots: Ints,
    least_costs: Floats,
) -> None:
    """Fill a row of `pieces`, `slots` and `least_costs` for each article. `options` is scratch."""
    for row in range(len(articles)):
        article = articles[row]
        prices = price_lists[min(row, len(price_lists) - 1)]
        demand = data.demand[article]
        move_cost = prices[-1] if data.already_placed[article] else 0.0
        count = _list_options(data, article, prices, options)
        cost, bound = _cheapest_split(options, count, demand)
        least_costs[row] = bound + move_cost

        if data.may_stay[article]:
            current_slots = data.current_slots[article]
            staying_cost = _fill_current_slots(options, count, demand, current_slots, pieces[row])
            least_costs[row] = min(least_costs[row], staying_cost)
            if staying_cost <= (cost + move_cost) * (1 + TIE):
                for device in range(slots.shape[1]):
                    slots[row, device] = current_slots[device]
                continue

        for index in range(count):
            option = options[index]
            pieces[row, option.device] = option.best_pieces
            slots[row, option.device] = _slots_for(option, option.best_pieces)


@subkernel
def _list_options(
    data: Articles, article: int, prices: Floats, options: RecordArray[Option]
) -> int:
    """List the devices that can take the article, the cheapest in bulk first. Returns how many."""
    count = 0
    cheapest = 0
    for device in range(len(options)):
        if data.per_slot[article, device] > 0:
            _set_option(options[count], data, article, device, prices)
            if options[count].bulk_cost < options[cheapest].bulk_cost:
                cheapest = count
            count += 1
    first_device = options[0].device
    cheapest_device = options[cheapest].device
    _set_option(options[cheapest], data, article, first_device, prices)
    _set_option(options[0], data, article, cheapest_device, prices)
    return count


@inlined
def _set_option(option: Option, data: Articles, article: int, device: int, prices: Floats) -> None:
    devices = len(prices) // 2
    work_price = prices[device]
    option.device = device
    option.per_slot = data.per_slot[article, device]
    option.loads = 0.0
    option.pick_cost = work_price * data.pick_s[article, device]
    option.replenish_cost = work_price * data.replenish_s[article, device]
    option.slot_cost = prices[devices + device]
    load_cost = min(option.replenish_cost, option.slot_cost)
    option.bulk_cost = option.pick_cost + load_cost / option.per_slot


@inlined
def _slots_for(option: Option, pieces: float) -> float:
    """The cheapest number of slots for these pieces: a slot saves replenishing one load."""
    if pieces <= 0:
        return 0.0
    if option.slot_cost >= option.replenish_cost:
        return 1.0
    loads = pieces / option.per_slot
    slots = np.floor(loads)
    if option.slot_cost < option.replenish_cost * (loads - slots):
        slots += 1
    return max(slots, 1.0)


@inlined
def _cost(option: Option, pieces: float) -> float:
    """What these pieces cost at the device, with the cheapest number of slots."""
    slots = _slots_for(option, pieces)
    refills = max(pieces / option.per_slot - slots, 0.0)
    return option.pick_cost * pieces + option.slot_cost * slots + option.replenish_cost * refills


@subkernel
def _cheapest_split(options: RecordArray[Option], count: int, demand: float) -> tuple[float, float]:
    """Return the least cost found and a lower bound on it, and leave its `best_pieces`.

    The whole loads at all options but the first are counted through like the digits of a number.
    """
    first = options[0]
    best_cost = HUGE
    spent = 0.0
    pieces_left = demand
    for _ in range(MOST_NODES):
        best_cost = _place_the_rest(options, count, spent, pieces_left, best_cost)
        digit = count - 1
        while digit > 0:
            option = options[digit]
            pieces = option.loads * option.per_slot
            next_load_cost = _cost(option, pieces + option.per_slot) - _cost(option, pieces)
            bound = spent + next_load_cost + first.bulk_cost * (pieces_left - option.per_slot)
            promising = option.per_slot <= pieces_left and bound < best_cost * (1 - TIE)
            if promising and not _is_dominated(option, first):
                option.loads += 1
                spent += next_load_cost
                pieces_left -= option.per_slot
                break
            option.loads = 0.0
            spent -= _cost(option, pieces)
            pieces_left += pieces
            digit -= 1
        if digit == 0:
            return best_cost, best_cost
    return best_cost, first.bulk_cost * demand


@inlined
def _is_dominated(option: Option, first: Option) -> bool:
    """Whether one more load here is pointless.

    It is if the loads after the option's first one would add up to whole loads of the cheapest
    option, which takes them at no more cost.
    """
    if first.slot_cost > first.replenish_cost or option.loads == 0:
        return False
    common_pieces = math.gcd(int(option.per_slot), int(first.per_slot))
    return bool(option.loads * common_pieces >= first.per_slot)


@subkernel
def _place_the_rest(
    options: RecordArray[Option], count: int, spent: float, pieces_left: float, best_cost: float
) -> float:
    """Try each way to complete the current node, and return the least cost so far.

    The first option takes all that is left. Or it takes whole loads, and another option takes the
    least or the most that it can of one more load.
    """
    first = options[0]
    for taker_index in range(count):
        taker = options[taker_index]
        taken = taker.loads * taker.per_slot
        most_loads = np.floor(pieces_left / first.per_slot)
        fewest_loads = max(np.ceil((pieces_left - taker.per_slot) / first.per_slot), 0.0)
        for loads in (most_loads, min(fewest_loads, most_loads)):
            in_bulk = loads * first.per_slot if taker_index > 0 else 0.0
            taker_cost = _cost(taker, taken + pieces_left - in_bulk)
            cost = spent + _cost(first, in_bulk) + taker_cost - _cost(taker, taken)
            if cost < best_cost * (1 - TIE):
                best_cost = cost
                for index in range(count):
                    options[index].best_pieces = options[index].loads * options[index].per_slot
                first.best_pieces = in_bulk
                taker.best_pieces += pieces_left - in_bulk
    return best_cost


@subkernel
def _fill_current_slots(
    options: RecordArray[Option], count: int, demand: float, current_slots: Ints, pieces: Floats
) -> float:
    """Share the demand among today's slots, cheapest pieces first, and return the cost.

    A device's first filling costs only the picking. Every piece after it must be replenished too.
    """
    cost = 0.0
    for index in range(count):
        cost += options[index].slot_cost * current_slots[options[index].device]

    pieces_left = demand
    while pieces_left > 0:
        cheapest_device = 0
        least_piece_cost = HUGE
        amount = 0.0
        for index in range(count):
            option = options[index]
            slots = current_slots[option.device]
            unfilled = slots * option.per_slot - pieces[option.device]
            if unfilled > 0:
                piece_cost = option.pick_cost
                available = min(unfilled, pieces_left)
            else:
                piece_cost = option.pick_cost + option.replenish_cost / option.per_slot
                available = pieces_left
            if slots > 0 and piece_cost < least_piece_cost:
                cheapest_device = option.device
                least_piece_cost = piece_cost
                amount = available
        pieces[cheapest_device] += amount
        cost += least_piece_cost * amount
        pieces_left -= amount
    return cost
