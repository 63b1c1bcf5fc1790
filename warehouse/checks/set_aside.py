"""Set aside the rows of a pick log that cannot be learned from, each with its reason."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.errors import Fault
from pickwise.warehouse.schema import MASTER_TABLES
from pickwise.warehouse.table import DUPLICATE, Table, positions

# The column that shows each reason.
COLUMN_BY_REASON = {
    "duplicate scan": "timestamp",
    "no positive quantity": "quantity",
    "unknown location": "location",
    "unknown sku": "sku",
}
LISTED_COLUMNS = ["reason", "batch_id", "order_id", "sku", "location", "quantity"]


def set_aside_unusable_rows(log: Table, tables: Mapping[str, Table]) -> tuple[Table, Table | None]:
    """The rows that stay; and those that do not, if any, with the first `reason` that each has."""
    rows = log.rows
    rows_by_reason = {
        "duplicate scan": rows.get(DUPLICATE, np.zeros(len(rows), bool)),
        "no positive quantity": rows["quantity"] <= 0,
        "unknown location": _is_unknown(log, "location", tables),
        "unknown sku": _is_unknown(log, "sku", tables),
    }
    has_reason = np.array(list(rows_by_reason.values()))
    is_unusable = has_reason.any(axis=0)
    if not is_unusable.any():
        return log.with_rows(rows.drop(columns=DUPLICATE, errors="ignore")), None

    first_reason = has_reason[:, is_unusable].argmax(axis=0)
    reasons = pd.array(list(rows_by_reason), "str").take(first_reason)
    kept = rows[~is_unusable].drop(columns=DUPLICATE, errors="ignore")
    return log.with_rows(kept), log.with_rows(rows[is_unusable].assign(reason=reasons))


def _is_unknown(log: Table, column: str, tables: Mapping[str, Table]) -> Flags:
    """Which rows name a location or an article that the site's table of them lacks."""
    master = tables.get(MASTER_TABLES[column])
    if not master:
        return np.zeros(len(log.rows), bool)
    return positions(log.rows[column], master.rows[column]) < 0


def summarise_set_aside(kept: Table, set_aside: Table) -> str:
    """How many rows are set aside and why, in words."""
    counts = set_aside.rows["reason"].value_counts()
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in counts.items())
    total = len(set_aside.rows) + len(kept.rows)
    return f"{len(set_aside.rows):,} of {total:,} rows are set aside ({reasons})"


def too_many_set_aside(kept: Table, set_aside: Table, most_share: float) -> Iterator[Fault]:
    """If more than this share of the log is set aside, examples of each reason and a summary."""
    total = len(set_aside.rows) + len(kept.rows)
    if len(set_aside.rows) <= most_share * total:
        return
    for reason, column in COLUMN_BY_REASON.items():
        if column in set_aside.rows:
            has_reason = set_aside.rows["reason"] == reason
            yield from set_aside.faults(has_reason, column, f"{reason}: {{}}", remedy="")
    problem = f"{summarise_set_aside(kept, set_aside)}, which is over {100 * most_share:g}%"
    remedy = "Check the export and the master data (007 is not 7), or raise input.max_set_aside."
    yield Fault(problem, remedy, kept.source)


def list_set_aside(set_aside: Table) -> pd.DataFrame:
    """The rows with their file and row number, for people to look up. It names no picker."""
    rows = set_aside.rows
    places = [set_aside.place(index) for index in rows.index]
    listed = pd.DataFrame(places, index=rows.index, columns=["file", "row"])
    return listed.join(rows.reindex(columns=LISTED_COLUMNS))
