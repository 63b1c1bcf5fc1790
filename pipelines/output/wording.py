"""Quantities as people read them, in the terminal and in the report."""

from collections.abc import Iterable
from datetime import date

from pickwise.warehouse.errors import some_of
from pickwise.warehouse.units import HOUR_S


def duration(seconds: float) -> str:
    """In hours, or in minutes if it is under an hour."""
    if seconds >= HOUR_S:
        return f"{seconds / HOUR_S:,.1f} h"
    return f"{seconds / 60:.1f} min"


def distance(km: float) -> str:
    """In kilometres, or in metres if it is under one."""
    if km >= 1:
        return f"{km:,.1f} km"
    return f"{1000 * km:,.0f} m"


def counted(number: float, singular: str, plural: str | None = None) -> str:
    """A number with its noun, as in "1 batch" or "1,200 lines"."""
    if number == 1:
        return f"1 {singular}"
    return f"{number:,.0f} {plural or singular + 's'}"


def some_dates(dates: Iterable[date]) -> str:
    """The first few of these dates."""
    return some_of([f"{day:%Y-%m-%d}" for day in dates])


def last(number: int, singular: str) -> str:
    """As in "last plan" or "last 20 plans"."""
    return f"last {singular if number == 1 else counted(number, singular)}"
