"""The cells of an .xlsx, .xlsb or .ods workbook, with the types that it gave them."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from lxml.etree import LxmlError
from python_calamine import CalamineError, CalamineWorkbook

from pickwise.warehouse.files import opening
from pickwise.warehouse.reader.formats.archive import ZIP_ERRORS, refuse_too_large
from pickwise.warehouse.reader.formats.sheets import Rows, table_in_sheets
from pickwise.warehouse.reader.formats.workbook_parts import checked_part
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table


def read_workbook(content: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    with opening(source, CalamineError, LxmlError, IndexError, *ZIP_ERRORS), _without_panic():
        book = CalamineWorkbook.from_filelike(BytesIO(_checked(content, source)))

        def rows_of(sheet: str) -> Rows:
            return [
                list(row) for row in book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            ]

        return table_in_sheets(
            book.sheet_names, rows_of, kind="workbook", source=source, table=table, rules=rules
        )


def _checked(content: bytes, source: str) -> bytes:
    """The workbook, if it is within the limits, with its error cells turned into text."""
    with zipfile.ZipFile(BytesIO(content)) as archive:
        refuse_too_large(archive, source)
        changed = {}
        for name in archive.namelist():
            part = archive.read(name)
            if (checked := checked_part(name, part, source)) != part:
                changed[name] = checked
        if not changed:
            return content
        with zipfile.ZipFile(repacked := BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed.get(name) or archive.read(name))
    return repacked.getvalue()


@contextmanager
def _without_panic() -> Iterator[None]:
    """On some damaged files calamine panics, with an exception that can be neither imported nor caught as usual."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError("the workbook is damaged") from error
