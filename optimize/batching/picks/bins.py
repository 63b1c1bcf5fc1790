"""Give each order line its bins and lots, from stock.

Lines that name a bin are served first, then those that name a lot, and then the rest. Each time the orders go by due
time and arrival, so scarce stock is for the most urgent. Within an order, the lines with least choice set the way,
and the others take bins along it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.bin_kernel import ANY, MOST_STOPS, NOTHING, Needs, Stock, Stops, Takes, serve
from pickwise.optimize.batching.picks.portions import portions
from pickwise.optimize.batching.picks.shelves import NO_LOT, Shelves
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.routing.router import make_router
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.floor import Floor
from pickwise.warehouse.packs import BULK, PACK_SIZE, pieces_of, unit_names
from pickwise.warehouse.site import Site
from pickwise.warehouse.stock import without_bin
from pickwise.warehouse.table import among, positions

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
    sizes = orders[PACK_SIZE].to_numpy() if PACK_SIZE in orders else np.ones(len(orders))
    picks = _picks(orders, shelves, line, row, pieces / sizes[line])
    if not site.tables["stock"].has("lot") and "lot" not in orders:
        picks = picks.drop(columns="lot")

    lacking = np.flatnonzero(unserved & ~named)
    short = portions(orders, lacking, needs.pieces[lacking] / sizes[lacking])
    short["reason"] = _reasons(short, shelves, stock, in_packs=needs.pack[lacking] > 0)
    bins = shelves.rows.groupby("sku")["location"].nunique()
    return Chosen(
        picks=picks,
        short=short,
        had_choice=bool((bins.reindex(orders["sku"][~named]) > 1).any()),
        notices=tuple(_notices(orders.iloc[unshown], shelves, shelves.rows.iloc[takes.row], rules)),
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
    whole = (orders[PACK_SIZE] != 1) & (orders["quantity"] % 1 == 0) & ~unit_names(orders).isin(BULK)
    return np.where(whole, orders[PACK_SIZE], 0.0)


def _served(floor: Floor, orders: pd.DataFrame, stock: Stock, needs: Needs, named: Flags) -> Takes:
    """What is taken, with `need` as a place in `orders`. The pieces of `stock` and of `needs` go down by it."""
    router = make_router(floor, "best", np.zeros(1, int), np.array([floor.depot]), np.array([floor.depot]))
    stop_order, stop_point = needs.order[named], np.zeros(0, int)
    if named.any():
        stop_point = floor.locations["point"].to_numpy()[positions(orders["location"][named], floor.locations.index)]
    queue = np.lexsort((-_nearest_bin_m(floor, stock, needs), needs.end - needs.first > 1, needs.order))
    room = _most_takes(needs)
    found = []
    for in_round in (named, ~named & (needs.lot != ANY), ~named & (needs.lot == ANY)):
        lines = queue[in_round[queue]]
        own = Needs._make(column[lines] for column in needs)
        by_order = np.argsort(stop_order, kind="stable")
        stops = Stops(np.searchsorted(stop_order[by_order], np.arange(len(orders) + 1)), stop_point[by_order])
        takes = Takes(np.zeros(room, np.int64), np.zeros(room, np.int64), np.zeros(room))
        count = serve(router, stock, own, stops, np.zeros(MOST_STOPS, np.int64), takes)
        needs.pieces[lines] = own.pieces
        taken = Takes(lines[takes.need[:count]], takes.row[:count], takes.pieces[:count])
        stop_order = np.append(stop_order, needs.order[taken.need])
        stop_point = np.append(stop_point, stock.point[taken.row])
        found.append(taken)
    return Takes(*map(np.concatenate, zip(*found, strict=True)))


def _most_takes(needs: Needs) -> int:
    """A take either ends its line, or leaves its row of stock with nothing for lines of that pack."""
    first, end, _ = np.unique(np.column_stack([needs.first, needs.end, needs.pack]), axis=0).T
    return len(needs.order) + int((end - first).sum())


def _nearest_bin_m(floor: Floor, stock: Stock, needs: Needs) -> Floats:
    """The least way that each line makes its order go."""
    point = np.append(stock.point, floor.depot)[needs.first]
    return floor.distance_m(floor.depot, point) + floor.distance_m(point, floor.depot)


def _picks(orders: pd.DataFrame, shelves: Shelves, line: Ints, row: Ints, quantity: Floats) -> pd.DataFrame:
    """A row for each line, bin and lot, in the order of the lines."""
    shelf, asked = shelves.rows.reindex(row), orders.reindex(columns=["location", "lot"]).iloc[line].astype("str")
    taken = pd.DataFrame({"line": line, "quantity": quantity})
    for column in ("location", "lot"):
        on_shelf = shelf[column].astype("str").replace(NO_LOT, None).reset_index(drop=True)
        taken[column] = on_shelf.fillna(asked[column].reset_index(drop=True))
    taken = taken.groupby(["line", "location", "lot"], sort=False, dropna=False, as_index=False).sum()
    taken = taken.sort_values("line", kind="stable")
    picks = portions(orders, taken["line"].to_numpy(), taken["quantity"].to_numpy())
    return picks.assign(location=taken["location"].array, lot=taken["lot"].array)


def _reasons(short: pd.DataFrame, shelves: Shelves, stock: Stock, in_packs: Flags) -> pd.Series:
    reasons = pd.Series("short of stock", short.index, "str")
    if "lot" in short:
        reasons += (" of lot " + short["lot"]).fillna("")
    loose = in_packs & among(short["sku"], shelves.rows["sku"][stock.pieces > NOTHING])
    for applies, detail in (
        (loose, "; no bin has a whole pack left"),
        (among(short["sku"], shelves.blocked), "; more is blocked"),
        (among(short["sku"], shelves.expired), "; more has expired"),
    ):
        reasons = reasons.mask(applies, reasons + detail)
    return reasons


def _notices(unshown: pd.DataFrame, shelves: Shelves, taken_from: pd.DataFrame, rules: PlanRules) -> Iterator[str]:
    if len(unshown):
        places = (unshown["sku"] + " at " + unshown["location"]).unique()
        yield f"Orders name bins that stock shows as short or blocked, and are planned as named: {some_of(places)}."
    if len(shelves.expired):
        yield f"Stock that has expired by plan.start is not picked: {some_of(shelves.expired)}."
    past = taken_from["sku"][taken_from["expiry"] < pd.Timestamp(date.today())]
    if len(past) and not rules.start:
        yield f"Stock past its expiry date is picked for {some_of(past.unique())}. Set plan.start to leave it out."
