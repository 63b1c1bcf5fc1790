"""An article's cheapest placement, given a price on each device's work, on its slots, and on a move.

Between two multiples of a slot load the cost at a device is concave. So some cheapest placement has whole loads at
every device but one, which takes the rest: a small knapsack, solved here by branch and bound.
"""

import math
from typing import NamedTuple

import numpy as np

from pickwise.optimize.assignment.problem import Placement, Problem
from pickwise.optimize.assignment.staffing import article_work_s
from pickwise.optimize.kernels import FAR, inlined, kernel, subkernel
from pickwise.warehouse.arrays import Flags, Floats, Ints, Records

MOST_NODES = 20_000  # for one article; past them its least cost is only bounded
OFFER = np.dtype(
    [
        *(
            (name, np.float64)
            for name in ("per_slot", "piece", "load", "slot", "rate", "loads", "best")
        ),
        ("device", np.int64),
    ]
)


class Catalogue(NamedTuple):
    demand: Floats
    per_slot: Floats
    pick_s: Floats
    replenish_s: Floats
    held: Ints
    placed: Flags
    may_stay: Flags


class Priced(NamedTuple):
    placement: Placement
    # for each article: work at each device, slots at each device, and whether it moves
    usage: Floats
    least: Floats  # no placement of the article costs less


def priced(problem: Problem, prices: Floats, articles: Ints | None = None) -> Priced:
    """`prices` has the columns of `usage`, and one row or a row for each of the articles."""
    assortment = problem.assortment
    articles = np.arange(len(assortment.demand)) if articles is None else articles
    shape = len(articles), len(assortment.devices)
    placement, least = (
        Placement(np.zeros(shape), np.zeros(shape, np.int64)),
        np.zeros(len(articles)),
    )
    per_slot, pick_s, replenish_s = map(
        np.ascontiguousarray, (assortment.per_slot, assortment.pick_s, assortment.replenish_s)
    )
    catalogue = Catalogue(
        assortment.demand,
        per_slot,
        pick_s,
        replenish_s,
        problem.held,
        problem.placed,
        problem.may_stay,
    )
    rows = np.ascontiguousarray(np.atleast_2d(prices))
    _price_all(
        catalogue,
        rows,
        np.ascontiguousarray(articles),
        np.zeros(shape[1], OFFER),
        *placement,
        least,
    )
    return Priced(placement, usage_of(problem, placement, articles), least)


def usage_of(
    problem: Problem, placement: Placement, articles: Ints | slice = slice(None)
) -> Floats:
    changed = (placement.slots != problem.held[articles, :-1]).any(axis=1) | ~problem.may_stay[
        articles
    ]
    moved = changed & problem.placed[articles]
    return np.column_stack(
        [article_work_s(problem.assortment, placement, articles), placement.slots, moved]
    )


@kernel
def _price_all(
    catalogue: Catalogue,
    prices: Floats,
    articles: Ints,
    offers: Records,
    pieces: Floats,
    slots: Ints,
    least: Floats,
) -> None:
    for row in range(len(articles)):
        article, price = articles[row], prices[min(row, len(prices) - 1)]
        demand, held = catalogue.demand[article], catalogue.held[article]
        count = _list_offers(catalogue, article, price, offers)
        cost, least[row] = _cheapest(offers, count, demand)
        move = price[-1] if catalogue.placed[article] else 0.0
        least[row] += move
        if catalogue.may_stay[article]:
            staying = _stay(offers, count, demand, held, pieces[row])
            least[row] = min(least[row], staying)
            if staying <= (cost + move) * (1 + 1e-12):
                for device in range(slots.shape[1]):
                    slots[row, device] = held[device]
                continue
        for place in range(count):
            offer = offers[place]
            pieces[row, offer.device], slots[row, offer.device] = (
                offer.best,
                _slots_for(offer, offer.best),
            )


@subkernel
def _list_offers(catalogue: Catalogue, article: int, price: Floats, offers: Records) -> int:
    """The devices that can take the article, the one with the least cost a piece in bulk first."""
    count = lowest = 0
    for device in range(len(offers)):
        if catalogue.per_slot[article, device] > 0:
            _fill(offers[count], catalogue, article, device, price)
            lowest = count if offers[count].rate < offers[lowest].rate else lowest
            count += 1
    first, cheapest = offers[0].device, offers[lowest].device
    _fill(offers[lowest], catalogue, article, first, price)
    _fill(offers[0], catalogue, article, cheapest, price)
    return count


@inlined
def _fill(offer: Records, catalogue: Catalogue, article: int, device: int, price: Floats) -> None:
    offer.device, offer.per_slot, offer.loads = device, catalogue.per_slot[article, device], 0.0
    offer.piece = price[device] * catalogue.pick_s[article, device]
    offer.load, offer.slot = (
        price[device] * catalogue.replenish_s[article, device],
        price[len(price) // 2 + device],
    )
    offer.rate = offer.piece + min(offer.load, offer.slot) / offer.per_slot


@inlined
def _slots_for(offer: Records, pieces: float) -> float:
    if pieces <= 0:
        return 0.0
    if offer.slot >= offer.load:
        return 1.0
    whole = np.floor(pieces / offer.per_slot)
    return max(whole + (offer.slot < offer.load * (pieces / offer.per_slot - whole)), 1.0)


@inlined
def _cost(offer: Records, pieces: float) -> float:
    slots = _slots_for(offer, pieces)
    return (
        offer.piece * pieces
        + offer.slot * slots
        + offer.load * max(pieces / offer.per_slot - slots, 0.0)
    )


@subkernel
def _cheapest(offers: Records, count: int, demand: float) -> tuple[float, float]:
    """Count through the whole loads at all offers but the first. Returns the best cost found, and a bound on it."""
    best, spent, left, place = FAR, 0.0, demand, count - 1
    for _ in range(MOST_NODES):
        best = _complete(offers, count, spent, left, best)
        place = count - 1
        while place > 0:
            offer = offers[place]
            pieces = offer.loads * offer.per_slot
            more = _cost(offer, pieces + offer.per_slot) - _cost(offer, pieces)
            bound = spent + more + offers[0].rate * (left - offer.per_slot)
            if (
                offer.per_slot <= left
                and bound < best * (1 - 1e-12)
                and not _exchangeable(offer, offers[0])
            ):
                offer.loads, spent, left = offer.loads + 1, spent + more, left - offer.per_slot
                break
            offer.loads, spent, left, place = (
                0.0,
                spent - _cost(offer, pieces),
                left + pieces,
                place - 1,
            )
        if place == 0:
            return best, best
    return best, offers[0].rate * demand


@inlined
def _exchangeable(offer: Records, first: Records) -> bool:
    """Whether the loads after its first one would add up to whole loads of the cheapest offer, at no less cost."""
    if first.slot > first.load or offer.loads == 0:
        return False
    return bool(offer.loads * math.gcd(int(offer.per_slot), int(first.per_slot)) >= first.per_slot)


@subkernel
def _complete(offers: Records, count: int, spent: float, left: float, best: float) -> float:
    """The first offer takes all that is left; or whole loads, and another the least or the most of one more load."""
    first = offers[0]
    for taker in range(count):
        offer = offers[taker]
        before = offer.loads * offer.per_slot
        most, fewest = (
            np.floor(left / first.per_slot),
            max(np.ceil((left - offer.per_slot) / first.per_slot), 0.0),
        )
        for loads in (most, min(fewest, most)):
            bulk = loads * first.per_slot if taker else 0.0
            cost = (
                spent
                + _cost(first, bulk)
                + _cost(offer, before + left - bulk)
                - _cost(offer, before)
            )
            if cost < best * (1 - 1e-12):
                best = cost
                for place in range(count):
                    offers[place].best = offers[place].loads * offers[place].per_slot
                first.best = bulk
                offer.best += left - bulk
    return best


@subkernel
def _stay(offers: Records, count: int, demand: float, held: Ints, pieces: Floats) -> float:
    """Keep today's slots, and share the demand among them: first fillings and replenishments, cheapest first."""
    cost, left = 0.0, demand
    for place in range(count):
        cost += offers[place].slot * held[offers[place].device]
    while left > 0:
        chosen, lowest, room = 0, FAR, 0.0
        for place in range(count):
            offer = offers[place]
            unfilled = held[offer.device] * offer.per_slot - pieces[offer.device]
            rate = offer.piece + (offer.load / offer.per_slot if unfilled <= 0 else 0.0)
            if held[offer.device] and rate < lowest:
                chosen, lowest, room = (
                    offer.device,
                    rate,
                    left if unfilled <= 0 else min(unfilled, left),
                )
        pieces[chosen] += room
        cost, left = cost + lowest * room, left - room
    return cost
