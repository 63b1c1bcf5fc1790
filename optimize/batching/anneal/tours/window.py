"""Some of a day's batches, as the arrays that the annealing of tours works on."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.stops import WORD_BITS
from pickwise.warehouse.arrays import Floats, Ints

MOST_TOURS = WORD_BITS  # so that a set of tours is one word
NOT_KNOWN = -1


class Tour(Record):
    """A cart's load, and the cost of its tour. That may pass more than its orders need."""

    cost_m: float
    units: float
    mass_kg: float
    volume_m3: float
    size: int


class Carts(NamedTuple):
    """All that a move changes."""

    tours: RecordArray[Tour]
    members: Ints  # a row of orders for each tour
    passing: Ints  # for each spot, a bit for each tour that passes it


class Spots(NamedTuple):
    """The places where the window's orders stop, and the depot. Points 0 m apart are one spot."""

    of_point: Ints
    from_m: Floats  # from each to each
    to_m: Floats  # the same, transposed
    towards: Ints  # the first spot on the way from each to each, or NOT_KNOWN until it is needed


class Link(Record):
    """How the search for room came to a cart."""

    order: int  # that would join it
    giver: int  # the tour that has this order now
    place: int  # and where among its members


class Window(NamedTuple):
    """One thread's batches, and room to work in."""

    carts: Carts
    spots: Spots
    setup_m: float  # the walk that takes as long as starting a batch
    generator: Ints

    backup: Carts
    anchors: Ints  # for each of two new tours, a row of the orders that it is routed for
    apart_m: Floats  # of a tour's orders from a string's middle
    homeless: Ints
    links: RecordArray[Link]  # for each tour
    queue: Ints


def new_carts(tour_count: int, width: int, spot_count: int) -> Carts:
    """That many empty carts."""
    members = np.zeros((tour_count, width), np.int32)
    return Carts(Tour.zeros(tour_count), members, np.zeros(spot_count, np.uint64))
