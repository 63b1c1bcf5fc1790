"""How one table was read, with sample values, and the rows that have faults."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pickwise.pipelines.web.site.words import column_title
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.reader.columns.matching import file_headers, match_columns
from pickwise.warehouse.reader.columns.preview import MOST_PREVIEWS, Preview
from pickwise.warehouse.reader.formats.archive import File, files_in
from pickwise.warehouse.reader.formats.detect import read_cells
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.values.text import tidy
from pickwise.warehouse.schema import TABLES, Column, Kind
from pickwise.warehouse.table import LONGEST_CELL_SHOWN, Table
from pickwise.warehouse.words import plain

SAMPLES = 3
MOST_CHOICES = 40  # a column with more values is not offered to choose rows by
WITH_ROW_CHOICE = ("orders", "stock", "pickers")
IN_TWO_PARTS = ("order_id", "sku", "location", "batch_id", "timestamp", "ordered", "due", "release")
HIDDEN = "hidden"


class ColumnCard(NamedTuple):
    """One of our columns, and the headers that it is read from, if any."""

    name: str
    title: str
    is_required: bool
    headers: list[str]
    samples: list[str]
    may_have_two: bool  # as a date and a time, or an article and its size
    units: list[str]
    unit: str | None

    @property
    def is_prominent(self) -> bool:
        """The others are shown when asked for."""
        return self.is_required or bool(self.headers)


class FaultyRow(NamedTuple):
    """A fault, and the cells of the row that causes it."""

    fault: Fault
    cells: dict[str, str]  # by header
    wrong_headers: list[str]


@dataclass(frozen=True)
class Card:
    """All is empty for a table that comes from a query, or whose file cannot be opened."""

    faults: list[FaultyRow]
    sheets: tuple[str, ...] = ()
    samples: dict[str, list[str]] = field(default_factory=dict)  # by header
    columns: list[ColumnCard] = field(default_factory=list)
    row_choices: dict[str, dict[str, int]] = field(default_factory=dict)  # rows by header and value
    days_header: str | None = None  # by which one of several days' orders can be chosen


@dataclass(frozen=True, eq=False)
class _Export:
    """One file's cells. Under pseudonyms, any that may name a person are not shown."""

    cells: Table
    table: str
    rules: TableRules
    hides_people: bool

    @cached_property
    def headers(self) -> list[str]:
        return file_headers(self.cells)[:MOST_PREVIEWS]

    @cached_property
    def matches(self) -> dict[str, tuple[int, ...]]:
        found = match_columns(self.cells, self.table, self.rules).matches
        return {column: match.positions for column, match in found.items()}

    @cached_property
    def previews(self) -> list[Preview]:
        return [Preview.of(self.cells, position) for position in range(len(self.headers))]

    def headers_of(self, column: str | None) -> list[str]:
        all_headers = file_headers(self.cells)
        return [all_headers[position] for position in self.matches.get(column or "", ())]

    def may_show(self, position: int) -> bool:
        if not self.hides_people:
            return True
        if position in self.matches.get("picker_id", ()):
            return False
        is_read = any(position in positions for positions in self.matches.values())
        preview = self.previews[position]
        return is_read or (preview.holds_dates and not preview.is_empty)

    def shown(self, position: int, cells: pd.Series) -> list[str]:
        if not self.may_show(position):
            return [HIDDEN]
        return [cell[:LONGEST_CELL_SHOWN] for cell in tidy(cells, Kind.TEXT).fillna("")]


def card_of(
    table: str, paths: Sequence[Path], rules: TableRules, faults: list[Fault], *, hides_people: bool
) -> Card:
    """The card of the table in these files, the first of which stands for all."""
    files: list[File] = []
    with suppress(InputError):  # that fault is among the `faults`
        files = [file for path in paths for file in files_in(path, table)]
    faulty = {fault.file for fault in faults if fault.row}
    exports = {}
    for file in files:
        if file is files[0] or file.name in faulty:
            with suppress(InputError):
                cells = read_cells(file, table, rules)
                exports[file.name] = _Export(cells, table, rules, hides_people)

    faulty_rows = [_with_row(fault, exports.get(fault.file or "")) for fault in faults]
    if not exports:
        return Card(faulty_rows, sheets=_sheets_of(files[0], rules) if files else ())
    first = next(iter(exports.values()))
    samples = {
        header: first.shown(position, first.previews[position].values.drop_duplicates()[:SAMPLES])
        for position, header in enumerate(first.headers)
        if header
    }
    choices = _row_choices(first) if table in WITH_ROW_CHOICE else {}
    return Card(
        faults=faulty_rows,
        sheets=first.cells.sheets,
        samples=samples,
        columns=[_column_card(column, first, samples) for column in TABLES[table]],
        row_choices=choices,
        days_header=_days_header(first, choices) if table == "orders" else None,
    )


def _sheets_of(file: File, rules: TableRules) -> tuple[str, ...]:
    """The fault may be that we cannot tell which sheet to read."""
    with suppress(InputError):
        return read_cells(file, None, rules.model_copy(update={"sheet": None})).sheets
    return ()


def _column_card(column: Column, export: _Export, samples: dict[str, list[str]]) -> ColumnCard:
    headers = export.headers_of(column.name)
    return ColumnCard(
        name=column.name,
        title=column_title(column.name),
        is_required=column.required,
        headers=headers,
        samples=[sample for header in headers for sample in samples.get(header, ())],
        may_have_two=column.name in IN_TWO_PARTS or len(headers) > 1,
        units=list(column.units),
        unit=export.rules.units.get(column.name),
    )


def _with_row(fault: Fault, export: _Export | None) -> FaultyRow:
    if not export or fault.row not in export.cells.rows.index:
        return FaultyRow(fault, cells={}, wrong_headers=[])
    row = export.cells.rows.loc[[fault.row]]
    cells = {
        header: export.shown(position, row.iloc[:, position])[0]
        for position, header in enumerate(export.headers)
        if header
    }
    return FaultyRow(fault, cells, export.headers_of(fault.column))


def _row_choices(export: _Export) -> dict[str, dict[str, int]]:
    """The columns that we do not read and that have few values, such as a day or a status."""
    read = {position for positions in export.matches.values() for position in positions}
    choices = {}
    for position, preview in enumerate(export.previews):
        if position in read or not preview.header or not export.may_show(position):
            continue
        if preview.values.nunique() <= MOST_CHOICES:
            counts = tidy(export.cells.rows.iloc[:, position], Kind.TEXT).value_counts(sort=False)
            is_chosen_by = plain(preview.header) in map(plain, export.rules.where)
            if (len(counts) > 1 or is_chosen_by) and len(counts) <= MOST_CHOICES:
                choices[preview.header] = _in_order(counts, are_dates=preview.holds_dates)
    return choices


def _in_order(counts: pd.Series, *, are_dates: bool) -> dict[str, int]:
    """Shorter dates come first, so that 12/9 stands before 12/10."""
    values = sorted(counts.index, key=lambda value: (len(value) if are_dates else 0, value))
    return {value: int(counts[value]) for value in values}


def _days_header(export: _Export, choices: dict[str, dict[str, int]]) -> str | None:
    dated = (each.header for each in export.previews if each.holds_dates and not each.is_empty)
    return next((header for header in dated if header in choices), None)
