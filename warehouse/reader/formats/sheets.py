"""What all files with sheets share: which sheet holds the table, and where its header is."""

from collections.abc import Callable, Sequence

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.files import within
from pickwise.warehouse.reader.headers import HEADER_ROWS, header_row
from pickwise.warehouse.reader.names import plain
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table

MOST_SHEET_CELLS = 50_000_000

Rows = list[list[object]]


def refuse_large_sheet(rows: int, columns: int, source: str) -> None:
    """A sheet takes memory for every cell up to its farthest, so one far-off cell is as bad as a large file."""
    within(
        rows * columns, MOST_SHEET_CELLS, "cells in a sheet, counted to its farthest one", source
    )


def table_in_sheets(
    names: Sequence[str],
    rows_of: Callable[[str], Rows],
    *,
    kind: str,
    source: str,
    table: str | None,
    rules: TableRules,
) -> Table:
    """`kind` says what the file is, for `validate`. Rows may differ in length."""
    sheet = _sheet(names, rows_of, source, table, rules)
    rows = rows_of(sheet) or [[]]
    width, at = max(map(len, rows)), header_row(rows, table, rules).row
    refuse_large_sheet(len(rows), width, source)
    headers, *body = (row + [""] * (width - len(row)) for row in rows[at:])
    cells = pd.DataFrame(body, pd.RangeIndex(at + 2, len(rows) + 1), range(width), dtype=object)
    reading = f"{kind}, sheet {sheet!r}" + (f", header in row {at + 1}" if at else "")
    cells = cells.set_axis([str(name).removesuffix(".0") for name in headers], axis=1)
    return Table(source, cells, reading, sheets=tuple(names))


def _sheet(
    names: Sequence[str],
    rows_of: Callable[[str], Rows],
    source: str,
    table: str | None,
    rules: TableRules,
) -> str:
    """The one that the settings name, or the one named as the table, or the one with most of its columns."""
    if not names:
        raise InputError(
            Fault("there is no table in it", "Save it as CSV or as a workbook.", source)
        )
    chosen = [name for name in names if plain(name) == plain(rules.sheet or table)]
    if not chosen and not rules.sheet:
        if len(names) == 1:
            return names[0]
        known = {
            name: header_row(rows_of(name)[:HEADER_ROWS], table, rules).known for name in names
        }
        chosen = [name for name in names if known[name] == max(known.values())]
    if len(chosen) == 1 or (chosen and table is None):
        return chosen[0]
    problem = (
        f"has no sheet {rules.sheet!r}"
        if rules.sheet
        else f"{len(chosen)} sheets could hold the {table}"
    )
    raise InputError(
        Fault(problem, f"Set input.tables.{table}.sheet to one of {some_of(names, 10)}.", source)
    )
