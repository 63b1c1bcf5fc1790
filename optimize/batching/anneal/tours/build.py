"""Make a window of some batches."""

import numpy as np

from pickwise.optimize.batching.anneal.tours.window import (
    NOT_KNOWN,
    Link,
    Spots,
    Window,
    new_carts,
)
from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.floor.distances import Floor

SPARE_TOURS = 1  # empty, for a new batch


def new_window(
    floor: Floor, day: Day, router: Router, batches: Pool, setup_m: float, generator: Ints
) -> Window:
    """The batches on carts that have no tours yet."""
    spots = _spots_of(floor, stops_of(router, batches.orders))
    width = day.cart.orders
    tour_count = len(batches) + SPARE_TOURS
    carts = new_carts(tour_count, width, len(spots.from_m))
    in_use = slice(len(batches))
    carts.members[in_use] = batches.members
    carts.tours["size"][in_use] = batches.sizes
    for load in ("units", "mass_kg", "volume_m3"):
        loads = np.where(batches.members == PADDING, 0.0, day.orders[load][batches.members])
        carts.tours[load][in_use] = loads.sum(axis=1)
    return Window(
        carts=carts,
        spots=spots,
        setup_m=float(setup_m),
        generator=generator,
        backup=new_carts(tour_count, width, len(spots.from_m)),
        anchors=np.zeros((2, 2 * width), np.int32),
        apart_m=np.zeros(width),
        homeless=np.zeros(2 * width, np.int32),
        links=Link.zeros(tour_count),
        queue=np.zeros(tour_count, np.int32),
    )


def stops_of(router: Router, orders: Ints) -> Ints:
    """The distinct points at which these orders stop."""
    is_chosen = np.zeros(len(router.order_door), bool)
    is_chosen[orders] = True
    return np.unique(router.order_stops[np.repeat(is_chosen, np.diff(router.first_stop))])


def _spots_of(floor: Floor, stops: Ints) -> Spots:
    points = np.union1d(stops, floor.depot)
    apart_m = floor.distance_m(points[:, None], points)
    first_at_same_place = (apart_m + apart_m.T == 0).argmax(axis=1)
    distinct, spot_of_stop = np.unique(first_at_same_place, return_inverse=True)
    of_point = np.zeros(len(floor.points.y), np.int32)
    of_point[points] = spot_of_stop
    from_m = apart_m[np.ix_(distinct, distinct)]
    return Spots(
        of_point=of_point,
        from_m=np.ascontiguousarray(from_m),
        to_m=np.ascontiguousarray(from_m.T),
        towards=np.full(from_m.shape, NOT_KNOWN, np.int32),
    )
