"""Read the site's kinds of cart."""

from collections.abc import Iterator

import numpy as np

from pickwise.optimize.batching.problem.carts import CartKind
from pickwise.warehouse.errors import Fault, InputError, refuse, some_of
from pickwise.warehouse.goods.licences import licences_by_row
from pickwise.warehouse.site import Site

CART_LIMITS = ("tote_mass_kg", "tote_volume_m3", "max_mass_kg")


def read_fleet(site: Site) -> tuple[CartKind, ...]:
    """The kinds of which the site has any. With no table of carts, there are none."""
    if "carts" not in site.tables:
        return ()
    table = site.table("carts")
    remedy = "Leave the cell empty for no limit."
    for limit in filter(table.has, CART_LIMITS):
        refuse(table.faults(table.rows[limit] == 0, limit, "a limit of 0 holds nothing", remedy))

    rows = table.rows.reindex(columns=["cart", "totes", "count", *CART_LIMITS])
    numbers = rows[["count", *CART_LIMITS]].astype(float).fillna(np.inf).to_dict("records")
    kinds = zip(rows["cart"], rows["totes"], licences_by_row(table, "needs"), numbers, strict=True)
    fleet = tuple(
        CartKind(name, int(totes), needs=needs, **own)
        for name, totes, needs, own in kinds
        if own["count"] > 0
    )
    if not fleet:
        remedy = "Say how many the site has, or leave the cell empty for enough."
        raise InputError(Fault("every count is 0", remedy, table.source, column="count"))
    return fleet


def notes_on_fleet(site: Site) -> Iterator[str]:
    """A column that is not read may be a limit under another name."""
    table = site.tables.get("carts")
    if table and table.unread is not None and len(table.unread.columns):
        yield (
            f"{table.source}: not read: {some_of(table.unread.columns)}. "
            "If one is a limit, name it in input.tables.carts.columns."
        )
