"""Find the lines that no split would get onto carts. A carton is not opened."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.problem.carts import LINE_LOADS, LOADS, CartKind, Carts
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.goods.packs import pack_sizes
from pickwise.warehouse.site import Site

MOST_CARTS = 1000  # for one line; a quantity that needs more is surely a slip
LOAD_WORDS = ("pieces", "kg", "m3")  # for the LINE_LOADS


def why_too_big(
    site: Site, rows: pd.DataFrame, rules: PlanRules, fleet: tuple[CartKind, ...]
) -> pd.Series:
    """For each line, why no kind of cart takes it, or nothing."""
    carts = Carts.of(rules, fleet)
    quantity = rows["quantity"].to_numpy()[:, None]
    unit_loads = _loads_of_one_unit(site, rows)
    # By line, kind of cart and load:
    is_too_large = (unit_loads * np.minimum(quantity, 1))[:, None] > carts.tote_limits
    is_too_many = (unit_loads * quantity)[:, None] > MOST_CARTS * carts.kind_line_limits

    def limit_of(kind: int, load: int, limits: Floats) -> str:
        if not fleet:
            return f"plan.max_{LOADS[1 + load]} is {limits[kind, load]:g}"
        holder = "a tote of " if limits[kind, load] < carts.kind_line_limits[kind, load] else ""
        return f"{holder}{fleet[kind].name} holds {limits[kind, load]:g} {LOAD_WORDS[load]}"

    unit = rows.get("unit", pd.Series("piece", rows.index)).fillna("piece").to_numpy()
    reasons = np.full(len(rows), None, object)
    for line in np.flatnonzero((is_too_large | is_too_many).any(axis=2).all(axis=1)):
        overshoot = (unit_loads[line] / carts.tote_limits).max(axis=1)
        kind = int(overshoot.argmin())  # the one that comes closest
        if is_too_large[line, kind].any():
            load = int(np.flatnonzero(is_too_large[line, kind])[-1])
            size = f"one {unit[line]} is {unit_loads[line, load]:g} {LOAD_WORDS[load]}"
            limit = limit_of(kind, load, carts.tote_limits)
            reasons[line] = f"too big for any cart: {size}, and {limit}"
        else:
            load = int(np.flatnonzero(is_too_many[line, kind])[-1])
            limit = limit_of(kind, load, carts.kind_line_limits)
            reasons[line] = f"would fill over {MOST_CARTS:,} carts; {limit}"
    return pd.Series(reasons, rows.index, "str")


def _loads_of_one_unit(site: Site, rows: pd.DataFrame) -> Floats:
    """A row for each line, and a column for each of the `LINE_LOADS`."""
    of_piece = pd.DataFrame({"pieces": np.ones(len(rows)), **site.piece_measures(rows["sku"])})
    loads = of_piece.reindex(columns=list(LINE_LOADS)).fillna(0.0).to_numpy(float)
    return np.asarray(loads * np.reshape(pack_sizes(rows), (-1, 1)))
