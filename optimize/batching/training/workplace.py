"""The floor, carts and people that a drawn day is solved with."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.models.step_model import TINY_S
from pickwise.optimize.batching.picks.fleet import read_fleet
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.optimize.batching.prepare.build import build_problem, read_roster
from pickwise.optimize.batching.problem.carts import Carts
from pickwise.optimize.batching.problem.problem import Problem, idle_share_of
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.rules import CART_RULES, PlanRules
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.site import FLOOR_TABLES, Site
from pickwise.warehouse.table import Table
from pickwise.warehouse.timing.clock import Clock
from pickwise.warehouse.timing.shifts import read_breaks, read_whole_shifts
from pickwise.warehouse.timing.start import read_clock

# The settings of `plan` that hold on a drawn day too.
WORK_RULES = CART_RULES | {"routing", "pick_s_per_line"}
BATCHES_PER_PICKER = 8  # with fewer, a share of a shift could not be filled


@dataclass(frozen=True, eq=False)
class Workplace:
    """A site without its orders, and without what belongs to one day: times, licences and stock.

    Attributes:
        picker_ids: Those on the roster. It is empty if all pickers take equally long.
        shift_s: The median time that someone on the roster is on the floor.
        rostered_shifts: How many such shifts the roster has left when the plan starts.
        rostered: How many people it has. That is 0 if there is no roster.
    """

    site: Site
    model: PickerModel | None
    rules: PlanRules
    picker_ids: tuple[str, ...]
    shift_s: float
    rostered_shifts: float
    rostered: int

    @classmethod
    def of(cls, site: Site, model: PickerModel | None, rules: PlanRules) -> "Workplace":
        """That of a site with a floor."""
        clock, _ = read_clock(site, rules.start)
        roster = read_roster(site, clock)
        whole_shifts_s = _limited(_whole_shifts(site, clock))
        shift_s = float(np.median(whole_shifts_s)) if whole_shifts_s else rules.shift_s
        known = set(model.picker_ids) if model else set()
        tables = {name: site.tables[name] for name in FLOOR_TABLES if name in site.tables}
        if carts := site.tables.get("carts"):
            is_owned = carts.rows["cart"].isin([kind.name for kind in read_fleet(site)])
            kinds = carts.rows[is_owned].drop(columns=["count", "needs"], errors="ignore")
            tables["carts"] = carts.with_rows(kinds)
        own_rules = rules.model_dump(include={*WORK_RULES, "iterations"}, exclude_unset=True)
        return cls(
            site=Site(tables, site.layout, site.floor),
            model=model,
            rules=PlanRules(**own_rules, idle_share=idle_share_of(model, rules, roster)),
            picker_ids=tuple(roster.ids) if len(roster) > 1 and known & set(roster.ids) else (),
            shift_s=shift_s,
            rostered_shifts=sum(_limited(roster)) / shift_s,
            rostered=len(roster),
        )

    @cached_property
    def cart_size(self) -> int:
        """The most orders on a cart."""
        return int(Carts.of(self.rules, read_fleet(self.site)).limits[0])

    @property
    def idle_share(self) -> float:
        """The share of a shift that is kept for pauses and waiting."""
        return self.rules.idle_share or 0.0

    def speeds(self, batch: dict[str, float]) -> Floats:
        """Each rostered picker's speed on such a batch, over that of an average picker."""
        if not self.model or not self.picker_ids:
            return np.ones(1)
        by_picker = pd.DataFrame({**batch, "picker_id": self.picker_ids})
        average_s = batch_times_s(self.model, pd.DataFrame([batch]))
        return average_s / batch_times_s(self.model, by_picker)

    def problem(self, lines: pd.DataFrame, cart_size: int) -> Problem:
        """The day of these lines, for as many average pickers as it needs."""
        tables = {**self.site.tables, "orders": Table("the past orders", lines)}
        if carts := tables.get("carts"):
            totes = np.round(carts.rows["totes"] * cart_size / self.cart_size).clip(lower=1)
            tables["carts"] = carts.with_column("totes", totes.astype(int))
        rules = self.rules.model_copy(update={"max_orders": cart_size, "shift_s": self.shift_s})
        return build_problem(picks_of(replace(self.site, tables=tables), rules), self.model, rules)

    def with_crew(self, problem: Problem, crew: float, batch: dict[str, float]) -> Problem:
        """The same day for a crew of so many shifts, who are as fast and as varied as the roster.

        The crew's time is shared among all on the roster, as who will be called is not known. On a
        small day it is shared among fewer, who are spread evenly from the slowest to the fastest.
        """
        if not self.picker_ids:
            return problem
        count = max(math.ceil(crew), problem.fewest_batches // BATCHES_PER_PICKER)
        count = min(count, len(self.picker_ids))
        by_speed = np.argsort(self.speeds(batch), kind="stable")
        called = by_speed[((np.arange(count) + 0.5) / count * len(by_speed)).astype(int)]
        end_s = crew * self.shift_s / count
        pickers = tuple(Picker(self.picker_ids[number], end_s=end_s) for number in called)
        return replace(problem, roster=Roster(pickers))


def _whole_shifts(site: Site, clock: Clock) -> list[Picker]:
    """The rostered pickers with their shifts and breaks, however much of those is over."""
    if "pickers" not in site.tables:
        return []
    table = site.table("pickers")
    begins_s, ends_s = read_whole_shifts(table, clock)
    breaks = read_breaks(table, clock, begins_s)
    return list(map(Picker, table.rows["picker_id"], begins_s, ends_s, breaks))


def _limited(pickers: Iterable[Picker]) -> list[float]:
    """The time on the floor of those who have some, and not without end."""
    return [picker.available_s for picker in pickers if 0 < picker.available_s < math.inf]


def batch_times_s(model: PickerModel, batches: pd.DataFrame) -> Floats:
    """All of each batch's time that the model forecasts."""
    steps = model.planning_steps
    return np.maximum(steps.tour_s(batches) if steps else model.predict(batches), TINY_S)
