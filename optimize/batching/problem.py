"""A day's orders, carts and pickers, checked once. Methods see this and no table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.clock.times import Clock, read_clock, shifts, windows
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError, refuse, some_of
from pickwise.warehouse.floor import Floor
from pickwise.warehouse.site import PIECE_MEASURES, Site

LOADS = ("orders", "units", "mass_kg", "volume_m3")
LOAD_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Problem:
    """`orders` is in order of arrival, and `lines.order` is a row of it. With no roster, `shifts_s` is None.

    Under a schedule, an order's lines in each zone are an order of their own. `clock` is None where nothing but the
    sum of a picker's batches matters.
    """

    floor: Floor
    orders: pd.DataFrame  # order_id, drop_off, door, the LOADS, lines, level_sum, release_s, due_s, zone
    lines: pd.DataFrame  # order, order_id, sku, location, quantity, point, level
    shifts_s: pd.Series | None  # when each picker must be done, by id; infinite for no limit
    model: PickerModel | None
    rules: PlanRules
    notices: tuple[str, ...] = ()
    clock: Clock | None = None

    @classmethod
    def of(cls, site: Site, model: PickerModel | None = None, rules: PlanRules | None = None) -> "Problem":
        rules = rules or PlanRules()
        lines = site.lines("orders")
        refuse(_missing_measures(site, lines, model, rules))
        clock, notices = read_clock(site, rules)
        lines = lines.join(windows(site, lines, clock))
        lines["release_s"] = lines["release_s"].clip(clock.now_s(rules))
        lines = lines.assign(order=lines.groupby(["order_id", "zone"], sort=False).ngroup())
        problem = cls(site.floor, _orders(site.floor, lines), lines, _shifts_s(site, clock), model, rules, (), clock)
        refuse(_oversized(site, problem))
        if rules.band_s is not None and problem.shifts_s is None:
            raise InputError(Fault("plan.band_s needs a roster", "Add a pickers table, or remove the setting."))
        timed = lines["release_s"].any() or (lines["due_s"] < np.inf).any() or clock.roster["begin_s"].any()
        timed = timed or any(clock.breaks.values()) or problem.evens_work or rules.now
        problem = replace(problem, clock=clock if timed else None)
        return replace(problem, notices=(*_notices(problem), *notices))

    @property
    def evens_work(self) -> bool:
        """Whether there are minimum hours, limits on the mass lifted, or a band."""
        if not self.clock:
            return False
        roster = self.clock.roster
        return bool(
            self.rules.band_s is not None or roster["min_work_s"].any() or (roster["max_lifted_kg"] < np.inf).any()
        )

    def free_s(self, pickers: int) -> Floats:
        """The most that each of so many pickers could work in the whole day."""
        if self.shifts_s is None or not self.clock:
            return np.full(pickers, np.inf)
        roster, ends_s = self.clock.of_crew(list(self.shifts_s.index)), self.shifts_s.to_numpy()
        rest_s = [
            np.diff(np.clip(np.reshape(self.clock.breaks.get(picker, []), (-1, 2)), begin_s, end_s)).sum()
            for picker, begin_s, end_s in zip(self.shifts_s.index, roster["begin_s"], ends_s, strict=True)
        ]
        return np.asarray((ends_s - roster["begin_s"] - rest_s).clip(0) + roster["worked_s"])

    @cached_property
    def limits(self) -> Floats:
        return cart_limits(self.rules)

    @cached_property
    def loads(self) -> Floats:
        return self.orders[list(LOADS)].to_numpy(float)

    @cached_property
    def most_orders(self) -> int:
        """No cart can hold more orders than this."""
        return int((np.cumsum(np.sort(self.loads, axis=0), axis=0) <= self.limits).sum(axis=0).min())

    @cached_property
    def fewest_batches(self) -> int:
        return max(int(np.ceil((self.loads.sum(axis=0) / self.limits).max())), 1)

    @property
    def most_batches(self) -> int:
        """For one picker."""
        return min(self.rules.max_batches or len(self.orders), len(self.orders))

    def only(self, orders: Ints) -> "Problem":
        """The same problem for some of its orders, given in rising order."""
        lines = self.lines[self.lines["order"].isin(orders)]
        lines = lines.assign(order=np.searchsorted(orders, lines["order"]))
        return replace(self, orders=self.orders.iloc[orders].reset_index(drop=True), lines=lines)


def cart_limits(rules: PlanRules) -> Floats:
    """The most that a cart holds of each of the `LOADS`."""
    return np.array([getattr(rules, f"max_{load}") or np.inf for load in LOADS]) + LOAD_TOLERANCE


def _orders(floor: Floor, lines: pd.DataFrame) -> pd.DataFrame:
    by_order = lines.reindex(columns=["order_id", "drop_off", "quantity", "level", *PIECE_MEASURES]).groupby(
        lines["order"]
    )
    orders = by_order[["order_id", "drop_off"]].first()
    orders["door"] = orders["drop_off"].map(floor.drop_offs).astype(float).fillna(floor.depot).astype(int)
    orders["orders"], orders["lines"] = 1, by_order.size()
    orders[["units", "level_sum", *PIECE_MEASURES]] = by_order[["quantity", "level", *PIECE_MEASURES]].sum()
    ends = lines.groupby("order").agg({"release_s": "max", "due_s": "min", "zone": "first"})
    return orders.join(ends).reset_index(drop=True)


def _shifts_s(site: Site, clock: Clock) -> pd.Series | None:
    if "pickers" not in site.tables:
        return None
    return shifts(site.table("pickers"), clock)[1].set_axis(clock.roster.index)


def _missing_measures(site: Site, lines: pd.DataFrame, model: PickerModel | None, rules: PlanRules) -> Iterator[Fault]:
    for measure in PIECE_MEASURES:
        limited = getattr(rules, f"max_{measure}") is not None
        lifted = measure == "mass_kg" and "pickers" in site.tables and site.tables["pickers"].has("max_lifted_kg")
        if not limited and not lifted and not (model and measure in model.features):
            continue
        user = f"the limit max_{measure}" if limited else "max_lifted_kg" if lifted else "the picker model"
        if measure not in lines:
            source = site.tables["articles"].source if "articles" in site.tables else "articles"
            remedy = f"Give each sku its {measure} in an articles table."
            yield Fault(f"{user} needs this column, and it is missing", remedy, source, column=measure)
        else:
            articles = site.tables["articles"]
            lacking = articles.rows["sku"].isin(lines["sku"][lines[measure].isna()])
            yield from articles.faults(lacking, "sku", f"{{}} has no {measure}, which {user} needs", "Fill it in.")


def _oversized(site: Site, problem: Problem) -> Iterator[Fault]:
    table, order = site.tables["orders"], problem.lines["order"].to_numpy()
    for place, load in enumerate(LOADS):
        amounts, limit = problem.loads[:, place], problem.limits[place]
        remedy = f"Split the order, or raise max_{load}."
        faults = table.faults(amounts[order] > limit, "order_id", "order {} is too big for a cart", remedy)
        for fault, amount in zip(faults, amounts[amounts > limit], strict=False):
            said = f" ({amount:g} {load}; max_{load} is {limit - LOAD_TOLERANCE:g})"
            yield replace(fault, problem=fault.problem.replace("for a cart", "for a cart" + said))


def _notices(problem: Problem) -> Iterator[str]:
    model, roster = problem.model, problem.shifts_s
    if model is None and problem.rules.pick_s_per_line == 0:
        yield "Times count walking only: there is no picker model, and pick_s_per_line is 0."
    if model and model.pickers and roster is None:
        yield "There is no pickers table, so the plan is for average pickers and cannot use anyone's strengths."
    if model and roster is not None and (new := [picker for picker in roster.index if picker not in model.pickers]):
        yield f"The model does not know {some_of(new)}: they get the population's forecast."
    if roster is not None and np.isinf(roster).all() and problem.rules.objective == "total_time":
        yield "The pickers table has no shift_s, so nothing limits how much work the fastest picker gets."
    if problem.rules.service_level and np.isinf(problem.orders["due_s"]).all():
        yield "No order has a due time, so plan.service_level changes nothing."
