"""What a supervisor has changed of one day: who is absent, the carts in use, and rush orders.

The stage `plan` reads the changes, so they count for every kind of run. They belong to the orders
that they were made for, and lapse with those. So nobody stays absent by oversight.
"""

from datetime import datetime
from typing import Literal

import pandas as pd
from pydantic import Field, NonNegativeInt

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
IF_DAMAGED = "Delete it, and make the day's changes again."
MOST_MARKS = 100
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


class DayChanges(Frozen):
    """The content of the file. What is None stays as the settings have it."""

    format: Literal[1] = 1
    marks: tuple[str, ...] = ()  # of the order lines that the changes were made for
    start: datetime | None = None
    absent: tuple[str, ...] | None = None
    carts: dict[str, NonNegativeInt | None] = Field(default_factory=dict)  # None for enough
    rush: tuple[RushLine, ...] = ()
    rest_of_day: RestOfDay | None = None

    @classmethod
    def of(cls, workspace: Workspace, orders: pd.DataFrame) -> "DayChanges":
        """The changes that hold for these order lines, which may be none."""
        path = workspace.day_changes_file
        stored = read_stored(cls, path, FORMAT, IF_DAMAGED) if path.exists() else cls()
        return stored if is_same_day(stored.marks, orders) else cls()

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
    return list(map(digest, lines["order_id"].tolist(), lines["sku"].tolist()))
