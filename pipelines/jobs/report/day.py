"""The report's parts on the plan: the answer, what is doubtful, and the day."""

import math
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pickwise.optimize.batching.picks.prepare import UNPLANNED_NOTE
from pickwise.pipelines.jobs.plan.pick_lists import UNPLANNED, description_among
from pickwise.pipelines.jobs.plan.route_file import FORMAT, ROUTES, Routes
from pickwise.pipelines.jobs.plan.tables import duration, totals
from pickwise.pipelines.jobs.report.sources import AGAIN, Source, Sources
from pickwise.warehouse.documents import read_stored
from pickwise.warehouse.timing.batch_status import DONE, STARTED
from pickwise.warehouse.units import DAY_S

LIST_COLUMNS = ("stop", "location", "sku", "quantity", "tote", "order_id")
TICKS_S = (60, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 86_400)
MOST_TICKS = 9
MOST_UNPLANNED = 1000  # lines on the page
SURE_ENOUGH = 0.95  # of orders on time


@dataclass(frozen=True, eq=False)
class Planned:
    """`batches` is in order of picker and start, with when each begins and ends as people read it."""

    source: Source
    batches: pd.DataFrame
    lists: pd.DataFrame
    late: pd.DataFrame | None

    @classmethod
    def of(cls, source: Source) -> "Planned | None":
        batches = source.table(
            "batches.csv", "batch_id", "picker_id", "start_s", "time_s", "lines", "tour_m"
        )
        lists = source.table("pick_lists.csv", "batch_id", *LIST_COLUMNS)
        if batches is None or lists is None or batches.empty:
            return None
        batches = batches.sort_values(["picker_id", "start_s"], kind="stable", ignore_index=True)
        batches = batches.reindex(
            columns=batches.columns.union(["drop_offs", "status"], sort=False), fill_value=""
        )
        planned = cls(
            source,
            batches,
            lists,
            source.table("late_orders.csv", "order_id", "batch_id", "due", "delay_s"),
        )
        batches["begins"] = batches["start_s"].map(planned.clock)
        batches["ends"] = (batches["start_s"] + batches["time_s"]).map(planned.clock)
        return planned

    @cached_property
    def printed(self) -> pd.DataFrame:
        """The lists under the headings that are printed. A column that the site does not have is left out."""
        lists = self.lists
        description = description_among(lists.columns)
        columns = {
            "Stop": lists["stop"],
            "Location": lists["location"],
            "Article": lists["sku"],
            "Description": lists[description] if description else None,
            "Lot": lists.get("lot"),
            "Quantity": _quantities(lists),
            "Unit": lists.get("unit"),
            "Tote": lists["tote"],
            "Order": lists["order_id"],
            "Part": lists.get("part"),
        }
        return pd.DataFrame(
            {
                name: each
                for name, each in columns.items()
                if each is not None and (each != "").any()
            }
        )

    @cached_property
    def lines(self) -> dict[str, list[list[Any]]]:
        """Each batch's rows of `printed`, in walking order."""
        cells = self.printed.astype(object).to_numpy()
        rows = self.lists.groupby("batch_id").indices
        return {name: cells[rows.get(name, [])].tolist() for name in self.batches["batch_id"]}

    @cached_property
    def under_pseudonyms(self) -> bool:
        """Only the files that are handed out then have real ids."""
        hours = self.source.table("picker_hours.csv", "picker_id")
        return hours is not None and not hours["picker_id"].isin(self.batches["picker_id"]).any()

    @cached_property
    def starts_at_s(self) -> float:
        """The time of day at which the plan's clock starts."""
        first = self.batches.iloc[0]
        if not first.get("start"):
            return 0.0
        start = pd.Timestamp(first["start"][:19])
        return round((start - start.normalize()).total_seconds() - first["start_s"]) % DAY_S

    def clock(self, seconds: float) -> str:
        hours, minutes = divmod(round((self.starts_at_s + seconds) / 60), 60)
        return f"{hours % 24 if 'start' in self.batches else hours:02}:{minutes:02}"


def _count(number: float, thing: str) -> str:
    return f"{number:,.0f} {thing}{'' if number == 1 else 's'}"


def _quantities(lines: pd.DataFrame) -> pd.Series:
    """2 and not 2.0, also beside 0.25."""
    return pd.Series(
        [int(each) if each % 1 == 0 else each for each in lines["quantity"]], lines.index, object
    )


def unplanned(source: Source) -> dict[str, Any] | None:
    if (
        lines := source.table(UNPLANNED, "order_id", "sku", "quantity", "reason")
    ) is None or lines.empty:
        return None
    shown = lines.head(MOST_UNPLANNED).reindex(
        columns=["order_id", "sku", "quantity", "unit", "reason"], fill_value=""
    )
    shown = shown.assign(quantity=_quantities(shown).fillna(""))
    return {
        "count": len(lines),
        "orders": lines["order_id"].nunique(),
        "lines": shown.to_dict("records"),
    }


def answer(planned: Planned) -> dict[str, Any]:
    figures = totals(planned.batches) | planned.source.summary
    late = planned.late
    return {
        "figures": figures,
        "usual": figures.get("baseline"),
        "orders": planned.lists["order_id"].nunique(),
        "late": None if late is None else late.to_dict("records"),
        "late_orders": None if late is None else late["order_id"].nunique(),
    }


def doubts(sources: Sources) -> Iterator[str]:
    """What should make a manager look twice, the gravest first."""
    for folder, summary in sources.summaries.items():
        if summary.get("status") in ("infeasible", "no_solution"):
            missing = (
                f" {summary['missing_hours']:,.1f} hours of work do not fit."
                if summary.get("missing_hours")
                else ""
            )
            yield f"The last run in {folder.resolve().name} found nothing that keeps all the rules.{missing}"
    plan = sources.jobs["plan"].summary
    if plan.get("expected_on_time", 1) < SURE_ENOUGH:
        yield (
            f"Batches often take longer or shorter than forecast, so on a real day expect about "
            f"{100 * plan['expected_on_time']:.0f} % of the orders to be on time. A service level keeps a buffer."
        )
    if outside := plan.get("batches_outside_training"):
        yield f"Batches unlike any in the log, whose times are less sure: {outside:,}."
    if short_s := plan.get("uneven_s"):
        yield f"Pickers are {duration(short_s)} in all short of their minimum hours or of an even day."
    if plan.get("batches") == 0:
        yield "There is nothing to pick, so there are no pick lists."
    yield from (
        notice for notice in plan.get("notices", ()) if not notice.startswith(UNPLANNED_NOTE)
    )


def timeline(planned: Planned) -> dict[str, Any]:
    """Where the plan is under pseudonyms, pickers get numbers in place of their ids."""
    batches, source = planned.batches, planned.source
    if planned.under_pseudonyms:
        batches = batches.sort_values("batch_id", kind="stable", ignore_index=True)
        batches = batches.assign(
            picker_id=[f"Picker {number + 1}" for number in pd.factorize(batches["picker_id"])[0]]
        )
    end_s = max((batches["start_s"] + batches["time_s"]).max(), 1.0)
    step_s = next(
        (each for each in TICKS_S if end_s / each <= MOST_TICKS), math.ceil(end_s / MOST_TICKS)
    )
    ticks_s = range(int(-planned.starts_at_s % step_s), int(end_s * 0.97) + 1, step_s)
    batches = batches.assign(
        number=batches.index,
        left=100 * batches["start_s"] / end_s,
        width=100 * batches["time_s"] / end_s,
        kept=batches["status"].isin([DONE, STARTED]),
        late=batches["batch_id"].isin([] if planned.late is None else planned.late["batch_id"]),
    )
    path = source.folder / ROUTES
    routes = read_stored(Routes, path, FORMAT, AGAIN) if path.is_file() else None
    shown = [
        {
            "id": batch.batch_id,
            "picker": batch.picker_id,
            "facts": f"{batch.begins} to {batch.ends} · {_count(batch.lines, 'line')} · {batch.tour_m:,.0f} m",
            "doors": batch.drop_offs,
            "route": routes.batches.get(batch.batch_id) if routes else None,
            "lines": planned.lines[batch.batch_id],
        }
        for batch in batches.itertuples()
    ]
    return {
        "pickers": [
            {"name": name, "batches": own.to_dict("records")}
            for name, own in batches.groupby("picker_id", sort=False)
        ],
        "ticks": [(100 * each / end_s, planned.clock(each)) for each in ticks_s],
        "dated": "start" in batches,
        "any_late": batches["late"].any(),
        "any_kept": batches["kept"].any(),
        "floor": routes and {"box": routes.box, "image": b64encode(routes.floor.encode()).decode()},
        "headings": [*planned.printed, "Picked"],
        "batches": shown,
    }
