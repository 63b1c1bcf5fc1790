"""Turn a site's orders into picks. A line that cannot be picked is set apart, and stops nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.measures import with_median_measures
from pickwise.optimize.batching.picks.portions import with_order_fields
from pickwise.optimize.batching.problem.carts import LOADS, Carts
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.goods.packs import pack_sizes
from pickwise.warehouse.goods.stock import blocked_bins, without_bin
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import among

MOST_CARTS = 1000  # for one line; a quantity that needs more is surely a slip
UNPLANNED_NOTE = "Lines that cannot be picked are left out of these orders:"
LOAD_WORDS = {"units": "pieces", "mass_kg": "kg", "volume_m3": "m3"}


@dataclass(frozen=True, eq=False)
class Picks:
    """What is picked, and what is not. The two add up to what was ordered.

    Both tables have the columns of `orders`, and are indexed by their line's row there.
    """

    site: Site  # with the picks as its orders, and no stock
    unplanned: pd.DataFrame  # with a `reason` too
    bins_were_chosen: bool  # where there was more than one to choose from
    notices: tuple[str, ...]


def picks_of(site: Site, rules: PlanRules) -> Picks:
    """The picks for the site's orders. Lines get their bins from stock, where there is any."""
    orders = site.given("orders")
    if orders.left_out is not None and not rules.leave_faulty:
        remedy = "Mend them, or set plan.leave_faulty."
        raise InputError(Fault("some orders have a faulty line", remedy, orders.source))
    site, notices = with_median_measures(site, orders.rows["sku"])
    rows = with_order_fields(orders.rows)
    reasons = _why_too_big(site, rows, Carts.of(rules))
    is_too_big = reasons.notna().to_numpy()
    set_apart = [orders.left_out, rows.assign(reason=reasons.array)[is_too_big]]
    rows = rows[~is_too_big]

    had_choice = False
    if "stock" in site.tables and len(rows) and (site.surveyed or without_bin(rows).any()):
        from pickwise.optimize.batching.picks.bins import choose_bins  # brings numba

        chosen = choose_bins(site.with_rows("orders", rows), rules)
        rows = chosen.picks
        had_choice = chosen.had_choice
        set_apart.append(chosen.short)
        notices += chosen.notices
    else:
        notices += tuple(_notes_on_blocked_bins(site, rows))

    unplanned = pd.concat(set_apart).sort_index(kind="stable")
    if len(unplanned):
        order_ids = unplanned["order_id"].fillna("one with no number").unique()
        notices += (f"{UNPLANNED_NOTE} {some_of(order_ids)}.",)
    tables = {name: table for name, table in site.tables.items() if name != "stock"}
    tables["orders"] = replace(orders, rows=rows, left_out=None)
    return Picks(replace(site, tables=tables), unplanned, had_choice, notices)


def _notes_on_blocked_bins(site: Site, lines: pd.DataFrame) -> Iterator[str]:
    locations = site.tables.get("locations")
    if not locations or not locations.has("pickable") or "location" not in lines:
        return
    blocked = lines["location"][among(lines["location"], blocked_bins(locations))].unique()
    if len(blocked):
        yield f"Orders name bins that are blocked, and are planned as named: {some_of(blocked)}."


def _why_too_big(site: Site, rows: pd.DataFrame, carts: Carts) -> pd.Series:
    """For each line, why no split would get it onto carts, or nothing. A carton is not opened."""
    quantity = rows["quantity"].to_numpy()
    unit = rows.get("unit", pd.Series("piece", rows.index)).fillna("piece").to_numpy()
    loads_of_piece = {"units": np.ones(len(rows)), **site.piece_measures(rows["sku"])}
    reasons = np.full(len(rows), None, object)
    for load, limit in zip(LOADS, carts.limits, strict=True):
        if load not in loads_of_piece or limit == np.inf:
            continue
        load_of_unit = loads_of_piece[load] * pack_sizes(rows)
        setting = f"plan.max_{load} is {limit:g}"
        for line in np.flatnonzero(load_of_unit * quantity > MOST_CARTS * limit):
            reasons[line] = f"would fill over {MOST_CARTS:,} carts; {setting}"
        for line in np.flatnonzero(load_of_unit * np.minimum(quantity, 1) > limit):
            size = f"one {unit[line]} is {load_of_unit[line]:g} {LOAD_WORDS[load]}"
            reasons[line] = f"too big for any cart: {size}, and {setting}"
    return pd.Series(reasons, rows.index, "str")
