"""What a supervisor has changed of one day: who is absent, the carts in use, and rush orders.

The stage `plan` reads the changes, so they count for every kind of run. They lapse with the orders
that they were made for. As standing orders may look the same every day, they also lapse with the
date in the settings, and once their day is over.
"""

from datetime import UTC, date, datetime
from typing import Literal

import pandas as pd
from pydantic import AwareDatetime, Field, NonNegativeInt

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
IF_DAMAGED = "Delete it, and make the day's changes again."
MOST_MARKS = 100
DATED_BY = ("release", "due")
DATE_LENGTH = len("2026-04-01")
SAME_DAY_SHARE = 0.5  # of the marked lines, that must still be among the orders

BatchStatus = Literal["done", "started", "planned"]


class RushLine(Frozen):
    """A row that is added to `orders`."""

    order_id: str
    sku: str
    quantity: float
    location: str | None = None
    unit: str | None = None
    due: datetime | None = None


class RestOfDay(Frozen):
    """Only what is left of an earlier plan is planned, as with `plan --previous`."""

    previous: str  # the name of its folder among the planned days
    now: datetime
    status: dict[str, BatchStatus] | None = None  # by batch; None if the plan was followed
    # What `status` was worked out from. If this plan fails, they hold for the next try.
    reported: dict[str, BatchStatus] | None = None
    in_hand: tuple[str, ...] = ()


class DayChanges(Frozen):
    """The content of the file. What is None stays as the settings have it."""

    format: Literal[1] = 1
    marks: tuple[str, ...] = ()  # of the order lines that the changes were made for
    set_start: datetime | None = None  # the setting plan.start at the time
    until: AwareDatetime | None = None
    start: datetime | None = None
    absent: tuple[str, ...] | None = None
    carts: dict[str, NonNegativeInt | None] = Field(default_factory=dict)  # None for enough
    rush: tuple[RushLine, ...] = ()
    rest_of_day: RestOfDay | None = None

    @classmethod
    def of(
        cls, workspace: Workspace, orders: pd.DataFrame, set_start: datetime | None
    ) -> "DayChanges":
        """The changes that hold for these order lines and this plan.start, which may be none."""
        path = workspace.day_changes_file
        stored = read_stored(cls, path, FORMAT, IF_DAMAGED) if path.exists() else cls()
        is_over = stored.until is not None and stored.until < datetime.now(UTC)
        is_redated = _date_of(stored.set_start) != _date_of(set_start)
        if is_over or is_redated or not is_same_day(stored.marks, orders):
            return cls()
        return stored

    def save(self, workspace: Workspace) -> None:
        """Replace the stored ones."""
        write_whole(workspace.day_changes_file, self.model_dump_json(indent=1))


def marks_of(lines: pd.DataFrame) -> tuple[str, ...]:
    """Digests of some of these order lines, by which to know their day again."""
    step = len(lines) // MOST_MARKS + 1
    return tuple(_marks(lines.iloc[::step]))


def is_same_day(marks: tuple[str, ...], orders: pd.DataFrame) -> bool:
    """A later export of one day adds orders and cancels a few. The next day's has other ones."""
    if not marks:
        return bool(orders.empty)
    present = set(_marks(orders))
    return sum(mark in present for mark in marks) > SAME_DAY_SHARE * len(marks)


def _marks(lines: pd.DataFrame) -> list[str]:
    dates = [lines[name].astype("str").str[:DATE_LENGTH] for name in DATED_BY if name in lines]
    columns = [lines["order_id"], lines["sku"], *dates]
    return list(map(digest, *(column.fillna("").tolist() for column in columns)))


def _date_of(moment: datetime | None) -> date | None:
    return moment.date() if moment else None
