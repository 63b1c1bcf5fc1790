"""The cells of a workbook's sheet, with the types that it gave them."""

import re
import zipfile
from pathlib import Path

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.files import MOST_BYTES, opening, within
from pickwise.warehouse.reader.headers import HEADER_ROWS, header_row, plain
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table

MOST_SHEET_CELLS = 50_000_000
FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""")


def read_workbook(path: Path, table: str, rules: TableRules) -> Table:
    with opening(path, CalamineError, zipfile.BadZipFile, RuntimeError, ValueError), path.open("rb") as file:
        _refuse_too_large(path)
        book = CalamineWorkbook.from_filelike(file)
        sheet = _sheet(book, path, table, rules)
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) or [[]]
    at = header_row(rows, table, rules)[1]
    cells = pd.DataFrame(rows[at + 1 :], pd.RangeIndex(at + 2, len(rows) + 1), range(len(rows[at])), dtype=object)
    headers = [str(name).removesuffix(".0") for name in rows[at]]
    return Table(
        str(path),
        cells.set_axis(headers, axis=1),
        f"workbook, sheet {sheet!r}" + f", header in row {at + 1}" * bool(at),
    )


def _sheet(book: CalamineWorkbook, path: Path, table: str, rules: TableRules) -> str:
    """The one that the settings name, or the one named as the table, or the one with most of its columns."""
    names = book.sheet_names
    chosen = [name for name in names if plain(name) == plain(rules.sheet or table)]
    if not chosen and not rules.sheet:
        tops = (book.get_sheet_by_name(name).to_python(nrows=HEADER_ROWS) for name in names) if names[1:] else [[]]
        known = [header_row(top, table, rules)[0][0] for top in tops]
        chosen = [name for name, count in zip(names, known, strict=False) if count == max(known)]
    if len(chosen) != 1:
        problem = f"has no sheet {rules.sheet!r}" if rules.sheet else f"{len(chosen)} sheets could hold the {table}"
        raise InputError(Fault(problem, f"Set input.tables.{table}.sheet to one of {some_of(names, 10)}.", str(path)))
    return chosen[0]


def _refuse_too_large(path: Path) -> None:
    """A sheet takes memory for every cell up to its farthest, so one far-off cell is as bad as a large file."""
    with zipfile.ZipFile(path) as archive:
        within(sum(member.file_size for member in archive.infolist()), MOST_BYTES, "bytes unpacked", path)
        for member in archive.infolist():
            columns, rows, tail = 0, 0, b""
            with archive.open(member) as part:
                while chunk := part.read(1 << 22):
                    if found := FILLED_CELL.findall(tail + chunk):
                        letters, digits = map(set, zip(*found, strict=True))
                        columns = max(columns, *(number_of(each.decode()) for each in letters))
                        rows = max(rows, *map(int, digits))
                    tail = chunk[-200:]
            within(columns * rows, MOST_SHEET_CELLS, "cells in a sheet, counted to its farthest one", path)


def number_of(label: str) -> int:
    """Digits as they stand, and letters as a sheet counts its columns: A is 1, and AA is 27."""
    if label.isdecimal():
        return int(label)
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(label.upper())))
