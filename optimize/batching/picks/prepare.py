"""The steps between a site's orders and its picks. No single line stops them: what cannot be picked is set apart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import with_order_fields
from pickwise.optimize.batching.problem.carts import LOADS, cart_limits
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.packs import pack_sizes
from pickwise.warehouse.site import PIECE_MEASURES, Site
from pickwise.warehouse.stock import blocked_bins, without_bin
from pickwise.warehouse.table import among

MOST_CARTS = 1000  # for one line; a quantity that needs more is surely a slip
UNPLANNED_NOTE = "Lines that cannot be picked are left out of these orders:"
LOAD_WORDS = {"units": "pieces", "mass_kg": "kg", "volume_m3": "m3"}


@dataclass(frozen=True, eq=False)
class Picks:
    """`site` has the picks as its orders, and no stock. They and `unplanned` add up to what was ordered.

    Both have the columns of `orders`, and are indexed by their line's row there; `unplanned` has a `reason` too.
    """

    site: Site
    unplanned: pd.DataFrame
    bins_were_chosen: bool  # where there was more than one to choose from
    notices: tuple[str, ...]


def picks_of(site: Site, rules: PlanRules) -> Picks:
    orders = site.given("orders")
    if orders.left_out is not None and not rules.leave_faulty:
        raise InputError(
            Fault(
                "some orders have a faulty line",
                "Mend them, or set plan.leave_faulty.",
                orders.source,
            )
        )
    site, notices = with_median_measures(site, orders.rows["sku"])
    rows = with_order_fields(orders.rows)
    reasons = _too_big_for_any_cart(site, rows, rules)
    too_big = reasons.notna().to_numpy()
    set_apart = [orders.left_out, rows.assign(reason=reasons.array)[too_big]]
    rows = rows[~too_big]

    had_choice = False
    if "stock" in site.tables and len(rows) and (site.surveyed or without_bin(rows).any()):
        from pickwise.optimize.batching.picks.bins import choose_bins  # brings numba

        chosen = choose_bins(site.with_rows("orders", rows), rules)
        rows, had_choice = chosen.picks, chosen.had_choice
        set_apart.append(chosen.short)
        notices += chosen.notices
    else:
        notices += tuple(_on_blocked_bins(site, rows))
    tables = {name: table for name, table in site.tables.items() if name != "stock"}
    tables["orders"] = replace(orders, rows=rows, left_out=None)
    unplanned = pd.concat(set_apart).sort_index(kind="stable")
    if len(unplanned):
        notices += (
            f"{UNPLANNED_NOTE} {some_of(unplanned['order_id'].fillna('one with no number').unique())}.",
        )
    return Picks(replace(site, tables=tables), unplanned, had_choice, notices)


def _on_blocked_bins(site: Site, lines: pd.DataFrame) -> Iterator[str]:
    locations = site.tables.get("locations")
    if not locations or not locations.has("pickable") or "location" not in lines:
        return
    if len(named := lines["location"][among(lines["location"], blocked_bins(locations))]):
        yield f"Orders name bins that are blocked, and are planned as named: {some_of(named.unique())}."


def with_median_measures(site: Site, skus: pd.Series) -> tuple[Site, tuple[str, ...]]:
    """Each of these articles that lacks a mass or a volume gets the median of all articles, and a note."""
    if "articles" not in site.tables:
        return site, ()
    table, notices = site.tables["articles"], []
    rows, used = table.rows, pd.Index(skus.unique())
    if len(unlisted := used.difference(rows["sku"], sort=False)):
        rows = pd.concat([rows, pd.DataFrame({"sku": unlisted})], ignore_index=True)
    for measure in filter(table.has, PIECE_MEASURES):
        if (lacking := rows[measure].isna() & among(rows["sku"], used)).any():
            median = rows[measure].median()
            rows = rows.assign(**{measure: rows[measure].mask(lacking, median)})
            names = some_of(rows["sku"][lacking], 20)
            notices.append(
                f"{table.source} has no {measure} for {names}, so the median of {median:g} is used."
            )
        if (zero := (rows[measure] == 0) & among(rows["sku"], used)).any():
            names = some_of(rows["sku"][zero])
            notices.append(
                f"{table.source} has a {measure} of 0 for {names}. If it is not known, leave the cell empty."
            )
    return site.with_rows("articles", rows), tuple(notices)


def _too_big_for_any_cart(site: Site, rows: pd.DataFrame, rules: PlanRules) -> pd.Series:
    """For each line, why no split would get it onto carts, or nothing. A carton is not opened."""
    reasons = np.full(len(rows), None, object)
    quantity = rows["quantity"].to_numpy()
    units = (
        rows["unit"].fillna("piece").to_numpy() if "unit" in rows else np.full(len(rows), "piece")
    )
    for load, each, limit in _loads_of_one_unit(site, rows, rules):
        setting = f"plan.max_{load} is {limit:g}"
        for line in np.flatnonzero(each * quantity > MOST_CARTS * limit):
            reasons[line] = f"would fill over {MOST_CARTS:,} carts; {setting}"
        for line in np.flatnonzero(each * np.minimum(quantity, 1) > limit):
            size = f"one {units[line]} is {each[line]:g} {LOAD_WORDS[load]}"
            reasons[line] = f"too big for any cart: {size}, and {setting}"
    return pd.Series(reasons, rows.index, "str")


def _loads_of_one_unit(
    site: Site, rows: pd.DataFrame, rules: PlanRules
) -> Iterator[tuple[str, np.ndarray, float]]:
    """Each load that carts limit: its name, how much of it one of each line's unit is, and the limit."""
    pieces = pack_sizes(rows)
    of_piece = {"units": np.ones(len(rows)), **site.piece_measures(rows["sku"])}
    for load, limit in zip(LOADS, cart_limits(rules), strict=True):
        if load in of_piece and limit < np.inf:
            yield load, of_piece[load] * pieces, limit
