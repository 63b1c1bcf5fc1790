"""Read coordinates in one cell, as `[19.5, 21.0]`, `368, 0, 1` or `19,5; 21,0`."""

import re

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.values.numbers import STORED_NUMBER_SUFFIX
from pickwise.warehouse.table import Table

BRACKETS = re.compile(r"^(?:point ?z?)?\s*[\[({]|[\])}]$", re.IGNORECASE)
# The first of these that a cell has sets its numbers apart.
SEPARATORS = (r"\s*[;|]\s*", r"\s*,\s+", r"\s+", ",")
COORDINATE = re.compile(r"[+-]?\d+(?:[.,]\d*)?")


def parse_point(cell: str) -> tuple[str, str] | None:
    """The x and the y as text, or None if the cell is no point. A height is not used."""
    parts = _split(BRACKETS.sub("", cell).strip())
    if len(parts) not in (2, 3) or not all(map(COORDINATE.fullmatch, parts)):
        return None
    # A dot in a coordinate is never for thousands, whatever the settings say.
    x, y = (part + STORED_NUMBER_SUFFIX if "." in part else part for part in parts[:2])
    return x, y


def _split(text: str) -> list[str]:
    for separator in SEPARATORS:
        if re.search(separator, text):
            return re.split(separator, text)
    return [text]


def split_points(table: Table, faults: list[Fault]) -> Table:
    """Replace the cells of the column `point` by cells in the columns `x` and `y`."""
    cells = table.rows["point"]
    points = {cell: point for cell in cells.dropna().unique() if (point := parse_point(cell))}
    wrong = cells.notna() & ~cells.isin(list(points))
    faults += table.faults(wrong, "point", "{} is not an x and a y", "Write it as [19.5, 21.0].")
    by_cell = pd.DataFrame(list(points.values()), list(points), columns=["x", "y"], dtype="str")
    by_row = by_cell.reindex(cells).set_axis(cells.index)
    return table.with_rows(table.rows.drop(columns="point").assign(**by_row))
