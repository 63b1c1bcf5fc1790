"""The stock that today's orders may take, in the order that the stock rule gives it out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import DECIMALS
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.goods.licences import (
    NO_LICENCES,
    all_licences_in,
    licences_by_row,
    licences_in,
    needs_of_bins,
)
from pickwise.warehouse.goods.packs import pieces_of
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, among, positions

DATE_OF_RULE = {"first_expired": "expiry", "first_in": "received"}
NO_LOT = ""
LAST_TURN = np.iinfo(np.int64).max  # of stock with no date
# In seconds, so that a date such as 9999-12-31 does not overflow.
DAY_ZERO = pd.Timestamp(0).as_unit("s")
ONE_DAY = pd.Timedelta(days=1).as_unit("s")


@dataclass(frozen=True, eq=False)
class Shelves:
    """The usable stock of the articles that are ordered.

    `rows` has `sku`, `location`, `lot`, `turn`, `point`, `expiry` and `pieces`. An article's rows
    are together. Stock of an earlier turn comes first, and within a turn that nearest to the depot.
    """

    rows: pd.DataFrame
    blocked: pd.Index  # articles of which some stock is blocked
    expired: pd.Index  # and those of which some is past its date on `day`
    unlicensed: pd.Series  # by article, what its bins need that no picker holds
    day: pd.Timestamp  # of the plan, or NaT

    @classmethod
    def of(cls, site: Site, rules: PlanRules) -> "Shelves":
        """The shelves for the site's orders."""
        table = site.tables["stock"]
        orders = site.tables["orders"].rows
        stock = table.rows[among(table.rows["sku"], orders["sku"])]
        day = _day_of_plan(orders, rules)
        rows = stock[["sku", "location"]].assign(
            lot=stock["lot"].fillna(NO_LOT) if "lot" in stock else NO_LOT,
            turn=_turns(stock, _date_columns(table, rules)),
            expiry=stock.get("expiry", pd.NaT),
            pieces=pieces_of(stock).astype(float),
            blocked=stock["pickable"] == 0 if "pickable" in stock else False,
        )
        rows["expired"] = rows["expiry"] < day
        rows = _net_of_negative_rows(rows.reset_index(drop=True))
        usable = rows[~rows["blocked"] & ~rows["expired"]]
        unmet_needs = _unmet_needs(site, usable["location"])
        usable = usable.assign(turn=_free_bins_first(site, usable))
        return cls(
            rows=_in_order_of_issue(site.floor, usable[unmet_needs.isna()]),
            blocked=pd.Index(rows["sku"][rows["blocked"]].unique()),
            expired=pd.Index(rows["sku"][rows["expired"]].unique()),
            unlicensed=unmet_needs.dropna().groupby(usable["sku"]).first(),
            day=day,
        )


def day_numbers(rows: pd.DataFrame, column: str) -> Floats:
    """Each row's date as a count of days, or NaN where it has none."""
    if column not in rows:
        return np.full(len(rows), np.nan)
    dates = rows[column].dt.tz_localize(None).dt.normalize()
    return ((dates - DAY_ZERO) / ONE_DAY).to_numpy(float, copy=True)


def _unmet_needs(site: Site, bins: pd.Series) -> pd.Series:
    """The licences that each bin needs, if nobody on the site's roster holds them all."""
    needs = needs_of_bins(site.tables.get("locations"), bins)
    if "pickers" not in site.tables:
        return pd.Series(None, bins.index, "str")
    held = {NO_LICENCES, *licences_by_row(site.tables["pickers"], "licences")}
    unmet = [cell for cell in needs.unique() if not any(licences_in(cell) <= own for own in held)]
    return needs.where(needs.isin(unmet))


def _free_bins_first(site: Site, usable: pd.DataFrame) -> pd.Series:
    """The turns. Two bins' licences may rule everyone out, unless someone holds all that occur."""
    needs = needs_of_bins(site.tables.get("locations"), usable["location"])
    pickers = site.tables.get("pickers")
    needed = all_licences_in(needs.unique())
    if not pickers or any(needed <= own for own in licences_by_row(pickers, "licences")):
        return usable["turn"]
    return 2 * usable["turn"].rank(method="dense").astype(np.int64) + (needs != "")


def _day_of_plan(orders: pd.DataFrame, rules: PlanRules) -> pd.Timestamp:
    """That of `start`, or else of the earliest release or due time, or else NaT.

    It is never today's date, so that a plan can be repeated.
    """
    if rules.start:
        return pd.Timestamp(rules.start.date())
    times = [orders[column].min() for column in ("release", "due") if column in orders]
    return pd.Timestamp(min((time.date() for time in times if pd.notna(time)), default=pd.NaT))


def _date_columns(table: Table, rules: PlanRules) -> list[str]:
    """The dates that the stock rule goes by. With no rule set: expiry, or failing that receipt."""
    if rules.stock_rule is None:
        return list(DATE_OF_RULE.values())
    if rules.stock_rule == "any":
        return []
    column = DATE_OF_RULE[rules.stock_rule]
    if len(table.rows) and not table.has(column):
        problem = f"plan.stock_rule is {rules.stock_rule}, and the column is missing or empty"
        remedy = (
            f"Add it, name its header in input.tables.stock.columns.{column}, or change the rule."
        )
        raise InputError(Fault(problem, remedy, table.source, column=column))
    return [column]


def _turns(stock: pd.DataFrame, date_columns: list[str]) -> Ints:
    """Each article goes by the first of these columns in which it has any date."""
    turns = np.full(len(stock), LAST_TURN)
    for column in reversed([column for column in date_columns if column in stock]):
        is_dated = stock[column].notna()
        is_of_dated_article = among(stock["sku"], stock["sku"][is_dated])
        seconds = stock[column].to_numpy("datetime64[s]").astype(np.int64)
        turns = np.where(is_of_dated_article, np.where(is_dated, seconds, LAST_TURN), turns)
    return turns


def _net_of_negative_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """A negative row has left its bin. It comes off its own lot, and then off the bin's others."""
    held = rows[rows["pieces"] > 0]
    owed = rows[rows["pieces"] < 0]
    if owed.empty:
        return held
    held = held.sort_values(["blocked", "expired", "turn"], kind="stable")
    for keys in (["sku", "location", "lot"], ["sku", "location"]):
        debts = -owed.groupby(keys)["pieces"].sum()
        held_pieces = held.groupby(keys)["pieces"]
        covered = held_pieces.sum().reindex(debts.index, fill_value=0.0)
        owed = (covered - debts).clip(upper=0).reset_index()

        debt_of_row = debts.reindex(pd.MultiIndex.from_frame(held[keys]), fill_value=0.0)
        running_left = held_pieces.cumsum() - debt_of_row.to_numpy()
        left = np.minimum(running_left, held["pieces"]).round(DECIMALS)
        held = held.assign(pieces=left)[left > 0]
    return held


def _in_order_of_issue(floor: Floor, usable: pd.DataFrame) -> pd.DataFrame:
    """One row for each article, bin, lot and turn, with its `point`, sorted as `Shelves` says."""
    by_place = usable.groupby(["sku", "location", "lot", "turn"], sort=False, as_index=False)
    rows = by_place.agg({"pieces": "sum", "expiry": "min"})
    point = floor.locations["point"].to_numpy()[positions(rows["location"], floor.locations.index)]
    round_trip_m = floor.distance_m(floor.depot, point) + floor.distance_m(point, floor.depot)

    def rank_of(column: str) -> Ints:
        ranks, _ = pd.factorize(rows[column], sort=True)
        return np.asarray(ranks)

    last_key_first = (
        rank_of("lot"),
        rank_of("location"),
        round_trip_m,
        rows["turn"],
        rank_of("sku"),
    )
    return rows.assign(point=point).iloc[np.lexsort(last_key_first)].reset_index(drop=True)
