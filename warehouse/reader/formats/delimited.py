"""The cells of a text file, under the row that is its header."""

import csv
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.files import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, within
from pickwise.warehouse.reader.headers import HEADER_ROWS, header_row
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.strays import is_stray
from pickwise.warehouse.table import EXAMPLES, Table

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
OPENING_BYTES = 262_144


def read_delimited(
    content: bytes, encoding: str, source: str, table: str | None, rules: TableRules
) -> Table:
    """`content` is in UTF-8, and the file was in `encoding`."""
    lines = content[:OPENING_BYTES].splitlines(keepends=True)[: 4 * HEADER_ROWS]
    declared = re.match(rb'"?sep=([,;\t|])', lines[0], re.IGNORECASE)
    readings = {
        each: _records(lines, each) for each in ([declared[1].decode()] if declared else SEPARATORS)
    }
    marks = {
        each: header_row([row for row, _ in rows], table, rules) for each, rows in readings.items()
    }
    separator = max(marks, key=lambda each: (marks[each].known, marks[each].filled))
    records, at = readings[separator] or [([""], 0)], marks[separator].row
    header, named = (
        records[at][0],
        max((n + 1 for n, name in enumerate(records[at][0]) if name.strip()), default=1),
    )
    widths = Counter(len(row) for row, _ in records[at + 1 :] if len(row) >= named)
    width = widths.most_common(1)[0][0] if widths else named

    count = max(content.count(b"\n"), content.count(b"\r"))
    within(count, MOST_ROWS, "rows", source)
    within(width, MOST_COLUMNS, "columns", source)
    within(count * width, MOST_CELLS, "cells", source)
    body = memoryview(content)[sum(map(len, lines[: records[at][1]])) :]
    cells = _parse_rows(body, width, max(len(header), named), separator, source, at + 1)
    if content.count(b'"') % 2:
        _refuse_open_quote(cells, source)
    return Table(
        source,
        cells.set_axis([*header, *[""] * width][:width], axis=1),
        f"{encoding}, {SEPARATORS[separator]}-separated" + f", header in row {at + 1}" * bool(at),
    )


def _records(lines: list[bytes], separator: str) -> list[tuple[list[str], int]]:
    """The first rows, each with the number of lines up to its end."""
    reader = csv.reader(
        (line.decode(errors="ignore") for line in lines), delimiter=separator, skipinitialspace=True
    )
    records = []
    with suppress(csv.Error):
        for row in reader:
            records.append((row, reader.line_num))
    return records


def _parse_rows(
    body: memoryview, width: int, headed: int, separator: str, source: str, above: int
) -> pd.DataFrame:
    """`headed` cells of a row have a header, and any beyond them must be empty."""
    names = [str(n) for n in range(width)]
    odd: dict[int, list[str]] = {}
    faults: list[Fault] = []

    def misfit(row: int, count: int) -> Fault:
        remedy = f"Put quotes around any cell that holds a {SEPARATORS[separator]}, and give every row all its cells."
        return Fault(f"the row has {count} cells and the header has {headed}", remedy, source, row)

    def note_odd(row: Any) -> str:
        cells = [*(_records([row.text.encode()], separator) or [([row.text], 0)])[0][0]]
        fits = len(cells) >= min(width, headed) and not "".join(cells[min(width, headed) :]).strip()
        if fits or (len(cells) < width and is_stray(cells)):
            odd[above + row.number] = [*cells, *[""] * width][:width]
        else:
            faults.append(misfit(above + row.number, row.actual_columns))
        return "skip" if len(faults) < EXAMPLES else "error"

    if not len(body):
        return pd.DataFrame(columns=names, dtype="str")
    try:
        cells = pa.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            # rows are numbered only without threads
            pa.csv.ReadOptions(column_names=names, use_threads=False),
            pa.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=note_odd,
            ),
            pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        ).to_pandas()
    finally:
        refuse(faults)
    cells = cells.set_axis(
        pd.RangeIndex(above + 1, above + 1 + len(cells) + len(odd)).difference(list(odd))
    )
    for name in names[headed:]:
        refuse(misfit(row, width) for row in cells.index[cells[name].str.strip() != ""][:EXAMPLES])
    if odd:
        cells = pd.concat(
            [cells, pd.DataFrame(list(odd.values()), list(odd), names, dtype="str")]
        ).sort_index()
    return cells


def _refuse_open_quote(cells: pd.DataFrame, source: str) -> None:
    """A quote that is never closed makes one cell of all the rows after it."""
    if len(cells) and cells.iloc[-1].str.contains("[\r\n]").any():
        raise InputError(
            Fault("a quote is opened and never closed", "Remove it.", source, int(cells.index[-1]))
        )
