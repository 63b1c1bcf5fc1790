"""Give each order line its bins and lots, from stock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks import shortages
from pickwise.optimize.batching.picks.bin_kernel import ANY, NO_ROW, NOTHING, Needs, Stock, Takes
from pickwise.optimize.batching.picks.portions import portions
from pickwise.optimize.batching.picks.serving import serve_all
from pickwise.optimize.batching.picks.shelves import NO_LOT, Shelves, day_numbers
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.goods.licences import needs_of_bins
from pickwise.warehouse.goods.packs import BULK, PACK_SIZE, pack_sizes, pieces_of, unit_names
from pickwise.warehouse.goods.priorities import priorities_of
from pickwise.warehouse.goods.stock import without_bin
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import positions

NOT_IN_STOCK = -2  # for a bin or a lot that a line names


@dataclass(frozen=True, eq=False)
class ChosenBins:
    """The rows of `orders`, cut into what is picked and what stock is short of."""

    picks: pd.DataFrame  # with `location`, and `lot` where there are lots
    short: pd.DataFrame  # with its `reason`
    had_choice: bool  # whether any line had several bins to choose from
    stock: pd.DataFrame  # as `Problem` has it
    notices: tuple[str, ...]


def choose_bins(site: Site, rules: PlanRules) -> ChosenBins:
    """Serve the site's orders from its stock. A bin that a line names is picked in any case."""
    orders = site.tables["orders"].rows
    shelves = Shelves.of(site, rules)
    names_bin = ~without_bin(orders).to_numpy()
    stock, needs = _as_arrays(orders, shelves)
    named_points = _named_points(site.floor, orders, names_bin)
    takes = serve_all(site.floor, stock, needs, names_bin, named_points)

    is_unserved = needs.pieces > NOTHING
    beyond_stock = np.flatnonzero(is_unserved & names_bin)
    picks = _picks(orders, shelves, _with_takes_beyond_stock(takes, needs, beyond_stock))
    stock_left = _in_groups(site, shelves.rows.assign(pieces=stock.pieces))
    new_rows = np.append(np.argsort(stock_left.index), NO_ROW)
    picks["stock_row"] = new_rows[picks["stock_row"]]
    movable = pieces_taken(picks.assign(pieces=pieces_of(picks).array), len(stock_left))
    shared_stock = stock_left.assign(pieces=stock_left["pieces"] + movable)
    if not site.tables["stock"].has("lot") and "lot" not in orders:
        picks = picks.drop(columns="lot")

    lacking = np.flatnonzero(is_unserved & ~names_bin)
    short = portions(orders, lacking, needs.pieces[lacking] / pack_sizes(orders)[lacking])
    short["reason"] = shortages.reasons(
        short,
        shelves,
        in_packs=needs.pack[lacking] > 0,
        left_over=shelves.rows[stock.pieces > NOTHING],
    )
    bins_of_article = shelves.rows.groupby("sku")["location"].nunique()
    taken_from = shelves.rows.iloc[takes.row]
    return ChosenBins(
        picks=picks,
        short=short,
        had_choice=bool((bins_of_article.reindex(orders["sku"][~names_bin]) > 1).any()),
        stock=shared_stock.reset_index(drop=True),
        notices=(
            *shortages.notes_on_named_bins(orders.iloc[beyond_stock]),
            *shortages.notes_on_spelling(short["sku"], site.tables["stock"]),
            *shortages.notes_on_expiry(shelves, taken_from, day_is_set=bool(rules.start)),
        ),
    )


def pieces_taken(picks: pd.DataFrame, row_count: int) -> Floats:
    """For each row of stock, the pieces of the picks that have it as their `stock_row`."""
    movable = picks[picks["stock_row"] != NO_ROW]
    return np.bincount(movable["stock_row"], movable["pieces"], row_count).astype(float)


def _as_arrays(orders: pd.DataFrame, shelves: Shelves) -> tuple[Stock, Needs]:
    """The shelves and the lines for the kernel. The needs are in the order of the file."""
    rows = shelves.rows
    bin_codes, bins = pd.factorize(rows["location"])
    lot_codes, lots = pd.factorize(rows["lot"])
    sku_codes, skus = pd.factorize(rows["sku"])
    stock = Stock(
        point=rows["point"].to_numpy(np.int64, copy=True),
        turn=rows["turn"].to_numpy(np.int64, copy=True),
        bin=bin_codes.astype(np.int64),
        lot=lot_codes.astype(np.int64),
        last_day=day_numbers(rows, "expiry"),
        pieces=rows["pieces"].to_numpy(float, copy=True),
    )

    article = positions(orders["sku"], skus)
    has_lots = (lots != NO_LOT).any()
    needs = Needs(
        order=_places_in_queue(orders),
        first=np.searchsorted(sku_codes, article),
        end=np.searchsorted(sku_codes, article, side="right"),
        bin=_codes_asked_for(orders, "location", bins),
        lot=_codes_asked_for(orders, "lot", lots) if has_lots else np.full(len(orders), ANY),
        due_day=day_numbers(orders, "due"),
        pack=unbroken_packs(orders),
        pieces=pieces_of(orders).to_numpy(float, copy=True),
    )
    return stock, needs


def _codes_asked_for(orders: pd.DataFrame, column: str, in_stock: pd.Index) -> Ints:
    """For each line, the place of its bin or lot among those in stock."""
    if column not in orders:
        return np.full(len(orders), ANY)
    places = positions(orders[column], in_stock)
    codes = np.where(places < 0, NOT_IN_STOCK, places)
    return np.where(orders[column].isna(), ANY, codes)


def _places_in_queue(orders: pd.DataFrame) -> Ints:
    """For each line, its order's place: by priority, by due time, and then by arrival."""
    arrival, _ = pd.factorize(orders["order_id"])
    urgency = orders.assign(urgency=priorities_of(orders).array).filter(["urgency", "due"])
    by_urgency = urgency.groupby(arrival).min().sort_values(list(urgency), kind="stable").index
    return np.argsort(by_urgency)[arrival]


def unbroken_packs(orders: pd.DataFrame) -> Floats:
    """A line of whole cartons is picked in whole cartons."""
    if PACK_SIZE not in orders:
        return np.zeros(len(orders))
    is_in_packs = (orders[PACK_SIZE] != 1) & ~unit_names(orders).isin(BULK)
    is_whole = orders["quantity"] % 1 == 0
    return np.where(is_in_packs & is_whole, orders[PACK_SIZE], 0.0)


def _named_points(floor: Floor, orders: pd.DataFrame, names_bin: Flags) -> Ints:
    if not names_bin.any():
        return np.zeros(0, int)
    rows = positions(orders["location"][names_bin], floor.locations.index)
    return np.asarray(floor.locations["point"].to_numpy()[rows])


def _with_takes_beyond_stock(takes: Takes, needs: Needs, lines: Ints) -> Takes:
    """These lines take their rest from the bin that they name, though stock does not show it."""
    return Takes(
        need=np.append(takes.need, lines),
        row=np.append(takes.row, np.full(len(lines), NO_ROW)),
        pieces=np.append(takes.pieces, needs.pieces[lines]),
    )


def _picks(orders: pd.DataFrame, shelves: Shelves, takes: Takes) -> pd.DataFrame:
    """A row for each line, bin and lot, in the order of the lines.

    Its `stock_row` is NO_ROW if it cannot be moved: the line names its bin, or has several rows.
    """
    places = ["location", "lot"]
    on_shelf = shelves.rows.reindex(takes.row)[places].astype("str").replace(NO_LOT, None)
    named = orders.reindex(columns=places).iloc[takes.need].astype("str")
    taken = on_shelf.reset_index(drop=True).fillna(named.reset_index(drop=True))
    taken["line"] = takes.need
    taken["quantity"] = takes.pieces / pack_sizes(orders)[takes.need]

    taken["row"] = np.where(without_bin(orders).to_numpy()[takes.need], takes.row, NO_ROW)

    by_place = taken.groupby(["line", *places], sort=False, dropna=False, as_index=False)
    taken = by_place.agg(quantity=("quantity", "sum"), row=("row", "first"), rows=("row", "size"))
    taken = taken.sort_values("line", kind="stable")
    picks = portions(orders, taken["line"].to_numpy(), taken["quantity"].to_numpy())
    return picks.assign(
        names_lot=picks["lot"].notna() if "lot" in picks else False,
        location=taken["location"].array,
        lot=taken["lot"].array,
        stock_row=np.where(taken["rows"] == 1, taken["row"], NO_ROW),
    )


def _in_groups(site: Site, rows: pd.DataFrame) -> pd.DataFrame:
    """The shelves, sorted by `group`. To a plan, one group's rows differ only in their place."""
    locations = site.tables.get("locations")
    keys = rows[["sku", "turn"]].assign(needs=needs_of_bins(locations, rows["location"]))
    if "order_slots" in site.tables and locations and locations.has("zone"):
        places = positions(rows["location"], locations.rows["location"])
        keys["zone"] = locations.rows["zone"].array[places]
    group = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    level = site.floor.locations["level"].to_numpy()[
        positions(rows["location"], site.floor.locations.index)
    ]
    return rows.assign(group=group, level=level).sort_values("group", kind="stable")
