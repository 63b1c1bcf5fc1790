"""What the user is told when stock does not give a line what it asks for."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from pickwise.optimize.batching.picks.shelves import Shelves, day_numbers
from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.table import Table, among


def reasons(
    short: pd.DataFrame, shelves: Shelves, in_packs: Flags, left_over: pd.DataFrame
) -> pd.Series:
    """Why each line is short. `left_over` has the rows of the shelves that still hold pieces."""
    expiry_days = left_over.assign(day=day_numbers(left_over, "expiry"))
    first_expiry = expiry_days.groupby("sku")["day"].min().reindex(short["sku"]).to_numpy()
    details = {
        "; no bin has a whole pack left": in_packs & among(short["sku"], left_over["sku"]),
        "; more expires before the order is due": first_expiry < day_numbers(short, "due"),
        "; more is blocked": among(short["sku"], shelves.blocked),
        "; more has expired": among(short["sku"], shelves.expired),
    }
    reason = pd.Series("short of stock", short.index, "str")
    if "lot" in short:
        reason += (" of lot " + short["lot"]).fillna("")
    for detail, applies in details.items():
        reason = reason.mask(applies, reason + detail)
    needs = short["sku"].map(shelves.unlicensed).astype("str")
    return reason + ("; more is in a bin that needs " + needs + ", which no picker holds").fillna(
        ""
    )


def notes_on_named_bins(beyond_stock: pd.DataFrame) -> Iterator[str]:
    """A note on the lines that take more from their own bin than stock shows."""
    if len(beyond_stock):
        places = some_of((beyond_stock["sku"] + " at " + beyond_stock["location"]).unique())
        yield (
            "Orders name bins that stock shows as short, blocked or expired, "
            f"and are planned as named: {places}."
        )


def notes_on_spelling(short_skus: pd.Series, stock: Table) -> Iterator[str]:
    """A note on articles that stock lacks, but has in other letter case or with other zeros."""
    absent = short_skus[~among(short_skus, stock.rows["sku"])].unique()
    if not len(absent):
        return
    in_stock = {_bare(sku): sku for sku in stock.rows["sku"].unique()}
    pairs = [f"{sku} as {in_stock[_bare(sku)]}" for sku in absent if _bare(sku) in in_stock]
    if pairs:
        yield (
            f"{stock.source} may spell short articles in another way: {some_of(pairs)}. "
            "Make the files agree."
        )


def notes_on_expiry(shelves: Shelves, taken_from: pd.DataFrame, day_is_set: bool) -> Iterator[str]:
    """Notes on expired stock: what is left out, and what is picked as the plan has no date."""
    if len(shelves.expired):
        yield (
            f"Stock that has expired before {shelves.day:%Y-%m-%d} is not picked: "
            f"{some_of(shelves.expired)}."
        )
    past_date = taken_from["sku"][taken_from["expiry"] < pd.Timestamp(date.today())]
    if len(past_date) and not day_is_set:
        yield (
            f"Stock past its expiry date is picked for {some_of(past_date.unique())}. "
            "Set plan.start to leave it out."
        )


def _bare(sku: str) -> str:
    return sku.casefold().lstrip("0")
