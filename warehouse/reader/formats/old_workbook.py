"""The cells of an .xls workbook.

xlrd reads these, as it tells error cells from empty ones and calamine does not.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from io import StringIO

import xlrd

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.reader.formats.sheets import Rows, read_from_sheets
from pickwise.warehouse.reader.formats.workbook_parts import error_text
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table


def read_old_workbook(content: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    """Read the cells of the sheet that holds the table."""
    with _refusing_damage(source):
        book = xlrd.open_workbook(
            file_contents=content, logfile=StringIO(), on_demand=True, ragged_rows=True
        )

    def read_sheet(name: str) -> Rows:
        with _refusing_damage(source):
            sheet = book.sheet_by_name(name)
            rows = [[_typed_value(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
            book.unload_sheet(name)
        return rows

    return read_from_sheets(
        book.sheet_names(), read_sheet, kind="workbook", source=source, table=table, rules=rules
    )


def _typed_value(cell: xlrd.sheet.Cell, date_mode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_text(cell.value)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    days = cell.value
    moment = xlrd.xldate_as_datetime(days, date_mode)
    if days < 1:
        return moment.time()
    return moment if days % 1 else moment.date()


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # on a damaged file, xlrd raises errors of many unrelated kinds
        problem = "this workbook has a password, or is damaged"
        raise InputError(Fault(problem, "Save it as a plain .xlsx.", source)) from error
