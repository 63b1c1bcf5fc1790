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
    """For each short line. `left_over` has the rows of the shelves that still hold pieces."""
    first_expiry = (
        left_over.assign(day=day_numbers(left_over, "expiry")).groupby("sku")["day"].min()
    )
    expires_too_soon = first_expiry.reindex(short["sku"]).to_numpy() < day_numbers(short, "due")
    said = pd.Series("short of stock", short.index, "str")
    if "lot" in short:
        said += (" of lot " + short["lot"]).fillna("")
    for applies, detail in (
        (in_packs & among(short["sku"], left_over["sku"]), "; no bin has a whole pack left"),
        (expires_too_soon, "; more expires before the order is due"),
        (among(short["sku"], shelves.blocked), "; more is blocked"),
        (among(short["sku"], shelves.expired), "; more has expired"),
    ):
        said = said.mask(applies, said + detail)
    return said


def on_named_bins(unshown: pd.DataFrame) -> Iterator[str]:
    if len(unshown):
        places = some_of((unshown["sku"] + " at " + unshown["location"]).unique())
        yield f"Orders name bins that stock shows as short, blocked or expired, and are planned as named: {places}."


def on_near_misses(short: pd.Series, stock: Table) -> Iterator[str]:
    """Articles that stock lacks, but has in other letter case or with other leading zeros."""
    absent = short[~among(short, stock.rows["sku"])].unique()
    if not len(absent):
        return
    spelled = {_bare(sku): sku for sku in stock.rows["sku"].unique()}
    if pairs := [f"{sku} as {spelled[_bare(sku)]}" for sku in absent if _bare(sku) in spelled]:
        yield f"{stock.source} may spell short articles in another way: {some_of(pairs)}. Make the files agree."


def _bare(sku: str) -> str:
    return sku.casefold().lstrip("0")


def on_expiry(shelves: Shelves, taken_from: pd.DataFrame, day_is_set: bool) -> Iterator[str]:
    if len(shelves.expired):
        yield f"Stock that has expired before {shelves.day:%Y-%m-%d} is not picked: {some_of(shelves.expired)}."
    past = taken_from["sku"][taken_from["expiry"] < pd.Timestamp(date.today())]
    if len(past) and not day_is_set:
        yield f"Stock past its expiry date is picked for {some_of(past.unique())}. Set plan.start to leave it out."
