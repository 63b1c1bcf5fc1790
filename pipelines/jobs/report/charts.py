"""The data that the templates' tables and charts take."""

from typing import Any, NamedTuple

Row = dict[str, Any]  # of a table, by column

SMALLEST_GROUP = 3  # the figures of fewer people would be one person's


class Bar(NamedTuple):
    """One bar of a chart."""

    label: str
    value: float
