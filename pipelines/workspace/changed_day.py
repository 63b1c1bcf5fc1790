"""Apply a day's changes to the site's tables, and to the settings of its plan."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.pipelines.output.file_names import BATCHES, PICK_LISTS
from pickwise.pipelines.output.planned_days import folder_of_day, latest_day
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.wording import counted
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.day_changes import DayChanges, RestOfDay, RushLine
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.warehouse import ReadRules, Site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.loading import Tables
from pickwise.warehouse.reader.tables import read_table, table_of_cells
from pickwise.warehouse.site import DAY_TABLES
from pickwise.warehouse.table import Part, Table

RUSH_ORDERS = "the rush orders"  # stands for the file in a fault
LONGEST_DAY = timedelta(hours=24)
PREVIOUS_PLAN = "previous_plan"  # in the summary


class ChangedDay(NamedTuple):
    """What the stage `plan` plans."""

    site: Site
    settings: Settings
    changes: DayChanges

    @classmethod
    def of(cls, results: Results, *, from_latest: bool = False) -> "ChangedDay":
        """The stored tables, which must have orders, with the changes that hold for them.

        With `from_latest`, the rest of the day follows on the latest plan, and not the one that
        the changes were made to.
        """
        settings = results.settings
        tables = results.site.tables(DAY_TABLES)
        changes = DayChanges.of(results.workspace, tables["orders"].rows, settings.plan.start)
        if from_latest:
            changes = _going_on_from_latest(changes, results.workspace)
        site = results.site.assembled(DAY_TABLES, with_changes(tables, changes, settings.input))
        if changes.rest_of_day:
            site = _with_earlier_plan(site, changes.rest_of_day, results)
        return cls(site, _changed_settings(settings, changes, site), changes)

    def is_overtaken(self, workspace: Workspace) -> bool:
        """Whether it follows on a plan that a later one has replaced in the pickers' hands."""
        rest = self.changes.rest_of_day
        latest = latest_day(workspace.history)
        return bool(rest and latest and latest.name != rest.previous)

    def held_to(self, slots: Table) -> "ChangedDay":
        """The day with the slots from `balance`, which leave the rush orders free."""
        order_ids = {line.order_id for line in self.changes.rush} - set(slots.rows["order_id"])
        if order_ids:
            zones = self.site.table("locations").rows["zone"].dropna().unique()
            keys = pd.MultiIndex.from_product(
                [sorted(order_ids), zones], names=["order_id", "zone"]
            )
            free = keys.to_frame(index=False).assign(release_s=0.0, due_s=np.inf)
            slots = slots.with_rows(pd.concat([slots.rows, free], ignore_index=True))
        site = replace(self.site, tables={**self.site.tables, "order_slots": slots})
        return self._replace(site=site)

    def described(self) -> Output:
        """What a plan says of the changes. It names nobody."""
        changes = self.changes
        said = []
        if changes.absent:
            said.append(counted(len(changes.absent), "absence"))
        if changes.carts:
            said.append("the carts in use")
        if changes.rush:
            said.append(counted(len(changes.rush), "rush line"))
        figures = {}
        if rest := changes.rest_of_day:
            said.append(f"the work done by {rest.now:%H:%M}")
            figures[PREVIOUS_PLAN] = rest.previous
        headlines = [f"From the page, the plan takes {', '.join(said)}."] if said else []
        return Output(summary=figures, headlines=headlines)


def with_changes(tables: Tables, changes: DayChanges, rules: ReadRules) -> Tables:
    """The tables, each as it was read alone, with the rush orders and the carts in use."""
    tables = dict(tables)
    if changes.carts and "carts" in tables:
        rows = tables["carts"].rows
        counts = rows["cart"].map(changes.carts).astype(float)
        counts = counts.where(rows["cart"].isin(changes.carts), rows.get("count", np.nan))
        tables["carts"] = tables["carts"].with_column("count", counts)

    orders = tables["orders"]
    exported = set(orders.rows["order_id"])  # once the export has a rush order, that counts
    if lines := [line for line in changes.rush if line.order_id not in exported]:
        tables["orders"] = _followed_by(orders, _rush_table(lines, orders, rules))
    return tables


def _rush_table(lines: list[RushLine], orders: Table, rules: ReadRules) -> Table:
    """Their due times are on the same clock as the export's."""
    times = [orders.rows[name] for name in ("due", "release") if name in orders.rows]
    zone = times[0].dt.tz if times else rules.of("orders").time_zone
    rows = pd.DataFrame([line.model_dump(mode="json") for line in lines], range(1, len(lines) + 1))
    cells = Table(RUSH_ORDERS, rows.dropna(axis="columns", how="all"))
    spelling = ReadRules(time_zone=str(zone) if zone else None)
    rush = table_of_cells(cells, "orders", spelling, leave_faulty=False)
    if not zone and "due" in rush.rows and rush.rows["due"].dt.tz:
        problem = "a due time has a UTC offset, and the orders' times have none"
        raise InputError(Fault(problem, "Give it in local time.", RUSH_ORDERS, column="due"))
    return rush


def _followed_by(orders: Table, rush: Table) -> Table:
    numbered = [rows for rows in (orders.rows, orders.left_out) if rows is not None and len(rows)]
    offset = max((int(rows.index.max()) for rows in numbered), default=1)
    added = rush.rows.set_axis(rush.rows.index + offset)
    parts = (*(orders.parts or [Part(orders.source, 0)]), Part(RUSH_ORDERS, offset))
    unread = orders.unread
    if unread is not None:
        unread = unread.reindex(unread.index.union(added.index))
    return replace(orders, rows=pd.concat([orders.rows, added]), parts=parts, unread=unread)


def _going_on_from_latest(changes: DayChanges, workspace: Workspace) -> DayChanges:
    """From the present minute, unless the day is not that of the machine's clock."""
    rest, latest = changes.rest_of_day, latest_day(workspace.history)
    if not rest or not latest:
        return changes
    now = datetime.now(rest.now.tzinfo).replace(second=0, microsecond=0)
    is_same_day = rest.now <= now < rest.now + LONGEST_DAY
    going_on = RestOfDay(previous=latest.name, now=now if is_same_day else rest.now)
    return changes.model_copy(update={"rest_of_day": going_on})


def _with_earlier_plan(site: Site, rest: RestOfDay, results: Results) -> Site:
    """A site with no roster keeps the crew that the earlier plan called in."""
    folder = folder_of_day(results.workspace.history, rest.previous)
    rules = results.settings.input
    tables = dict(site.tables)
    tables["batches"] = read_table([folder / BATCHES], "batches", rules)
    tables["pick_lists"] = read_table([folder / PICK_LISTS], "pick_lists", rules)
    if rest.status is not None:
        status = pd.DataFrame(rest.status.items(), columns=["batch_id", "status"], dtype="str")
        tables["batch_status"] = Table("the batches' status", status)
    if "pickers" not in tables:
        crew = tables["batches"].rows[["picker_id"]].drop_duplicates().sort_values("picker_id")
        shift_s = results.settings.plan.shift_s
        tables["pickers"] = Table("the earlier plan's crew", crew.assign(shift_s=shift_s))
    return replace(site, tables=tables)


def _changed_settings(settings: Settings, changes: DayChanges, site: Site) -> Settings:
    """Someone who has left the roster since need not be absent any more."""
    changed: dict[str, object] = {}
    if changes.start:
        changed["start"] = changes.start
    if changes.absent is not None:
        roster = site.tables.get("pickers")
        known = set(roster.rows["picker_id"]) if roster else set()
        changed["absent"] = tuple(name for name in changes.absent if name in known)
    if changes.rest_of_day:
        changed["now"] = changes.rest_of_day.now
    return settings.model_copy(update={"plan": settings.plan.model_copy(update=changed)})
