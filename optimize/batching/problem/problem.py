"""A day's orders, carts and pickers. The methods and the scorer see this, and no input table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.models.step_model import StepModel
from pickwise.optimize.batching.problem.carts import LOADS, Carts
from pickwise.optimize.batching.problem.orders import orders_of
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.timing.clock import Clock


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be planned.

    Each part of a split order is an order of its own here. So are an order's lines in each zone,
    when the plan follows a schedule.

    Attributes:
        orders: A row for each order, in order of arrival. It has `order_id`, `drop_off`, that
            drop-off's point as `door`, the `LOADS`, `lines`, `level_sum`, `release_s`, `due_s`
            and `zone`.
        lines: A row for each pick. It has `order`, which is a row of `orders`, and `order_id`,
            `sku`, `location`, `quantity`, `pieces`, `point`, `level` and its `row` in the file.
        model: Forecasts each picker's time. With None, times follow from the speed in `rules`.
        clock: None where only the sum of a picker's batches matters, and not when each is picked.
        unplanned: The lines, or parts of lines, that cannot be picked, each with its `reason`.
        presets: What was decided before the methods see the problem, such as the bins. Other
            choices might do better, so a bound that a method then finds is not valid.
    """

    floor: Floor
    orders: pd.DataFrame
    lines: pd.DataFrame
    roster: Roster
    model: PickerModel | None
    rules: PlanRules
    notices: tuple[str, ...] = ()
    clock: Clock | None = None
    unplanned: pd.DataFrame | None = None
    presets: tuple[str, ...] = ()

    @cached_property
    def carts(self) -> Carts:
        """The carts that the rules describe."""
        return Carts.of(self.rules)

    @property
    def steps(self) -> StepModel | None:
        """The step model, if that is what forecasts the times."""
        return self.model.planning_steps if self.model else None

    @property
    def idle_share(self) -> float:
        """The share of the time on the floor that is kept for pauses and waiting.

        Only a step model tells those from work. A roster with breaks allows for them already.
        """
        if not self.steps:
            return 0.0
        if self.rules.idle_share is not None:
            return self.rules.idle_share
        return 0.0 if any(picker.breaks for picker in self.roster) else self.steps.idle_share

    @property
    def stretch(self) -> float:
        """The seconds on the clock that a second of work takes, with that allowance."""
        return 1 / (1 - self.idle_share)

    @cached_property
    def loads(self) -> Floats:
        """A row for each order, and a column for each of the `LOADS`."""
        return self.orders[list(LOADS)].to_numpy(float)

    @cached_property
    def most_orders(self) -> int:
        """No cart can hold more orders than this."""
        smallest_together = np.cumsum(np.sort(self.loads, axis=0), axis=0)
        orders_by_load = (smallest_together <= self.carts.limits).sum(axis=0)
        return int(orders_by_load.min())

    @cached_property
    def fewest_batches(self) -> int:
        """No plan has fewer batches than this."""
        carts_by_load = self.loads.sum(axis=0) / self.carts.limits
        return max(int(np.ceil(carts_by_load.max())), 1)

    @property
    def most_batches(self) -> int:
        """No picker gets more batches than this."""
        order_count = len(self.orders)
        return min(self.rules.max_batches or order_count, order_count)

    @property
    def evens_work(self) -> bool:
        """Whether there are rules on even work: a band, minimum hours or limits on lifting."""
        has_band = self.rules.band_s is not None
        return has_band or self.roster.has_minimum_hours or self.roster.has_lifting_limits

    def only(self, orders: Ints) -> Self:
        """The same problem for some of its orders, which are given in rising order."""
        lines = self.lines[self.lines["order"].isin(orders)]
        return replace(
            self,
            orders=self.orders.iloc[orders].reset_index(drop=True),
            lines=lines.assign(order=np.searchsorted(orders, lines["order"])),
        )

    def with_lines(self, lines: pd.DataFrame) -> Self:
        """The same work, cut into other parts."""
        return replace(self, orders=orders_of(self.floor, lines), lines=lines)

    def with_rules(self, **settings: object) -> Self:
        """The same problem with these settings changed."""
        return replace(self, rules=self.rules.model_copy(update=settings))

    def without_clock(self) -> Self:
        """The same work with no releases, due times, breaks, late starts or rules on even work."""
        pickers = tuple(Picker(picker.id, end_s=picker.end_s) for picker in self.roster)
        return replace(
            self.with_rules(band_s=None),
            orders=self.orders.assign(release_s=0.0, due_s=np.inf, zone=0),
            roster=replace(self.roster, pickers=pickers),
            clock=None,
        )
