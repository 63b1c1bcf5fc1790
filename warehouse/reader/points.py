"""Coordinates in one cell, as `[19.5, 21.0]`, `368, 0, 1` or `19,5; 21,0`."""

import re

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.numbers import TYPED
from pickwise.warehouse.table import Table

AROUND = re.compile(r"^(?:point ?z?)?\s*[\[({]|[\])}]$", re.IGNORECASE)
# the first that a cell has sets its numbers apart
BETWEEN = (r"\s*[;|]\s*", r"\s*,\s+", r"\s+", ",")
NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d*)?")


def coordinates(cell: str) -> tuple[str, str] | None:
    """The x and the y, as text. A third number is a height, and is not used."""
    inside = AROUND.sub("", cell).strip()
    parts = next(
        (re.split(between, inside) for between in BETWEEN if re.search(between, inside)), []
    )
    if len(parts) not in (2, 3) or not all(map(NUMBER.fullmatch, parts)):
        return None
    # a point here is never for thousands
    x, y = (part + TYPED if "." in part else part for part in parts[:2])
    return x, y


def x_and_y(table: Table, faults: list[Fault]) -> pd.DataFrame:
    """The cells of the table's `point`, as two columns of cells."""
    cells = table.rows["point"]
    read = {cell: found for cell in cells.dropna().unique() if (found := coordinates(cell))}
    wrong = cells.notna() & ~cells.isin(list(read))
    faults += table.faults(wrong, "point", "{} is not an x and a y", "Write it as [19.5, 21.0].")
    both = pd.DataFrame(list(read.values()), list(read), ["x", "y"], dtype="str")
    return both.reindex(cells).set_axis(cells.index)
