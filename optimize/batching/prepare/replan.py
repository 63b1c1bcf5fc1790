"""Plan a day again: what is done or under way stays, and the rest is a new problem."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.picked import without_picked
from pickwise.optimize.batching.problem.carts import CartKind
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Picker, Roster
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table
from pickwise.warehouse.timing.batch_status import (
    PLANNED,
    STARTED,
    with_planned_status,
    with_reported_status,
)
from pickwise.warehouse.timing.clock import Clock
from pickwise.warehouse.timing.start import read_clock
from pickwise.warehouse.timing.windows import read_windows

BATCH_ID = r"^B(\d{1,9})$"
NO_STATUS = "With no status given, the earlier plan is taken to have been followed until now."
STOCK_AT_START = (
    "The stock is taken to be as at the day's start, so what kept batches pick comes off it."
)


@dataclass(frozen=True, eq=False)
class KeptWork:
    """The part of an earlier plan that stays, and what is left to plan.

    Attributes:
        batches: The rows of its `batches.csv` that are done or started. Each has its `status`,
            and `free_s`, which is when its picker is free again.
        lists: The rows of its `pick_lists.csv` for those batches.
        late: The orders on started batches that will be late: `order_id`, `batch_id`, `due_s`
            and `end_s`.
        site: The site without what those batches pick.
        rules: The settings, with the earlier plan's start if they had none.
        last_batch_number: New batches are numbered from after this.
    """

    batches: pd.DataFrame
    lists: pd.DataFrame
    late: pd.DataFrame
    site: Site
    rules: PlanRules
    last_batch_number: int
    notices: tuple[str, ...]

    def carried_into(self, problem: Problem) -> Problem:
        """The problem of `site`, in which each picker and cart starts from what it has done."""
        # The problem may know the pickers by pseudonyms, so they are matched by their place.
        real_ids = self.site.table("pickers").rows["picker_id"]
        pickers = (
            self._after_kept_work(picker, real_id, problem)
            for picker, real_id in zip(problem.roster, real_ids, strict=True)
        )
        fleet = tuple(map(self._with_carts_out, problem.fleet))
        return replace(problem, roster=Roster(tuple(pickers)), fleet=fleet)

    def _with_carts_out(self, kind: CartKind) -> CartKind:
        if "cart" not in self.batches:
            return kind
        is_out = (self.batches["cart"] == kind.name) & (self.batches["status"] == STARTED)
        return replace(kind, busy_until_s=tuple(self.batches["free_s"][is_out]))

    def _after_kept_work(self, picker: Picker, real_id: str, problem: Problem) -> Picker:
        own = self.batches[self.batches["picker_id"] == real_id]
        if own.empty:
            return picker
        worked_s = problem.stretch * float(own["time_s"].sum())
        # They are here already, so `plan.min_work_s` is owed to them as far as there is work.
        owed_s = problem.call_in_s if worked_s < problem.call_in_s else 0.0
        return replace(
            picker,
            min_work_s=max(picker.min_work_s, owed_s),
            begin_s=max(picker.begin_s, float(own["free_s"].max())),
            worked_s=worked_s,
            lifted_kg=float(own["mass_kg"].sum()) if "mass_kg" in own else 0.0,
            batches_taken=len(own),
            began_s=picker.begin_s,
        )


def kept_work(site: Site, rules: PlanRules) -> KeptWork:
    """What stays of the plan that the site holds as `batches` and `pick_lists`."""
    earlier = site.table("batches")
    all_lists = _with_unread_columns(site.table("pick_lists"))
    pickers = site.table("pickers").rows
    rules = _with_start_of(earlier, rules)
    clock, _ = read_clock(site, rules.start)
    has_start = rules.start or "shift_start" in pickers
    if not rules.now or not has_start:
        remedy = "Give --now, and set plan.start as it was."
        raise InputError(Fault("to plan again, the clock is needed", remedy))
    now_s = clock.now_s(rules.now)

    notices = []
    if "batch_status" in site.tables:
        batches = with_reported_status(earlier, site.tables["batch_status"], clock)
    else:
        batches = with_planned_status(earlier, now_s)
        notices.append(NO_STATUS)

    picker_has_left = ~batches["picker_id"].isin(pickers["picker_id"])
    is_abandoned = (batches["status"] == STARTED) & picker_has_left
    if is_abandoned.any():
        abandoned = some_of(batches["batch_id"][is_abandoned])
        notices.append(f"Planned again in full, as their picker has left: {abandoned}.")
    kept = _as_of(now_s, batches[(batches["status"] != PLANNED) & ~is_abandoned])
    lists = all_lists[all_lists["batch_id"].isin(kept["batch_id"])]
    if "stock" in site.tables and len(lists):
        notices.append(STOCK_AT_START)

    late = _late_orders(site, clock, lists, started=kept[kept["status"] == STARTED])
    rest, order_notices = without_picked(site, lists, all_lists)
    return KeptWork(
        batches=kept,
        lists=lists,
        late=late,
        site=rest,
        rules=rules,
        last_batch_number=_last_batch_number(earlier),
        notices=(*notices, *order_notices),
    )


def _with_unread_columns(table: Table) -> pd.DataFrame:
    return table.rows if table.unread is None else table.rows.join(table.unread)


def _with_start_of(earlier: Table, rules: PlanRules) -> PlanRules:
    """If no start is set, the one that the earlier batches' clock times imply."""
    if rules.start or not earlier.has("start"):
        return rules
    starts = earlier.rows["start"] - pd.to_timedelta(earlier.rows["start_s"], unit="s")
    start = starts.mean().round("s")
    return rules.model_copy(update={"start": start.to_pydatetime()})


def _as_of(now_s: float, kept: pd.DataFrame) -> pd.DataFrame:
    """The kept batches with `free_s`. Each has begun by now, and a started one has not ended."""
    start_s = kept["start_s"].clip(0, now_s)
    end_s = (start_s + kept["time_s"]).clip(lower=now_s)
    return kept.assign(start_s=start_s, free_s=end_s.where(kept["status"] == STARTED, now_s))


def _late_orders(
    site: Site, clock: Clock, lists: pd.DataFrame, started: pd.DataFrame
) -> pd.DataFrame:
    """The orders on started batches that will miss their due time."""
    ends = started[["batch_id", "free_s"]].rename(columns={"free_s": "end_s"})
    ordered = site.given("orders").rows.filter(["order_id", "sku", "due"])
    lines = lists[["batch_id", "order_id", "sku", "location"]].merge(ends).merge(ordered)
    if lines.empty:
        lines["due_s"] = np.inf
    else:
        lines["due_s"] = read_windows(site.with_rows("orders", lines), lines, clock)["due_s"]
    orders = lines.groupby(["order_id", "batch_id"], as_index=False)[["due_s", "end_s"]].min()
    return orders[orders["end_s"] > orders["due_s"]]


def _last_batch_number(earlier: Table) -> int:
    numbers = earlier.rows["batch_id"].str.extract(BATCH_ID, expand=False)
    return int(numbers.astype(float).fillna(0).max())
