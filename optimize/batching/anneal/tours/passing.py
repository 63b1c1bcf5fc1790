"""Which tours pass which spots."""

from numpy import uint64

from pickwise.optimize.batching.anneal.tours.window import NOT_KNOWN, Spots, Window
from pickwise.optimize.kernels import HUGE, inlined, vectorised
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints

ROUNDING_M = 1e-6


@inlined
def bit_of(row: int) -> uint64:
    """The set of only this tour."""
    return uint64(1) << uint64(row)


@inlined
def tours_passing(router: Router, window: Window, order: int) -> uint64:
    """The set of tours that pass all of the order's stops."""
    tours = ~uint64(0)
    for stop in range(uint64(router.first_stop[order]), uint64(router.first_stop[order + 1])):
        spot = window.spots.of_point[uint64(router.order_stops[stop])]
        tours &= window.carts.passing[uint64(spot)]
    return tours


@inlined
def forget_walk(window: Window, row: int) -> None:
    """The tour passes nothing any more."""
    others = ~bit_of(row)
    for spot in range(uint64(len(window.carts.passing))):
        window.carts.passing[spot] &= others


@inlined
def note_walk(router: Router, window: Window, row: int, walk: Ints) -> None:
    """The tour goes from the depot along these points and back, and passes what lies between."""
    spots = window.spots
    spot = depot = spots.of_point[router.depot]
    window.carts.passing[depot] |= bit_of(row)
    for step in range(len(walk) + 1):
        goal = spots.of_point[walk[step]] if step < len(walk) else depot
        while spot != goal:
            if spots.towards[spot, goal] == NOT_KNOWN:
                spots.towards[spot, goal] = _first_on_the_way(spots, spot, goal)
            spot = spots.towards[spot, goal]
            window.carts.passing[spot] |= bit_of(row)


@vectorised
def _first_on_the_way(spots: Spots, start: int, goal: int) -> int:
    """The nearest other spot that a shortest way passes. Of several such ways, this settles one."""
    longest_m = spots.from_m[start, goal] + ROUNDING_M
    nearest = goal
    nearest_m = HUGE
    for spot in range(len(spots.from_m)):
        apart_m = spots.from_m[start, spot]
        onward_m = spots.to_m[goal, spot]
        is_on_the_way = apart_m + onward_m <= longest_m and onward_m < spots.from_m[start, goal]
        if is_on_the_way and apart_m < nearest_m:
            nearest = spot
            nearest_m = apart_m
    return nearest
