"""The day as it stands: its orders, crew and carts with the changes so far, and its last plan."""

from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from pickwise.pipelines.jobs.report.sources import Source, Sources
from pickwise.pipelines.output.file_names import PICK_LISTS
from pickwise.pipelines.output.planned_days import latest_day, planned_on, today
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.remedies import UNDER_SPELLING
from pickwise.pipelines.web.site_reader import Inspection
from pickwise.pipelines.workspace.day_changes import DayChanges, RestOfDay, is_same_day, marks_of
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.site import DAY_TABLES
from pickwise.warehouse.timing.start import read_clock

STARTS_APART = timedelta(hours=12)  # from this on, two starts are of different days
NO_ROWS = Fault(
    "no order is among the rows that are chosen", "Choose another day, or all rows, in the set-up."
)
NO_ORDERS = Fault("there are no orders", "Upload their export.")
NO_FLOOR = Fault("the site has no floor", "Check its draft and save it, or describe it.")
NO_ZONE = Fault(
    "the exports' times have UTC offsets, and the site's time zone is not set",
    f"Set it {UNDER_SPELLING}, or give this time an offset too.",
)


@dataclass(frozen=True, eq=False)
class Day:
    """All but `faults` and `settings` need a day that has no faults."""

    workspace: Workspace
    settings: Settings
    inspection: Inspection

    @classmethod
    def at(cls, desk: Desk) -> "Day":
        """As the workspace's files have it now."""
        settings = desk.settings()
        return cls(desk.workspace, settings, desk.reader.inspect(DAY_TABLES, settings))

    @property
    def faults(self) -> list[Fault]:
        """What keeps it from being planned."""
        if self.inspection.faults:
            return self.inspection.faults
        if "orders" not in self.site.tables:
            return [NO_ORDERS]
        if self.exported.empty and self.settings.input.of("orders").where:
            return [NO_ROWS]
        return [] if self.site.surveyed else [NO_FLOOR]

    @property
    def site(self) -> Site:
        """As exported, without the changes."""
        return self.inspection.site

    @property
    def exported(self) -> pd.DataFrame:
        """The order lines, as they were read."""
        return self.inspection.readings.tables["orders"].rows

    @cached_property
    def changes(self) -> DayChanges:
        """Those that hold for these orders."""
        return DayChanges.of(self.workspace, self.exported, self.settings.plan.start)

    @cached_property
    def last_plan(self) -> Source | None:
        """The plan that was handed out last, if it is of this day."""
        folder = latest_day(self.workspace.history)
        source = Sources.read(lambda _: Path(folder)).of("plan") if folder else None
        lists = source.table(PICK_LISTS, "order_id", "sku") if source else None
        if lists is None or lists.empty:
            return None
        rush = {line.order_id for line in self.changes.rush}
        listed = lists.loc[~lists["order_id"].isin(rush), ["order_id", "sku"]]
        has_these_orders = is_same_day(marks_of(listed), self.exported[["order_id", "sku"]])
        return source if source and has_these_orders and self._is_of_this_date(source) else None

    def _is_of_this_date(self, plan: Source) -> bool:
        if self.start and "start" in plan.summary:
            its_start = datetime.fromisoformat(plan.summary["start"])
            return abs(its_start.astimezone() - self.start.astimezone()) < STARTS_APART
        return bool(self.changes.marks) or planned_on(plan.folder) == today().isoformat()

    @cached_property
    def pending_rest(self) -> RestOfDay | None:
        """What was said for the rest of the day, if no plan has come of it."""
        rest = self.changes.rest_of_day
        is_pending = rest and self.last_plan and rest.previous == self.last_plan.folder.name
        return rest if is_pending else None

    @cached_property
    def crew(self) -> list[str]:
        """The roster. A site that has none keeps the crew that its last plan called in."""
        if "pickers" in self.site.tables:
            return list(self.site.tables["pickers"].rows["picker_id"])
        lists = self.last_plan.table(PICK_LISTS, "picker_id") if self.last_plan else None
        return [] if lists is None else sorted(set(lists["picker_id"]))

    @property
    def absent(self) -> tuple[str, ...]:
        """Those who get no work."""
        return self.settings.plan.absent if self.changes.absent is None else self.changes.absent

    @cached_property
    def start(self) -> datetime | None:
        """As it was changed, as it is set, or as the tables imply."""
        try:
            clock, _ = read_clock(self.site, self.changes.start or self.settings.plan.start)
        except InputError:
            return None
        return None if clock.start is None else clock.start.to_pydatetime()

    @cached_property
    def zone(self) -> tzinfo | None:
        """That of the tables' times: UTC if they have offsets, and the site's own is not set."""
        times = (table.rows.select_dtypes("datetimetz") for table in self.site.tables.values())
        in_tables = (dtype.tz for columns in times for dtype in columns.dtypes)
        named = self.settings.input.time_zone
        return next(in_tables, ZoneInfo(named) if named else None)

    def now(self) -> datetime:
        """The present minute, on the clock of the site's tables."""
        zone = self.start.tzinfo if self.start else self.zone
        return datetime.now(zone).replace(second=0, microsecond=0)

    def on_clock(self, moment: datetime | None) -> datetime | None:
        """A time that someone has typed is local, so it must not pass for UTC."""
        if not moment or moment.tzinfo or not self.zone:
            return moment
        if str(self.zone) == "UTC" and not self.settings.input.of("orders").time_zone:
            raise InputError(NO_ZONE)
        return moment.replace(tzinfo=self.zone)
