"""Give each order line its bins and lots, from stock.

Lines that name a bin are served first, then those that name a lot, and then the rest. Each time the orders go by due
time and arrival, so scarce stock is for the most urgent. Where there is enough for all, cartons go before pieces,
which could break the last whole one. Within an order, the lines with least choice set the way, and the others take
bins along it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks import shortages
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
from pickwise.optimize.batching.picks.portions import portions
from pickwise.optimize.batching.picks.shelves import NO_LOT, Shelves, day_numbers
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.routing.router import make_router
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.packs import BULK, PACK_SIZE, pack_sizes, pieces_of, unit_names
from pickwise.warehouse.site import Site
from pickwise.warehouse.stock import without_bin
from pickwise.warehouse.table import positions

NOT_IN_STOCK = -2  # for a bin or a lot that a line names
NO_ROW = -1  # for a pick from a named bin that stock does not show


@dataclass(frozen=True, eq=False)
class Chosen:
    """Rows of `orders`, each for a part of a line."""

    picks: pd.DataFrame  # with `location`, and `lot` where there are lots
    short: pd.DataFrame  # with its `reason`
    had_choice: bool
    notices: tuple[str, ...]


def choose_bins(site: Site, rules: PlanRules) -> Chosen:
    orders, floor, shelves = site.tables["orders"].rows, site.floor, Shelves.of(site, rules)
    named = ~without_bin(orders).to_numpy()
    stock, needs = _arrays(orders, shelves)
    takes = _served(floor, orders, stock, needs, named)

    unserved = needs.pieces > NOTHING
    unshown = np.flatnonzero(unserved & named)  # the order's own word goes before that of the stock
    line, row = np.append(takes.need, unshown), np.append(takes.row, np.full(len(unshown), NO_ROW))
    pieces = np.append(takes.pieces, needs.pieces[unshown])
    sizes = pack_sizes(orders)
    picks = _picks(orders, shelves, line, row, pieces / sizes[line])
    if not site.tables["stock"].has("lot") and "lot" not in orders:
        picks = picks.drop(columns="lot")

    lacking = np.flatnonzero(unserved & ~named)
    short = portions(orders, lacking, needs.pieces[lacking] / sizes[lacking])
    left_over = shelves.rows[stock.pieces > NOTHING]
    short["reason"] = shortages.reasons(
        short, shelves, in_packs=needs.pack[lacking] > 0, left_over=left_over
    )
    bins = shelves.rows.groupby("sku")["location"].nunique()
    return Chosen(
        picks=picks,
        short=short,
        had_choice=bool((bins.reindex(orders["sku"][~named]) > 1).any()),
        notices=(
            *shortages.on_named_bins(orders.iloc[unshown]),
            *shortages.on_near_misses(short["sku"], site.tables["stock"]),
            *shortages.on_expiry(
                shelves, shelves.rows.iloc[takes.row], day_is_set=bool(rules.start)
            ),
        ),
    )


def _arrays(orders: pd.DataFrame, shelves: Shelves) -> tuple[Stock, Needs]:
    """The needs are in the order of the file."""
    rows = shelves.rows
    bin_code, bins = pd.factorize(rows["location"])
    lot_code, lots = pd.factorize(rows["lot"])
    sku_code, skus = pd.factorize(rows["sku"])
    stock = Stock(
        point=rows["point"].to_numpy(np.int64, copy=True),
        turn=rows["turn"].to_numpy(np.int64, copy=True),
        bin=bin_code.astype(np.int64),
        lot=lot_code.astype(np.int64),
        last_day=day_numbers(rows, "expiry"),
        pieces=rows["pieces"].to_numpy(float, copy=True),
    )

    def asked(column: str, known: pd.Index) -> Ints:
        if column not in orders:
            return np.full(len(orders), ANY)
        at = positions(orders[column], known)
        return np.where(orders[column].isna(), ANY, np.where(at < 0, NOT_IN_STOCK, at))

    article = positions(orders["sku"], skus)
    needs = Needs(
        order=_places_in_queue(orders),
        first=np.searchsorted(sku_code, article),
        end=np.searchsorted(sku_code, article, side="right"),
        bin=asked("location", bins),
        lot=asked("lot", lots) if (lots != NO_LOT).any() else np.full(len(orders), ANY),
        due_day=day_numbers(orders, "due"),
        pack=_unbroken_packs(orders),
        pieces=pieces_of(orders).to_numpy(float, copy=True),
    )
    return stock, needs


def _places_in_queue(orders: pd.DataFrame) -> Ints:
    """For each line, its order's place: by due time, and then by arrival."""
    arrival = pd.factorize(orders["order_id"])[0]
    if "due" not in orders:
        return arrival
    dues = orders["due"].groupby(arrival).min()
    return np.argsort(dues.sort_values(kind="stable").index)[arrival]


def _unbroken_packs(orders: pd.DataFrame) -> Floats:
    """A line of whole cartons is picked in whole cartons."""
    if PACK_SIZE not in orders:
        return np.zeros(len(orders))
    whole = (
        (orders[PACK_SIZE] != 1) & (orders["quantity"] % 1 == 0) & ~unit_names(orders).isin(BULK)
    )
    return np.where(whole, orders[PACK_SIZE], 0.0)


def _served(floor: Floor, orders: pd.DataFrame, stock: Stock, needs: Needs, named: Flags) -> Takes:
    """What is taken, with `need` as a place in `orders`. The pieces of `stock` and of `needs` go down by it."""
    router = make_router(
        floor, "best", np.zeros(1, int), np.array([floor.depot]), np.array([floor.depot])
    )
    stop_order, stop_point = needs.order[named], np.zeros(0, int)
    if named.any():
        stop_point = floor.locations["point"].to_numpy()[
            positions(orders["location"][named], floor.locations.index)
        ]
    queue = np.lexsort(
        (-_nearest_bin_m(floor, stock, needs), needs.end - needs.first > 1, needs.order)
    )
    room = _most_takes(needs)
    found = []
    for in_round in _rounds(stock, needs, named):
        lines = queue[in_round[queue]]
        own = Needs._make(column[lines] for column in needs)
        by_order = np.argsort(stop_order, kind="stable")
        stops = Stops(
            np.searchsorted(stop_order[by_order], np.arange(len(orders) + 1)), stop_point[by_order]
        )
        takes = Takes(np.zeros(room, np.int64), np.zeros(room, np.int64), np.zeros(room))
        count = serve(router, stock, own, stops, np.zeros(MOST_STOPS, np.int64), takes)
        needs.pieces[lines] = own.pieces
        taken = Takes(lines[takes.need[:count]], takes.row[:count], takes.pieces[:count])
        stop_order = np.append(stop_order, needs.order[taken.need])
        stop_point = np.append(stop_point, stock.point[taken.row])
        found.append(taken)
    return Takes(*map(np.concatenate, zip(*found, strict=True)))


def _rounds(stock: Stock, needs: Needs, named: Flags) -> list[Flags]:
    """The lines of each round of serving."""
    held_before = np.append(0, np.cumsum(stock.pieces))
    wanted = pd.Series(needs.pieces).groupby([needs.first, needs.end]).transform("sum").to_numpy()
    is_plentiful = held_before[needs.end] - held_before[needs.first] >= wanted - NOTHING
    of_lot = ~named & (needs.lot != ANY)
    in_packs = ~named & ~of_lot & (needs.pack > 0) & is_plentiful
    return [named, of_lot, in_packs, ~named & ~of_lot & ~in_packs]


def _most_takes(needs: Needs) -> int:
    """A take either ends its line, or leaves its row of stock with nothing for lines of that pack."""
    first, end, _ = np.unique(np.column_stack([needs.first, needs.end, needs.pack]), axis=0).T
    return len(needs.order) + int((end - first).sum())


def _nearest_bin_m(floor: Floor, stock: Stock, needs: Needs) -> Floats:
    """The least way that each line makes its order go."""
    point = np.append(stock.point, floor.depot)[needs.first]
    return floor.distance_m(floor.depot, point) + floor.distance_m(point, floor.depot)


def _picks(
    orders: pd.DataFrame, shelves: Shelves, line: Ints, row: Ints, quantity: Floats
) -> pd.DataFrame:
    """A row for each line, bin and lot, in the order of the lines."""
    shelf, asked = (
        shelves.rows.reindex(row),
        orders.reindex(columns=["location", "lot"]).iloc[line].astype("str"),
    )
    taken = pd.DataFrame({"line": line, "quantity": quantity})
    for column in ("location", "lot"):
        on_shelf = shelf[column].astype("str").replace(NO_LOT, None).reset_index(drop=True)
        taken[column] = on_shelf.fillna(asked[column].reset_index(drop=True))
    taken = taken.groupby(
        ["line", "location", "lot"], sort=False, dropna=False, as_index=False
    ).sum()
    taken = taken.sort_values("line", kind="stable")
    picks = portions(orders, taken["line"].to_numpy(), taken["quantity"].to_numpy())
    return picks.assign(location=taken["location"].array, lot=taken["lot"].array)
