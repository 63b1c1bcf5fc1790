"""A plan as read back from its files, in the form that the page and the workbook show it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pickwise.pipelines.jobs.plan.pick_lists import description_among
from pickwise.pipelines.jobs.report.list_heads import layered_batches, rules_of
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.pipelines.output.file_names import BATCHES, PICK_LISTS
from pickwise.pipelines.output.planned_days import planned_on

BATCH_COLUMNS = ("batch_id", "picker_id", "start_s", "time_s", "lines", "tour_m")
OPTIONAL_BATCH_COLUMNS = ("drop_offs", "status")
LIST_COLUMNS = ("batch_id", "stop", "location", "sku", "quantity", "tote", "order_id")
LOCAL_TIME_LENGTH = len("2026-04-01 06:00:00")  # what follows is a time zone


@dataclass(frozen=True)
class WallClock:
    """Turns seconds since the plan's start into times as people read them."""

    start_s: float  # the time of day at which the plan starts
    is_dated: bool  # if not, hours count from the start and go on past 24
    start: pd.Timestamp | None = None  # in local time, if the date is known

    @classmethod
    def of(cls, batches: pd.DataFrame, plan_start: str | None) -> "WallClock":
        """The clock that these batches were planned by. `plan_start` is that of the summary."""
        first = batches.iloc[0]
        if first.get("start"):
            start = _local_time(first["start"]) - pd.Timedelta(seconds=round(first["start_s"]))
        elif plan_start:
            start = _local_time(plan_start)
        else:
            return cls(start_s=0.0, is_dated="start" in batches)
        return cls((start - start.normalize()).total_seconds(), is_dated=True, start=start)

    def date_at(self, seconds: float) -> str:
        """As in "Wednesday 1 April 2026", or empty if the date is not known."""
        if self.start is None:
            return ""
        minutes = round((self.start_s + seconds) / 60)  # as `time_at` rounds
        moment = self.start.normalize() + pd.Timedelta(minutes=minutes)
        return f"{moment:%A} {moment.day} {moment:%B %Y}"

    def time_at(self, seconds: float) -> str:
        """As hours and minutes."""
        hours, minutes = divmod(round((self.start_s + seconds) / 60), 60)
        if self.is_dated:
            hours %= 24
        return f"{hours:02}:{minutes:02}"


@dataclass(frozen=True, eq=False)
class StoredPlan:
    """A plan's tables."""

    source: Source
    batches: pd.DataFrame  # by picker and start, with each one's `date`, `begins` and `ends`
    lists: pd.DataFrame
    late: pd.DataFrame | None  # None if the orders have no due times
    clock: WallClock

    @classmethod
    def read(cls, source: Source) -> "StoredPlan | None":
        """The plan among these results, or None if there is none with batches."""
        batches = source.table(BATCHES, *BATCH_COLUMNS)
        lists = source.table(PICK_LISTS, *LIST_COLUMNS)
        if batches is None or lists is None or batches.empty:
            return None
        late = source.table("late_orders.csv", "order_id", "batch_id", "due", "delay_s")

        batches = batches.sort_values(["picker_id", "start_s"], kind="stable", ignore_index=True)
        for column in OPTIONAL_BATCH_COLUMNS:
            if column not in batches:
                batches[column] = ""
        clock = WallClock.of(batches, source.summary.get("start"))
        batches["date"] = batches["start_s"].map(clock.date_at)
        if not clock.start and (day := planned_on(source.folder)):
            batches["date"] = f"Planned on {day}"
        batches["begins"] = batches["start_s"].map(clock.time_at)
        batches["ends"] = (batches["start_s"] + batches["time_s"]).map(clock.time_at)
        return cls(source, batches, lists, late, clock)

    @cached_property
    def printed_lists(self) -> pd.DataFrame:
        """The pick lists under their printed headings, without columns that the site lacks."""
        lists = self.lists
        description = description_among(lists.columns)
        columns = {
            "Stop": lists["stop"],
            "Location": lists["location"],
            "Article": lists["sku"],
            "Description": lists[description] if description else None,
            "Lot": lists.get("lot"),
            "Quantity": printed_quantities(lists),
            "Unit": lists.get("unit"),
            "Tote": lists["tote"],
            "Order": lists["order_id"],
            "Part": lists.get("part"),
            "Layer": lists["layer"].str.removesuffix(".0") if "layer" in lists else None,
            "Licences": lists.get("needs"),
            "Priority": lists.get("priority"),
        }
        filled = {
            heading: column
            for heading, column in columns.items()
            if column is not None and (column != "").any()
        }
        return pd.DataFrame(filled)

    @property
    def headings(self) -> list[str]:
        """Those of a printed list. The last column is for the picker to tick."""
        return [*self.printed_lists, "Picked"]

    @cached_property
    def lines_by_batch(self) -> dict[str, list[list[Any]]]:
        """Each batch's rows of `printed_lists`, in walking order."""
        cells = self.printed_lists.astype(object).to_numpy()
        rows = self.lists.groupby("batch_id").indices
        return {name: cells[rows.get(name, [])].tolist() for name in self.batches["batch_id"]}

    @cached_property
    def rules_by_batch(self) -> dict[str, list[str]]:
        """The floor's rules, as the head of each batch's list states them."""
        layered = layered_batches(self.lists)
        return {
            batch["batch_id"]: rules_of(batch, has_layers=batch["batch_id"] in layered)
            for batch in self.batches.to_dict("records")
        }

    @cached_property
    def picker_hours(self) -> pd.DataFrame | None:
        """Each picker's day. Under pseudonyms, its ids are not those of `batches`."""
        return self.source.table("picker_hours.csv", "picker_id")

    @cached_property
    def is_under_pseudonyms(self) -> bool:
        """Whether only the files that are handed out to pickers have their real ids."""
        hours = self.picker_hours
        return hours is not None and not hours["picker_id"].isin(self.batches["picker_id"]).any()


def _local_time(text: str) -> pd.Timestamp:
    return pd.Timestamp(text[:LOCAL_TIME_LENGTH])


def printed_quantities(lines: pd.DataFrame) -> pd.Series:
    """The lines' quantities, with 2 and not 2.0 also beside 0.25."""
    quantities = [int(number) if number % 1 == 0 else number for number in lines["quantity"]]
    return pd.Series(quantities, lines.index, dtype=object)
