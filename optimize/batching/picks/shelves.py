"""The stock that today's orders may take, in the order that the stock rule gives it out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import DECIMALS
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.packs import pieces_of
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, among, positions

DATE_OF_RULE = {"first_expired": "expiry", "first_in": "received"}
NO_LOT = ""
LAST = np.iinfo(np.int64).max  # the turn of stock with no date


@dataclass(frozen=True, eq=False)
class Shelves:
    """`rows` has sku, location, lot, turn, point, expiry and pieces. An article's rows are together, by `turn`.

    Stock of an earlier turn goes out first. Within a turn, the bins nearest to the depot come first.
    """

    rows: pd.DataFrame
    blocked: pd.Index  # articles of which some stock is blocked
    expired: pd.Index  # and those of which some is past its date on `day`
    day: pd.Timestamp  # of the plan, or NaT

    @classmethod
    def of(cls, site: Site, rules: PlanRules) -> "Shelves":
        table, floor = site.tables["stock"], site.floor
        stock = table.rows[among(table.rows["sku"], site.tables["orders"].rows["sku"])]
        rows = stock[["sku", "location"]].assign(
            lot=stock["lot"].fillna(NO_LOT) if "lot" in stock else NO_LOT,
            turn=_turns(table, stock, rules),
            expiry=stock.get("expiry", pd.NaT),
            pieces=pieces_of(stock).astype(float),
            blocked=stock["pickable"] == 0 if "pickable" in stock else False,
        )
        day = _day_of_plan(site.tables["orders"].rows, rules)
        rows["expired"] = rows["expiry"] < day
        rows = _netted(rows.reset_index(drop=True))
        usable = rows[~rows["blocked"] & ~rows["expired"]]
        usable = usable.groupby(["sku", "location", "lot", "turn"], sort=False, as_index=False).agg(
            {"pieces": "sum", "expiry": "min"}
        )
        point = floor.locations["point"].to_numpy()[
            positions(usable["location"], floor.locations.index)
        ]
        round_trip_m = floor.distance_m(floor.depot, point) + floor.distance_m(point, floor.depot)
        lot, location, sku = (
            pd.factorize(usable[name], sort=True)[0] for name in ("lot", "location", "sku")
        )
        in_turn = np.lexsort((lot, location, round_trip_m, usable["turn"], sku))
        return cls(
            rows=usable.assign(point=point).iloc[in_turn].reset_index(drop=True),
            blocked=pd.Index(rows["sku"][rows["blocked"]].unique()),
            expired=pd.Index(rows["sku"][rows["expired"]].unique()),
            day=day,
        )


def day_numbers(rows: pd.DataFrame, column: str) -> Floats:
    """Each row's date as a count of days, or NaN where it has none."""
    if column not in rows:
        return np.full(len(rows), np.nan)
    dates = rows[column].dt.tz_localize(None).dt.normalize()
    return ((dates - pd.Timestamp(0).as_unit("s")) / pd.Timedelta(days=1).as_unit("s")).to_numpy(
        float, copy=True
    )


def _day_of_plan(orders: pd.DataFrame, rules: PlanRules) -> pd.Timestamp:
    """That of `start`, or else of the earliest release or due time. NaT with none: a plan never depends on today."""
    times = (
        [rules.start]
        if rules.start
        else [orders[name].min() for name in ("release", "due") if name in orders]
    )
    return pd.Timestamp(min((time.date() for time in times if pd.notna(time)), default=pd.NaT))


def _turns(table: Table, stock: pd.DataFrame, rules: PlanRules) -> np.ndarray:
    """With no rule set, an article goes by its expiry dates if it has any, and else by its dates of receipt."""
    if rules.stock_rule is None:
        columns = list(DATE_OF_RULE.values())
    else:
        columns = [column for rule, column in DATE_OF_RULE.items() if rule == rules.stock_rule]
        if columns and len(table.rows) and not table.has(columns[0]):
            problem = f"plan.stock_rule is {rules.stock_rule}, and the column is missing or empty"
            remedy = f"Add it, name its header in input.tables.stock.columns.{columns[0]}, or change the rule."
            raise InputError(Fault(problem, remedy, table.source, column=columns[0]))
    turns = np.full(len(stock), LAST)
    for column in reversed([column for column in columns if column in stock]):
        dated = stock[column].notna()
        of_dated_article = among(stock["sku"], stock["sku"][dated])
        seconds = np.where(dated, stock[column].to_numpy("datetime64[s]").astype(np.int64), LAST)
        turns = np.where(of_dated_article, seconds, turns)
    return turns


def _netted(rows: pd.DataFrame) -> pd.DataFrame:
    """A negative row is stock that has left its bin. It comes off its own lot first, and then off the bin's others."""
    held, owed = rows[rows["pieces"] > 0], rows[rows["pieces"] < 0]
    if owed.empty:
        return held
    held = held.sort_values(["blocked", "expired", "turn"], kind="stable")
    for keys in (["sku", "location", "lot"], ["sku", "location"]):
        debts = -owed.groupby(keys)["pieces"].sum()
        debt = debts.reindex(pd.MultiIndex.from_frame(held[keys]), fill_value=0.0).to_numpy()
        covered = held.groupby(keys)["pieces"].sum().reindex(debts.index, fill_value=0.0)
        owed = (covered - debts).clip(upper=0).reset_index()
        left = np.minimum(held.groupby(keys)["pieces"].cumsum() - debt, held["pieces"]).round(
            DECIMALS
        )
        held = held.assign(pieces=left)[left > 0]
    return held
