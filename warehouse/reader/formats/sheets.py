"""What all files with sheets share: which sheet holds the table, and where its header is."""

from collections.abc import Callable, Sequence

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.files import check_limit
from pickwise.warehouse.reader.columns.header_row import find_header_row
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain

MOST_SHEET_CELLS = 50_000_000
MOST_SHEETS_SHOWN = 10

Rows = list[list[object]]  # they may differ in length


def refuse_large_sheet(rows: int, columns: int, source: str) -> None:
    """Check a sheet's extent. It takes memory for every cell up to its farthest, even if empty."""
    what = "cells in a sheet, counted to its farthest one"
    check_limit(rows * columns, MOST_SHEET_CELLS, what, source)


def read_from_sheets(
    names: Sequence[str],
    read_sheet: Callable[[str], Rows],
    *,
    kind: str,
    source: str,
    table: str | None,
    rules: TableRules,
) -> Table:
    """The cells of the sheet that holds the table. `kind` says what the file is, in words."""
    sheet = _choose_sheet(names, read_sheet, source, table, rules)
    rows = read_sheet(sheet) or [[]]
    width = max(map(len, rows))
    refuse_large_sheet(len(rows), width, source)

    header_row = find_header_row(rows, table, rules).position + 1
    header, *body = (row + [""] * (width - len(row)) for row in rows[header_row - 1 :])
    row_numbers = pd.RangeIndex(header_row + 1, len(rows) + 1)
    cells = pd.DataFrame(body, index=row_numbers, columns=range(width), dtype=object)
    cells = cells.set_axis([str(name).removesuffix(".0") for name in header], axis=1)

    reading = f"{kind}, sheet {sheet!r}"
    if header_row > 1:
        reading += f", header in row {header_row}"
    return Table(source, cells, reading, sheets=tuple(names))


def _choose_sheet(
    names: Sequence[str],
    read_sheet: Callable[[str], Rows],
    source: str,
    table: str | None,
    rules: TableRules,
) -> str:
    """The one in the settings, or the one named as the table, or that with most of its columns."""
    if not names:
        remedy = "Save it as CSV or as a workbook."
        raise InputError(Fault("there is no table in it", remedy, source))
    candidates = [name for name in names if plain(name) == plain(rules.sheet or table)]
    if not candidates and not rules.sheet:
        if len(names) == 1:
            return names[0]
        known = {name: find_header_row(read_sheet(name), table, rules).known for name in names}
        candidates = [name for name in names if known[name] == max(known.values())]
    if len(candidates) == 1 or (candidates and table is None):
        return candidates[0]

    if rules.sheet:
        problem = f"has no sheet {rules.sheet!r}"
    else:
        problem = f"{len(candidates)} sheets could hold the {table}"
    remedy = f"Set input.tables.{table}.sheet to one of {some_of(names, MOST_SHEETS_SHOWN)}."
    raise InputError(Fault(problem, remedy, source))
