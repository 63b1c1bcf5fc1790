"""Simulated days of any size, with any choice of the floor's rules.

The shifts are cut to the day's work, so that the rules have a bearing on the plan.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.score import score
from pickwise.warehouse import Site
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.table import Table

RULES = ("carts", "totes", "counts", "licences", "layers", "apart", "together", "min_work", "leave")
# What else a day may have. With neither model, its times follow from the settings.
SURROUNDINGS = ("due", "zones", "stock", "one_way", "steps", "batch_form")

START = pd.Timestamp("2026-04-01 06:00")
AISLE_PITCH_M = 4
DEPTH_M = 30
MOST_LINES = 5
LARGE_FROM = 100  # orders; such a day has a larger floor and larger carts
STEP_RATES = {"metre": 1.2, "line": 9, "piece": 2, "setup": 45, "order": 6}
# All shifts together, as a share of the work of first-fit batches, on a small and a large day:
ROOM = (1.5, 0.95)
TOO_LITTLE_ROOM = (0.75, 0.6)
MINIMUM_SHARE = 0.6  # of a shift


@dataclass(frozen=True, eq=False)
class RuledDay:
    """The input of a plan."""

    layout: Layout
    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    model: PickerModel | None

    def site(self) -> Site:
        """The tables as if they had been written and read."""
        tables = {}
        for name, rows in self.tables.items():
            numbered = rows.set_axis(range(2, len(rows) + 2))
            unread = numbered.filter(["courier", "customer"])
            tables[name] = Table(
                f"{name}.csv", numbered.drop(columns=unread.columns), unread=unread
            )
        return Site.of(tables, self.layout)

    def problem(self, **settings: Any) -> Problem:
        """The day as a problem, with these further settings."""
        return Problem.of(self.site(), self.model, PlanRules(**self.settings | settings))


def ruled_day(seed: int, order_count: int, picker_count: int, has: Collection[str]) -> RuledDay:
    """A day that `has` some of the `RULES` and `SURROUNDINGS`."""
    random = np.random.default_rng(seed)
    is_large = order_count >= LARGE_FROM
    layout = _layout(aisle_count=24 if is_large else 5, is_one_way="one_way" in has)
    locations = _locations(random, layout, has)
    articles = _articles(random, len(locations), has)
    pickers = pd.DataFrame({"picker_id": [f"P{number:02}" for number in range(picker_count)]})
    if "licences" in has:
        pickers["licences"] = np.resize(["reach_truck forklift", "", "forklift"], picker_count)
    tables = {
        "locations": locations,
        "articles": articles,
        "orders": _orders(random, order_count, locations, layout),
        "pickers": pickers,
    }
    settings: dict[str, Any] = {"setup_s": 0 if "steps" in has else 45, "pick_s_per_line": 9}
    if {"carts", "totes", "counts"} & set(has):
        tables["carts"] = _carts(picker_count, is_large, has)
    else:
        settings["max_orders"] = 6 if is_large else 3
    if "apart" in has:
        settings["keep_apart"] = ["courier"]
    if "together" in has:
        settings["keep_together"] = "customer"
    day = RuledDay(layout, tables, settings, _model(random, pickers["picker_id"], has))

    room = (TOO_LITTLE_ROOM if "leave" in has else ROOM)[is_large]
    problem = day.problem()
    shift_s = math.ceil(room * score(problem, todays_plan(problem)).total_time_s / picker_count)
    return _with_times(random, day, shift_s, has)


def _layout(aisle_count: int, is_one_way: bool) -> Layout:
    directions = ["up", "down"] if is_one_way else ["both"]
    aisles = [
        {"name": f"A{number:02}", "x": number * AISLE_PITCH_M, "direction": direction}
        for number, direction in enumerate(np.resize(directions, aisle_count).tolist())
    ]
    doors = {"D1": {"x": 2, "y": 0}, "D2": {"x": 14, "y": 0}}
    return Layout.model_validate(
        {
            "aisles": aisles,
            "cross_aisles": [0, DEPTH_M / 2, DEPTH_M] if is_one_way else [0, DEPTH_M],
            "depot": {"x": 0, "y": 0},
            "drop_offs": doors if is_one_way else {},
        }
    )


def _locations(random: np.random.Generator, layout: Layout, has: Collection[str]) -> pd.DataFrame:
    """Two bins, one above the other, every two metres."""
    aisles = [aisle.name for aisle in layout.aisles]
    places = pd.MultiIndex.from_product(
        [aisles, np.arange(2.0, DEPTH_M, 2), [1, 2]], names=["aisle", "y", "level"]
    )
    locations = places.to_frame(index=False)
    locations["location"] = [f"{aisle}-{y:02g}-{level}" for aisle, y, level in places]
    locations["zone"] = np.where(locations["aisle"] < aisles[len(aisles) // 2], "west", "east")
    if "licences" in has:
        is_high = (locations["level"] == 2) & (random.random(len(locations)) < 0.1)
        locations["needs"] = np.where(is_high, "reach_truck", "")
    return locations


def _articles(random: np.random.Generator, count: int, has: Collection[str]) -> pd.DataFrame:
    articles = pd.DataFrame(
        {
            "sku": [f"S{number:04}" for number in range(count)],
            "mass_kg": random.lognormal(0.3, 0.8, count).clip(0.1, 12).round(1),
            "volume_m3": random.uniform(0.001, 0.012, count).round(3),
        }
    )
    if "layers" in has:
        articles["layer"] = random.choice([1, 2, 3], count, p=[0.3, 0.55, 0.15])
    return articles


def _orders(
    random: np.random.Generator, count: int, locations: pd.DataFrame, layout: Layout
) -> pd.DataFrame:
    """Each article has the bin of its own number. A customer has one courier."""
    order = np.repeat(np.arange(count), random.integers(1, MOST_LINES + 1, count))
    article = random.integers(len(locations), size=len(order))
    customer = random.integers(math.ceil(1.5 * count), size=count)[order]
    orders = pd.DataFrame(
        {
            "order_id": [f"O{number:04}" for number in order],
            "sku": [f"S{number:04}" for number in article],
            "location": locations["location"].to_numpy()[article],
            "quantity": random.integers(1, 4, len(order)),
            "customer": [f"C{number}" for number in customer],
            "courier": np.where(customer % 3, "post", "express"),
        }
    )
    if layout.drop_offs:
        orders["drop_off"] = np.where(order % 2, "D1", "D2")
    return orders


def _carts(picker_count: int, is_large: bool, has: Collection[str]) -> pd.DataFrame:
    scale = 2 if is_large else 1
    carts = pd.DataFrame(
        {
            "cart": ["trolley", "rack", "pallet"],
            "totes": [2 * scale, 4 * scale, 2],
            "max_mass_kg": [30.0 * scale, 40.0 * scale, 500.0],
        }
    )
    if "totes" in has:
        carts["tote_mass_kg"] = [15.0, 15.0, np.nan]
        carts["tote_volume_m3"] = [0.06, 0.05, np.nan]
    if "counts" in has:
        carts["count"] = [np.nan, max(picker_count // 3, 1), max(picker_count // 8, 1)]
    if "licences" in has:
        carts["needs"] = ["", "", "forklift"]
    return carts


def _model(random: np.random.Generator, ids: pd.Series, has: Collection[str]) -> PickerModel | None:
    def fit(intercept: float) -> dict[str, Any]:
        terms = {"intercept": intercept, "ln_lines": 0.6, "ln_travel_m": 0.3}
        return {"coefficients": terms, "smearing": 1.05}

    paces = dict(zip(ids, random.lognormal(0, 0.15, (len(ids), 2)).round(2).tolist(), strict=True))
    model: dict[str, Any] = {"format": 1, "population": fit(2.7)}
    if "steps" in has:
        pickers = {
            name: {"factors": {"walking": walking, "scanning": scanning}}
            for name, (walking, scanning) in paces.items()
        }
        model |= {"form": "steps", "steps": {"rates": STEP_RATES, "pickers": pickers}}
    elif "batch_form" in has:
        model["pickers"] = {name: fit(2.7 + math.log(pace)) for name, (pace, _) in paces.items()}
    else:
        return None
    return PickerModel.model_validate(model)


def _with_times(
    random: np.random.Generator, day: RuledDay, shift_s: int, has: Collection[str]
) -> RuledDay:
    """Add all that depends on the length of a shift, and then the stock."""
    orders = day.tables["orders"].copy()
    order, order_ids = pd.factorize(orders["order_id"])
    tables = day.tables | {
        "orders": orders,
        "pickers": day.tables["pickers"].assign(shift_s=shift_s),
    }
    settings = dict(day.settings)
    if "min_work" in has:
        settings["min_work_s"] = round(MINIMUM_SHARE * shift_s)
    if "leave" in has:
        settings["when_short"] = "leave"
        orders["priority"] = random.integers(1, 4, len(order_ids)).astype(str)[order]
    if "due" in has:
        settings["start"] = START.to_pydatetime()
        due_s = (shift_s * random.choice([0.5, 0.75, 1.0], len(order_ids))).round()
        orders["due"] = START + pd.to_timedelta(due_s[order], unit="s")
    if "zones" in has:
        slots = pd.MultiIndex.from_product(
            [order_ids, ["west", "east"]], names=["order_id", "zone"]
        )
        tables["order_slots"] = slots.to_frame(index=False).assign(release_s=0.0, due_s=shift_s)
    if "stock" in has:
        bins = tables["locations"]["location"].to_numpy()
        stock = pd.DataFrame({"sku": tables["articles"]["sku"], "location": bins})
        elsewhere = stock.assign(location=random.permutation(bins))
        tables["stock"] = pd.concat([stock, elsewhere]).assign(quantity=2 * MOST_LINES)
        tables["orders"] = orders.drop(columns="location")
    return replace(day, tables=tables, settings=settings)
