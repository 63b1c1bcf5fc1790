"""Mark which lines may share a cart, by the setting `keep_apart`."""

import pandas as pd

from pickwise.optimize.batching.prepare.contradictions import Contradiction
from pickwise.optimize.batching.prepare.headers import cells_under, group_numbers
from pickwise.optimize.batching.problem.floor_rules import APART
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.table import Table

NO_VALUE = "none"


def with_apart(
    lines: pd.DataFrame, orders: Table, rules: PlanRules
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The lines with the number `apart` and the same in words as `kept_apart`, and any notes."""
    cells = {header: cells_under(header, orders, APART.name) for header in rules.keep_apart}
    lines = lines.assign(apart=group_numbers(list(cells.values()), len(lines)))
    if not cells:
        return lines, ()
    first, *others = [f"{header}: " + own.replace("", NO_VALUE) for header, own in cells.items()]
    lines["kept_apart"] = first.str.cat(others, sep="; ") if others else first

    groups_of_order = lines.groupby("order_id", sort=False)["apart"].nunique()
    mixed = groups_of_order.index[groups_of_order > 1]
    if mixed.empty:
        return lines, ()
    differing = f"the lines of {some_of(mixed)} differ in {' or '.join(cells)}"
    if rules.split_orders == "never":
        remedy = "Set plan.split_orders to oversize, or give each order one value."
        raise Contradiction((APART.name, "plan.split_orders: never"), differing, remedy)
    return lines, (f"Some orders go on several carts, as {differing}.",)
