"""Turn a site's orders into picks. A line that cannot be picked is set apart, and stops nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from pickwise.optimize.batching.picks.fleet import notes_on_fleet, read_fleet
from pickwise.optimize.batching.picks.measures import with_median_measures
from pickwise.optimize.batching.picks.portions import with_order_fields
from pickwise.optimize.batching.picks.too_big import why_too_big
from pickwise.optimize.batching.problem.carts import CartKind
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, refuse, some_of
from pickwise.warehouse.goods.priorities import priority_faults
from pickwise.warehouse.goods.stock import blocked_bins, without_bin
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, among

UNPLANNED_NOTE = "Lines that cannot be picked are left out of these orders:"


@dataclass(frozen=True, eq=False)
class Picks:
    """What is picked, and what is not. The two add up to what was ordered.

    Both tables have the columns of `orders`, and are indexed by their line's row there.
    """

    site: Site  # with the picks as its orders, and no stock
    unplanned: pd.DataFrame  # with a `reason` too
    bins_were_chosen: bool  # where there was more than one to choose from
    notices: tuple[str, ...]
    fleet: tuple[CartKind, ...] = ()
    stock: pd.DataFrame | None = None  # only if bins were chosen


def picks_of(site: Site, rules: PlanRules) -> Picks:
    """The picks for the site's orders. Lines get their bins from stock, where there is any."""
    orders = site.given("orders")
    if orders.left_out is not None and not rules.leave_faulty:
        remedy = "Mend them, or set plan.leave_faulty."
        raise InputError(Fault("some orders have a faulty line", remedy, orders.source))
    site, notices = with_median_measures(site, orders.rows["sku"])
    rows = with_order_fields(orders.rows)
    notices += (*_notes_on_priorities(orders, rules), *notes_on_fleet(site))
    fleet = read_fleet(site)
    reasons = why_too_big(site, rows, rules, fleet)
    is_too_big = reasons.notna().to_numpy()
    set_apart = [orders.left_out, rows.assign(reason=reasons.array)[is_too_big]]
    rows = rows[~is_too_big]

    had_choice = False
    stock = None
    if "stock" in site.tables and len(rows) and (site.surveyed or without_bin(rows).any()):
        from pickwise.optimize.batching.picks.bins import choose_bins  # brings numba

        chosen = choose_bins(site.with_rows("orders", rows), rules)
        rows = chosen.picks
        had_choice = chosen.had_choice
        stock = chosen.stock if had_choice else None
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
    return Picks(replace(site, tables=tables), unplanned, had_choice, notices, fleet, stock)


def _notes_on_priorities(orders: Table, rules: PlanRules) -> Iterator[str]:
    """Priorities that cannot be read stop a plan only if they are to decide what is left."""
    faults = priority_faults(orders)
    if rules.when_short == "leave":
        refuse(faults)
    if faults:
        yield f"Priorities are not used. {faults[-1]}"


def _notes_on_blocked_bins(site: Site, lines: pd.DataFrame) -> Iterator[str]:
    locations = site.tables.get("locations")
    if not locations or not locations.has("pickable") or "location" not in lines:
        return
    blocked = lines["location"][among(lines["location"], blocked_bins(locations))].unique()
    if len(blocked):
        yield f"Orders name bins that are blocked, and are planned as named: {some_of(blocked)}."
