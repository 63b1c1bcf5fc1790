"""A day's orders, carts and pickers, checked once. Methods see this and no table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.picks.parts import fitting_carts
from pickwise.optimize.batching.picks.prepare import Picks, picks_of
from pickwise.optimize.batching.problem.carts import LOADS, cart_limits
from pickwise.optimize.batching.problem.clock import Clock, read_clock, shifts, windows
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError, refuse, some_of
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import PIECE_MEASURES, Site
from pickwise.warehouse.table import EXAMPLES


@dataclass(frozen=True, eq=False)
class Problem:
    """`orders` is in order of arrival, and `lines.order` is a row of it. With no roster, `shifts_s` is None.

    Each part of a split order is an order of its own here, and so are, under a schedule, an order's lines in each
    zone. `clock` is None where nothing but the sum of a picker's batches matters.
    """

    floor: Floor
    # order_id, drop_off, door, the LOADS, lines, level_sum, release_s, due_s, zone
    orders: pd.DataFrame
    # order, order_id, sku, location, quantity, pieces, point, level, and its `row` in the file
    lines: pd.DataFrame
    shifts_s: pd.Series | None  # when each picker must be done, by id; infinite for no limit
    model: PickerModel | None
    rules: PlanRules
    notices: tuple[str, ...] = ()
    clock: Clock | None = None
    # the lines, or parts of lines, that cannot be picked, with their `reason`
    unplanned: pd.DataFrame | None = None
    # what was decided before the methods see it: a bound that they find is not valid
    presets: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, site: Site, model: PickerModel | None = None, rules: PlanRules | None = None
    ) -> "Problem":
        """Bins are chosen and orders are split first, where they need it."""
        rules = rules or PlanRules()
        return cls.of_picks(picks_of(site, rules), model, rules)

    @classmethod
    def of_picks(cls, picks: Picks, model: PickerModel | None, rules: PlanRules) -> "Problem":
        site = picks.site
        if site.tables["orders"].rows.empty and len(picks.unplanned):
            reasons = some_of(picks.unplanned["reason"].unique(), 3)
            raise InputError(
                Fault(f"no line can be planned ({reasons})", "", site.tables["orders"].source)
            )
        lines = site.lines("orders").reset_index(names="row")
        refuse(_missing_measures(site, lines, model, rules))
        clock, notices = read_clock(site, rules)
        lines = lines.join(windows(site, lines, clock))
        lines["release_s"] = lines["release_s"].clip(clock.now_s(rules))
        lines = _as_orders(lines)
        problem = cls(
            floor=site.floor,
            orders=_orders(site.floor, lines),
            lines=lines,
            shifts_s=_shifts_s(site, clock),
            model=model,
            rules=rules,
            clock=clock,
            unplanned=picks.unplanned,
            presets=("bins",) if picks.bins_were_chosen else (),
        )
        if rules.split_orders == "never":
            refuse(_oversized(site, problem))
        problem = problem._split()
        if rules.band_s is not None and problem.shifts_s is None:
            raise InputError(
                Fault("plan.band_s needs a roster", "Add a pickers table, or remove the setting.")
            )
        timed = (
            lines["release_s"].any()
            or (lines["due_s"] < np.inf).any()
            or clock.roster["begin_s"].any()
        )
        timed = timed or any(clock.breaks.values()) or problem.evens_work or rules.now
        problem = replace(problem, clock=clock if timed else None)
        return replace(problem, notices=(*picks.notices, *_notices(problem), *notices))

    def _split(self) -> "Problem":
        lines = fitting_carts(self.lines, self.limits[1:])
        could_be_split = len(lines) > len(self.orders) or (lines["quantity"] > 1).any()
        if lines is self.lines and not (self.rules.split_orders == "freely" and could_be_split):
            return self
        return replace(self.with_lines(lines), presets=(*self.presets, "parts of orders"))

    def with_lines(self, lines: pd.DataFrame) -> "Problem":
        """The same work, cut into other parts."""
        return replace(self, orders=_orders(self.floor, lines), lines=lines)

    @property
    def evens_work(self) -> bool:
        """Whether there are minimum hours, limits on the mass lifted, or a band."""
        if not self.clock:
            return False
        roster = self.clock.roster
        return bool(
            self.rules.band_s is not None
            or roster["min_work_s"].any()
            or (roster["max_lifted_kg"] < np.inf).any()
        )

    def free_s(self, pickers: int) -> Floats:
        """The most that each of so many pickers could work in the whole day."""
        if self.shifts_s is None or not self.clock:
            return np.full(pickers, np.inf)
        roster, ends_s = self.clock.of_crew(list(self.shifts_s.index)), self.shifts_s.to_numpy()
        rest_s = [
            np.diff(
                np.clip(np.reshape(self.clock.breaks.get(picker, []), (-1, 2)), begin_s, end_s)
            ).sum()
            for picker, begin_s, end_s in zip(
                self.shifts_s.index, roster["begin_s"], ends_s, strict=True
            )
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
        return int(
            (np.cumsum(np.sort(self.loads, axis=0), axis=0) <= self.limits).sum(axis=0).min()
        )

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


def _as_orders(lines: pd.DataFrame) -> pd.DataFrame:
    """Each line gets its order's number, window and drop-off, so that it keeps them in whatever part it comes to be."""
    by_order = lines.groupby(["order_id", "zone"], sort=False)
    of_order = {"release_s": "max", "due_s": "min", "drop_off": "first"}
    shared = {
        name: by_order[name].transform(how) for name, how in of_order.items() if name in lines
    }
    return lines.assign(**shared, order=by_order.ngroup(), line=np.arange(len(lines)))


def _orders(floor: Floor, lines: pd.DataFrame) -> pd.DataFrame:
    by_order = lines.reindex(
        columns=["order_id", "drop_off", "pieces", "level", *PIECE_MEASURES]
    ).groupby(lines["order"])
    orders = by_order[["order_id", "drop_off"]].first()
    orders["door"] = (
        orders["drop_off"].map(floor.drop_offs).astype(float).fillna(floor.depot).astype(int)
    )
    orders["orders"], orders["lines"] = 1, by_order.size()
    orders[["units", "level_sum", *PIECE_MEASURES]] = by_order[
        ["pieces", "level", *PIECE_MEASURES]
    ].sum()
    ends = lines.groupby("order").agg({"release_s": "max", "due_s": "min", "zone": "first"})
    return orders.join(ends).reset_index(drop=True)


def _shifts_s(site: Site, clock: Clock) -> pd.Series | None:
    if "pickers" not in site.tables:
        return None
    return shifts(site.table("pickers"), clock)[1].set_axis(clock.roster.index)


def _missing_measures(
    site: Site, lines: pd.DataFrame, model: PickerModel | None, rules: PlanRules
) -> Iterator[Fault]:
    for measure in PIECE_MEASURES:
        limited = getattr(rules, f"max_{measure}") is not None
        lifted = (
            measure == "mass_kg"
            and "pickers" in site.tables
            and site.tables["pickers"].has("max_lifted_kg")
        )
        if not limited and not lifted and not (model and measure in model.features):
            continue
        user = (
            f"the limit max_{measure}"
            if limited
            else "max_lifted_kg"
            if lifted
            else "the picker model"
        )
        if measure not in lines:
            source = site.tables["articles"].source if "articles" in site.tables else "articles"
            remedy = f"Give each sku its {measure} in an articles table. "
            remedy += f"If its header names no unit, set input.tables.articles.units.{measure}."
            yield Fault(
                f"{user} needs this column, and it is missing", remedy, source, column=measure
            )


def _oversized(site: Site, problem: Problem) -> Iterator[Fault]:
    table, rows = site.tables["orders"], problem.lines.groupby("order")["row"].first()
    for load, amounts, limit in zip(LOADS, problem.loads.T, problem.limits, strict=True):
        over = np.flatnonzero(amounts > limit)
        for order in over[:EXAMPLES]:
            sizes = f"{amounts[order]:g} {load}; max_{load} is {limit:g}"
            said = f"order {problem.orders['order_id'][order]!r} is too big for a cart ({sizes})"
            remedy = f"Set plan.split_orders to oversize, or raise max_{load}."
            if len(over) > EXAMPLES and order == over[EXAMPLES - 1]:
                said += f", and so are {len(over) - EXAMPLES:,} more"
            yield Fault(said, remedy, *table.place(rows[order]), "order_id")


def _notices(problem: Problem) -> Iterator[str]:
    model, roster = problem.model, problem.shifts_s
    if model is None and problem.rules.pick_s_per_line == 0:
        yield "Times count walking only: there is no picker model, and pick_s_per_line is 0."
    if model and model.pickers and roster is None:
        yield "There is no pickers table, so the plan is for average pickers and cannot use anyone's strengths."
    if (
        model
        and roster is not None
        and (new := [picker for picker in roster.index if picker not in model.pickers])
    ):
        yield f"The model does not know {some_of(new)}: they get the population's forecast."
    if roster is not None and np.isinf(roster).all() and problem.rules.objective == "total_time":
        yield "The pickers table has no shift_s, so nothing limits how much work the fastest picker gets."
    if problem.rules.service_level and np.isinf(problem.orders["due_s"]).all():
        yield "No order has a due time, so plan.service_level changes nothing."
