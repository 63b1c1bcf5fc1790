"""The order in which lines are served from stock.

Lines that name a bin are served first, then those that name a lot, and then the rest. Each time the
orders go by priority, due time and arrival, so scarce stock is for the most urgent. Where there is
enough for all, cartons go before pieces, which could break the last whole one. Within an order, the
lines with least choice set the way, and the others take bins along it.
"""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.bin_kernel import (
    ANY,
    MOST_STOPS,
    NOTHING,
    Needs,
    Stock,
    Stops,
    Takes,
    serve,
)
from pickwise.optimize.routing.build import make_router
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.floor.distances import Floor


def serve_all(
    floor: Floor, stock: Stock, needs: Needs, names_bin: Flags, named_points: Ints
) -> Takes:
    """What each line takes. The pieces of `stock` and of `needs` go down by it.

    `needs` may be in any order. `named_points` are the bins of the lines that name one.
    """
    router = _router_for_distances(floor)
    has_choice = needs.end - needs.first > 1
    queue = np.lexsort((-_round_trips_m(floor, stock, needs), has_choice, needs.order))
    most_takes = _most_takes(needs)
    order_of_stop = needs.order[names_bin]
    point_of_stop = named_points

    rounds = []
    for is_in_round in _rounds(stock, needs, names_bin):
        lines = queue[is_in_round[queue]]
        stops = _stops_by_order(order_of_stop, point_of_stop, order_count=len(needs.order))
        takes = _serve_lines(router, stock, needs, lines, stops, most_takes)
        order_of_stop = np.append(order_of_stop, needs.order[takes.need])
        point_of_stop = np.append(point_of_stop, stock.point[takes.row])
        rounds.append(takes)
    return Takes(
        need=np.concatenate([takes.need for takes in rounds]),
        row=np.concatenate([takes.row for takes in rounds]),
        pieces=np.concatenate([takes.pieces for takes in rounds]),
    )


def _serve_lines(
    router: Router, stock: Stock, needs: Needs, lines: Ints, stops: Stops, most_takes: int
) -> Takes:
    own_needs = Needs._make(column[lines] for column in needs)
    takes = Takes(
        need=np.zeros(most_takes, np.int64),
        row=np.zeros(most_takes, np.int64),
        pieces=np.zeros(most_takes),
    )
    count = serve(router, stock, own_needs, stops, np.zeros(MOST_STOPS, np.int64), takes)
    needs.pieces[lines] = own_needs.pieces
    return Takes(lines[takes.need[:count]], takes.row[:count], takes.pieces[:count])


def _router_for_distances(floor: Floor) -> Router:
    depot = np.array([floor.depot])
    return make_router(
        floor, "best", order_of_line=np.zeros(1, int), point_of_line=depot, door_of_order=depot
    )


def _stops_by_order(order_of_stop: Ints, point_of_stop: Ints, order_count: int) -> Stops:
    by_order = np.argsort(order_of_stop, kind="stable")
    first = np.searchsorted(order_of_stop[by_order], np.arange(order_count + 1))
    return Stops(first, point_of_stop[by_order])


def _rounds(stock: Stock, needs: Needs, names_bin: Flags) -> list[Flags]:
    """The lines of each round of serving."""
    held_before = np.append(0, np.cumsum(stock.pieces))
    held_of_article = held_before[needs.end] - held_before[needs.first]
    by_article = pd.Series(needs.pieces).groupby([needs.first, needs.end])
    is_plentiful = held_of_article >= by_article.transform("sum").to_numpy() - NOTHING

    names_lot = ~names_bin & (needs.lot != ANY)
    is_free = ~names_bin & ~names_lot
    in_packs = is_free & (needs.pack > 0) & is_plentiful
    return [names_bin, names_lot, in_packs, is_free & ~in_packs]


def _most_takes(needs: Needs) -> int:
    """A take either ends its line, or leaves its row of stock with nothing for that pack."""
    articles_and_packs = np.column_stack([needs.first, needs.end, needs.pack])
    first, end, _ = np.unique(articles_and_packs, axis=0).T
    return len(needs.order) + int((end - first).sum())


def _round_trips_m(floor: Floor, stock: Stock, needs: Needs) -> Floats:
    """For each line, the way to its article's first bin and back."""
    point = np.append(stock.point, floor.depot)[needs.first]
    return floor.distance_m(floor.depot, point) + floor.distance_m(point, floor.depot)
