"""From a file of any supported form to its cells, with nothing interpreted yet."""

import codecs
import csv
import gzip
import zlib
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from python_calamine import CalamineError, CalamineWorkbook

from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.table import EXAMPLES, Table

SUFFIXES = (".csv", ".csv.gz", ".tsv", ".xlsx", ".parquet")
SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


def read_cells(path: Path, table: str) -> Table:
    """The file's cells under its own headers: text, or the types that a Parquet file declares."""
    name = path.name.lower()
    if not name.endswith(SUFFIXES):
        raise InputError(Fault("this kind of file cannot be read", f"Save it as {', '.join(SUFFIXES)}.", str(path)))
    try:
        if name.endswith(".parquet"):
            cells = pa.parquet.read_table(path).to_pandas(ignore_metadata=True)
            return Table(str(path), cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), "Parquet")
        return _read_workbook(path, table) if name.endswith(".xlsx") else _read_delimited(path)
    except (OSError, EOFError, zlib.error, csv.Error, pa.ArrowException, CalamineError) as error:
        raise _unreadable(path, error) from error


def read_text(path: Path) -> str:
    """The whole of a small text file, such as a layout or a model."""
    try:
        return _as_utf8(path.read_bytes(), path)[0].decode()
    except OSError as error:
        raise _unreadable(path, error) from error


def _unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or str(error).partition("\n")[0][:200]
    return InputError(Fault(f"cannot be read ({reason})", "Check the path, or export the file again.", str(path)))


def _as_utf8(content: bytes, path: Path) -> tuple[bytes, str]:
    """The content as UTF-8 with no byte-order mark, and the name of the encoding it had."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        recoded = content.decode("utf-16").encode() if wide else content.removeprefix(codecs.BOM_UTF8)
        if not recoded.isascii():
            recoded.decode()
    except UnicodeDecodeError as error:
        row = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(Fault("the text is not UTF-8", "Save the file as UTF-8.", str(path), row)) from error
    if b"\0" in recoded:
        raise InputError(Fault("this is not UTF-8 text", "Save the file as UTF-8.", str(path)))
    return recoded, "UTF-16" if wide else "UTF-8"


def _read_delimited(path: Path) -> Table:
    opener: Callable[..., Any] = gzip.open if path.name.lower().endswith(".gz") else open
    with opener(path, "rb") as file:
        content, encoding = _as_utf8(file.read(), path)
    opening = content[:65536].decode(errors="ignore").splitlines(keepends=True)
    skipped = next((n for n, line in enumerate(opening) if line.strip() and line[:4].lower() != "sep="), None)
    if skipped is None:
        raise InputError(Fault("the file is empty", "Export it again, with a header row.", str(path)))
    separator = max(SEPARATORS, key=opening[skipped].count)
    header = next(csv.reader([opening[skipped]], delimiter=separator))
    body = memoryview(content)[len("".join(opening[: skipped + 1]).encode()) :]
    cells = _parse_rows(body, len(header), separator, path, skipped + 1)
    return Table(str(path), cells.set_axis(header, axis=1), f"{encoding}, {SEPARATORS[separator]}-separated")


def _parse_rows(body: memoryview, width: int, separator: str, path: Path, header_row: int) -> pd.DataFrame:
    names = [str(n) for n in range(width)]
    if not len(body):
        return pd.DataFrame(columns=names, dtype="str")
    ragged: list[Fault] = []
    blank: list[int] = []

    def note_ragged(row: Any) -> str:
        if not row.text.strip():
            blank.append(header_row + row.number)
        elif len(ragged) < EXAMPLES:
            remedy = f"Put quotes around any cell that holds a {SEPARATORS[separator]}, and keep the header first."
            problem = f"the row has {row.actual_columns} cells and the header has {width}"
            ragged.append(Fault(problem, remedy, str(path), header_row + row.number))
        return "skip"

    cells = pa.csv.read_csv(
        pa.BufferReader(pa.py_buffer(body)),
        pa.csv.ReadOptions(column_names=names, use_threads=False),  # rows are numbered only without threads
        pa.csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=note_ragged
        ),
        pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    ).to_pandas()
    refuse(ragged)
    numbers = pd.RangeIndex(header_row + 1, header_row + 1 + len(cells) + len(blank))
    return cells.set_axis(numbers.difference(blank))


def _read_workbook(path: Path, table: str) -> Table:
    book = CalamineWorkbook.from_path(path)
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    filled = [name for name, rows in sheets.items() if rows]
    chosen = [name for name in filled if name.strip().lower() == table] or filled
    if len(chosen) != 1:
        remedy = f"Put the data on a sheet named {table!r}."
        raise InputError(Fault(f"{len(chosen)} sheets hold data", remedy, str(path)))
    rows = [[_cell_text(cell) for cell in row] for row in sheets[chosen[0]]]
    first = next((n for n, row in enumerate(rows) if any(row)), 0)
    cells = pd.DataFrame(rows[first + 1 :], pd.RangeIndex(first + 2, len(rows) + 1), rows[first], dtype="str")
    return Table(str(path), cells, f"workbook, sheet {chosen[0]!r}")


def _cell_text(cell: object) -> str:
    """A workbook keeps every number as a float and midnight as a bare date; give back what was typed."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return f"{cell} 00:00:00" if type(cell) is date else str(cell)
