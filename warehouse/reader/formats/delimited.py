"""The cells of a text file such as CSV, under the row that is its header."""

import csv
import re
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.files import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, check_limit
from pickwise.warehouse.reader.columns.header_row import HEADER_ROWS, find_header_row
from pickwise.warehouse.reader.rows.strays import looks_stray
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import EXAMPLES, Table

SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
DECLARED_SEPARATOR = re.compile(rb'"?sep=([,;\t|])', re.IGNORECASE)  # Excel's first line
# So much of a file is looked at to find its separator and its header.
OPENING_BYTES = 262_144
OPENING_LINES = 4 * HEADER_ROWS


class _Row(NamedTuple):
    cells: list[str]
    last_line: int  # a row has several lines if a quoted cell has


class _Shape(NamedTuple):
    """What a file's opening lines show."""

    separator: str
    header: list[str]
    header_row: int  # from 1
    body_start: int  # in bytes
    width: int  # the number of cells that most rows have


def read_delimited(
    content: bytes, encoding: str, source: str, table: str | None, rules: TableRules
) -> Table:
    """Read the cells of `content`, which is in UTF-8. The file itself was in `encoding`."""
    shape = _detect_shape(content, table, rules)
    line_count = max(content.count(b"\n"), content.count(b"\r"))
    check_limit(line_count, MOST_ROWS, "rows", source)
    check_limit(shape.width, MOST_COLUMNS, "columns", source)
    check_limit(line_count * shape.width, MOST_CELLS, "cells", source)

    cells = _BodyParser(shape, source).parse(memoryview(content)[shape.body_start :])
    if content.count(b'"') % 2:
        _refuse_open_quote(cells, source)
    reading = f"{encoding}, {SEPARATOR_NAMES[shape.separator]}-separated"
    if shape.header_row > 1:
        reading += f", header in row {shape.header_row}"
    return Table(source, cells.set_axis(_fit(shape.header, shape.width), axis=1), reading)


def _detect_shape(content: bytes, table: str | None, rules: TableRules) -> _Shape:
    """The separator is the one that gives the likeliest header."""
    lines = content[:OPENING_BYTES].splitlines(keepends=True)[:OPENING_LINES]
    declared = DECLARED_SEPARATOR.match(lines[0])
    separators = [declared[1].decode()] if declared else list(SEPARATOR_NAMES)
    rows_by_separator = {separator: _split_rows(lines, separator) for separator in separators}
    header_by_separator = {
        separator: find_header_row([row.cells for row in rows], table, rules)
        for separator, rows in rows_by_separator.items()
    }
    separator = max(separators, key=lambda each: header_by_separator[each].score)

    rows = rows_by_separator[separator] or [_Row([""], last_line=0)]
    position = header_by_separator[separator].position
    header, *body = rows[position:]
    named = [number for number, name in enumerate(header.cells, 1) if name.strip()]
    last_named = max(named, default=1)
    widths = Counter(len(row.cells) for row in body if len(row.cells) >= last_named)
    return _Shape(
        separator=separator,
        header=header.cells or [""],
        header_row=position + 1,
        body_start=sum(map(len, lines[: header.last_line])),
        width=widths.most_common(1)[0][0] if widths else last_named,
    )


def _split_rows(lines: list[bytes], separator: str) -> list[_Row]:
    """The rows in these lines, as far as they can be parsed."""
    text = (line.decode(errors="ignore") for line in lines)
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    rows = []
    with suppress(csv.Error):
        for cells in reader:
            rows.append(_Row(cells, reader.line_num))
    return rows


def _fit(cells: list[str], width: int) -> list[str]:
    """Cut the row to this width, or fill it up with empty cells."""
    return [*cells, *[""] * width][:width]


class _BodyParser:
    """Parses the rows below the header. Arrow does that fast, and hands us those of odd widths."""

    def __init__(self, shape: _Shape, source: str) -> None:
        self.shape = shape
        self.source = source
        self.names = [str(position) for position in range(shape.width)]
        self.odd_rows: dict[int, list[str]] = {}
        self.faults: list[Fault] = []

    def parse(self, body: memoryview) -> pd.DataFrame:
        """The cells, indexed by row number. Any that lie beyond the header must be empty."""
        if not len(body):
            return pd.DataFrame(columns=self.names, dtype="str")
        try:
            cells = self._parse_regular_rows(body)
        finally:
            refuse(self.faults)  # they say more than the error with which Arrow stops
        first_row = self.shape.header_row + 1
        numbers = pd.RangeIndex(first_row, first_row + len(cells) + len(self.odd_rows))
        cells = cells.set_axis(numbers.difference(list(self.odd_rows)))

        for name in self.names[len(self.shape.header) :]:
            too_wide = cells.index[cells[name].str.strip() != ""]
            refuse(self._width_fault(row, self.shape.width) for row in too_wide[:EXAMPLES])
        if not self.odd_rows:
            return cells
        odd = pd.DataFrame(
            list(self.odd_rows.values()), index=list(self.odd_rows), columns=self.names, dtype="str"
        )
        return pd.concat([cells, odd]).sort_index()

    def _parse_regular_rows(self, body: memoryview) -> pd.DataFrame:
        # Arrow numbers the odd rows only if it uses no threads.
        reading = pa.csv.ReadOptions(column_names=self.names, use_threads=False)
        parsing = pa.csv.ParseOptions(
            delimiter=self.shape.separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=self._handle_odd_row,
        )
        as_text = pa.csv.ConvertOptions(column_types=dict.fromkeys(self.names, pa.large_string()))
        file = pa.BufferReader(pa.py_buffer(body))
        return pa.csv.read_csv(file, reading, parsing, as_text).to_pandas()

    def _handle_odd_row(self, row: Any) -> str:
        """Keep a row that differs only by empty cells at its end, or is a short one of totals."""
        width = self.shape.width
        number = self.shape.header_row + row.number
        parsed = _split_rows([row.text.encode()], self.shape.separator)
        cells = parsed[0].cells if parsed else [row.text]
        needed = min(width, len(self.shape.header))
        fits = len(cells) >= needed and not "".join(cells[needed:]).strip()
        if fits or (len(cells) < width and looks_stray(cells)):
            self.odd_rows[number] = _fit(cells, width)
        else:
            self.faults.append(self._width_fault(number, row.actual_columns))
        return "skip" if len(self.faults) < EXAMPLES else "error"

    def _width_fault(self, row: int, width: int) -> Fault:
        problem = f"the row has {width} cells and the header has {len(self.shape.header)}"
        remedy = (
            f"Put quotes around any cell that holds a {SEPARATOR_NAMES[self.shape.separator]}, "
            "and give every row all its cells."
        )
        return Fault(problem, remedy, self.source, row)


def _refuse_open_quote(cells: pd.DataFrame, source: str) -> None:
    """A quote that is never closed makes one cell of all the rows after it."""
    if len(cells) and cells.iloc[-1].str.contains("[\r\n]").any():
        row = int(cells.index[-1])
        raise InputError(Fault("a quote is opened and never closed", "Remove it.", source, row))
