"""What the user is told when stock does not give a line what it asks for."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from pickwise.optimize.batching.picks.shelves import Shelves
from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.table import Table, among


def reasons(short: pd.DataFrame, shelves: Shelves, in_packs: Flags, left_over: pd.Series) -> pd.Series:
    """For each short line. `left_over` has the articles of which some bin still holds pieces."""
    said = pd.Series("short of stock", short.index, "str")
    if "lot" in short:
        said += (" of lot " + short["lot"]).fillna("")
    for applies, detail in (
        (in_packs & among(short["sku"], left_over), "; no bin has a whole pack left"),
        (among(short["sku"], shelves.blocked), "; more is blocked"),
        (among(short["sku"], shelves.expired), "; more has expired"),
    ):
        said = said.mask(applies, said + detail)
    return said


def on_named_bins(unshown: pd.DataFrame) -> Iterator[str]:
    if len(unshown):
        places = (unshown["sku"] + " at " + unshown["location"]).unique()
        yield f"Orders name bins that stock shows as short or blocked, and are planned as named: {some_of(places)}."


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


def on_expiry(shelves: Shelves, taken_from: pd.DataFrame) -> Iterator[str]:
    if len(shelves.expired):
        yield f"Stock that has expired before {shelves.day:%Y-%m-%d} is not picked: {some_of(shelves.expired)}."
    past = taken_from["sku"][taken_from["expiry"] < pd.Timestamp(date.today())]
    if len(past) and pd.isna(shelves.day):
        yield f"Stock past its expiry date is picked for {some_of(past.unique())}. Set plan.start to leave it out."
