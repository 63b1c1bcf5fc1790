"""A day's orders, carts and pickers. The methods and the scorer see this, and no input table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.models.step_model import StepModel
from pickwise.optimize.batching.problem.carts import LOADS, CartKind, Carts
from pickwise.optimize.batching.problem.orders import ALONE, orders_of
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.problem.stowage import totes_taken
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.goods.licences import licences_in
from pickwise.warehouse.reader.values.numbers import whole_if_possible
from pickwise.warehouse.timing.clock import Clock

MOST_URGENT_LATENESS = 100.0  # how many times its lateness counts that of the least urgent order
QUANTITY_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be planned.

    Each part of a split order is an order of its own here. So are an order's lines in each zone,
    when the plan follows a schedule, and its lines that are kept apart from the others.

    Attributes:
        orders: A row for each order, in order of arrival. It has `order_id`, `drop_off`, that
            drop-off's point as `door`, the `LOADS`, `lines`, `level_sum`, `release_s`, `due_s`
            and `zone`. For the floor's rules it has `urgency`, which is lower for a more urgent
            order, and the licences that it `needs`. Orders share a cart only if they agree in
            `apart`, and always if they are of one `bundle`.
        lines: A row for each pick. It has `order`, which is a row of `orders`, and `order_id`,
            `sku`, `location`, `quantity`, `pieces`, `point`, `level`, `layer`, `needs` and its
            `row` in the file. With a `fleet`, it has its `stowage`.
        model: Forecasts each picker's time. With None, times follow from the speed in `rules`.
        clock: None where only the sum of a picker's batches matters, and not when each is picked.
        unplanned: The lines, or parts of lines, that cannot be picked, each with its `reason`.
        presets: What was decided before the methods see the problem, such as the bins. Other
            choices might do better, so a bound that a method then finds is not valid.
        fleet: The kinds of cart, if the site lists them.
        stock: Where lines have a choice of bins, the usable stock that they share. It has
            `location`, `point`, `level`, `lot`, `expiry`, `pieces` and `group`. A line then has
            the `stock_row` that it takes from, and says whether it `names_lot`. A line that cannot
            be moved has no such row, and what it takes is not counted among the `pieces`.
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
    fleet: tuple[CartKind, ...] = ()
    stock: pd.DataFrame | None = None

    @cached_property
    def carts(self) -> Carts:
        """The carts that the fleet and the rules describe."""
        return Carts.of(self.rules, self.fleet)

    @property
    def steps(self) -> StepModel | None:
        """The step model, if that is what forecasts the times."""
        return self.model.planning_steps if self.model else None

    @property
    def idle_share(self) -> float:
        """The share of the time on the floor that is kept for pauses and waiting."""
        return idle_share_of(self.model, self.rules, self.roster)

    @property
    def stretch(self) -> float:
        """The seconds on the clock that a second of work takes, with that allowance."""
        return 1 / (1 - self.idle_share)

    @property
    def call_in_s(self) -> float:
        """The setting `min_work_s` with that allowance, or 0."""
        return (self.rules.min_work_s or 0.0) * self.stretch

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
    def has_windows(self) -> bool:
        """Whether releases, due times or breaks make the sequence of a picker's batches matter."""
        has_times = self.orders["release_s"].any() or np.isfinite(self.orders["due_s"]).any()
        return bool(has_times or any(picker.breaks for picker in self.roster))

    @property
    def evens_work(self) -> bool:
        """Whether there are rules on even work: a band, minimum hours or limits on lifting."""
        has_band = self.rules.band_s is not None
        return has_band or self.roster.has_minimum_hours or self.roster.has_lifting_limits

    @cached_property
    def totes(self) -> Floats:
        """How many totes each order takes on each kind of cart, or infinity if it does not fit."""
        return totes_taken(self.orders, self.lines, self.carts)

    @cached_property
    def may_pick(self) -> Flags:
        """For each order, the `Roster.holders` of what its bins need."""
        codes, cells = pd.factorize(self.orders["needs"])
        return np.array([self.roster.holders(licences_in(cell)) for cell in cells])[codes]

    @cached_property
    def may_use(self) -> Flags:
        """For each kind of cart, the `Roster.holders` of what it needs."""
        return np.array([self.roster.holders(kind.needs) for kind in self.carts.kinds])

    @cached_property
    def scarce_kinds(self) -> Flags:
        """The kinds of cart that a picker may have to wait for."""
        users = len(self.orders) if self.roster.is_open else self.may_use.sum(axis=1)
        at_hand = np.array([kind.count - len(kind.busy_until_s) for kind in self.carts.kinds])
        return np.asarray(at_hand < users)

    @cached_property
    def sections(self) -> Ints:
        """A number for each order. Orders may share a cart only if they have the same one."""
        zones = self.orders["zone"].to_numpy()
        return np.asarray(zones + (zones.max() + 1) * self.orders["apart"].to_numpy())

    @cached_property
    def bundles(self) -> Ints:
        """For each order, the first order that it must share a cart with, which may be itself."""
        own = pd.Series(np.arange(len(self.orders)))
        bundle = self.orders["bundle"]
        return np.where(bundle == ALONE, own, own.groupby(bundle).transform("min"))

    @cached_property
    def lateness_weights(self) -> Floats:
        """How much a second of each order's lateness counts. Priorities are equal ratios apart."""
        steps_up = self.orders["urgency"].rank(method="dense", ascending=False).to_numpy() - 1
        return np.asarray(MOST_URGENT_LATENESS ** (steps_up / max(steps_up.max(), 1)))

    def kinds_that_hold(self, orders: Ints) -> Flags:
        """The kinds of cart that have room for these orders together."""
        has_totes = self.totes[orders].sum(axis=0) <= [kind.totes for kind in self.carts.kinds]
        bears_loads = (self.loads[orders].sum(axis=0) <= self.carts.kind_limits).all(axis=1)
        return np.asarray(has_totes & bears_loads)

    def takers(self, orders: Ints) -> Flags:
        """By kind of cart and by picker, whether these orders may be their batch."""
        may_pick = self.may_pick[orders].all(axis=0)
        return np.asarray(self.kinds_that_hold(orders)[:, None] & self.may_use & may_pick)

    def only(self, orders: Ints) -> Self:
        """The same problem for some of its orders, which are given in rising order."""
        lines = self.lines[self.lines["order"].isin(orders)]
        return replace(
            self,
            orders=self.orders.iloc[orders].reset_index(drop=True),
            lines=lines.assign(order=np.searchsorted(orders, lines["order"])),
        )

    def leaving_out(self, reasons: pd.Series) -> Self:
        """The same problem, with each order that has a reason among what is unplanned."""
        lines = self.lines.assign(reason=reasons.array[self.lines["order"]])
        by_row = lines[lines["reason"].notna()].groupby("row")
        left = by_row[
            lines.filter(["order_id", "sku", "unit", "priority", "reason"]).columns
        ].first()
        left["quantity"] = whole_if_possible(by_row["quantity"].sum().round(QUANTITY_DECIMALS))
        unplanned = pd.concat([self.unplanned, left]).sort_index(kind="stable")
        return replace(self.only(np.flatnonzero(reasons.isna())), unplanned=unplanned)

    def with_lines(self, lines: pd.DataFrame) -> Self:
        """The same work, cut into other parts."""
        return replace(self, orders=orders_of(self.floor, lines), lines=lines)

    def with_rules(self, **settings: object) -> Self:
        """The same problem with these settings changed."""
        return replace(self, rules=self.rules.model_copy(update=settings))

    def with_clock(self) -> Self:
        """The same problem, to be planned in sequences."""
        start = pd.Timestamp(self.rules.start) if self.rules.start else None
        return self if self.clock else replace(self, clock=Clock(start))

    def without_clock(self) -> Self:
        """The same work with no releases, due times, breaks, late starts or rules on even work."""
        pickers = tuple(Picker(picker.id, end_s=picker.end_s) for picker in self.roster)
        return replace(
            self.with_rules(band_s=None),
            orders=self.orders.assign(release_s=0.0, due_s=np.inf, zone=0),
            roster=replace(self.roster, pickers=pickers),
            clock=None,
        )


def idle_share_of(model: PickerModel | None, rules: PlanRules, roster: Roster) -> float:
    """Only a step model tells pauses from work. A roster with breaks allows for them already."""
    steps = model.planning_steps if model else None
    if not steps:
        return 0.0
    if rules.idle_share is not None:
        return rules.idle_share
    return 0.0 if any(picker.breaks for picker in roster) else steps.idle_share
