"""Rows of a pick log that cannot be learned from. They are set aside, each with its reason."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.table import DUPLICATE, Table, positions

# Each reason, and the column that shows it.
REASONS = {
    "duplicate scan": "timestamp",
    "no positive quantity": "quantity",
    "unknown location": "location",
    "unknown sku": "sku",
}
MASTERS = {"location": "locations", "sku": "articles"}


def unknown(lines: Table, column: str, tables: Mapping[str, Table]) -> np.ndarray:
    """Which lines name a location or an article that the site's table of them lacks."""
    master = tables.get(MASTERS[column])
    return (
        positions(lines.rows[column], master.rows[column]) < 0
        if master
        else np.zeros(len(lines.rows), bool)
    )


def sift(tables: Mapping[str, Table]) -> tuple[Table, Table]:
    """The log's rows that stay, and those that do not, with the first `reason` that each meets."""
    log = tables["pick_log"]
    rows = log.rows
    twice = rows[DUPLICATE].to_numpy() if DUPLICATE in rows else np.zeros(len(rows), bool)
    meets = np.array(
        [twice, rows["quantity"] <= 0, *(unknown(log, column, tables) for column in MASTERS)]
    )
    aside = meets.any(axis=0)
    reasons = pd.array(list(REASONS), "str").take(meets[:, aside].argmax(axis=0))
    kept = (rows[~aside] if aside.any() else rows).drop(columns=DUPLICATE, errors="ignore")
    return replace(log, rows=kept), replace(log, rows=rows[aside].assign(reason=reasons))


def summary(kept: Table, aside: Table) -> str:
    counts = ", ".join(
        f"{reason} {count:,}" for reason, count in aside.rows["reason"].value_counts().items()
    )
    return (
        f"{len(aside.rows):,} of {len(aside.rows) + len(kept.rows):,} rows are set aside ({counts})"
    )


def too_many(kept: Table, aside: Table, most: float) -> Iterator[Fault]:
    if len(aside.rows) > most * (len(aside.rows) + len(kept.rows)):
        for reason, column in REASONS.items():
            if column in aside.rows:
                yield from aside.faults(
                    aside.rows["reason"] == reason, column, f"{reason}: {{}}", ""
                )
        remedy = (
            "Check the export and the master data (007 is not 7), or raise input.max_set_aside."
        )
        yield Fault(f"{summary(kept, aside)}, which is over {100 * most:g}%", remedy, kept.source)


def listing(aside: Table) -> pd.DataFrame:
    """For people to look up: with no picker ids."""
    places = pd.DataFrame(
        [aside.place(row) for row in aside.rows.index], aside.rows.index, ["file", "row"]
    )
    return places.join(
        aside.rows.reindex(
            columns=["reason", "batch_id", "order_id", "sku", "location", "quantity"]
        )
    )
