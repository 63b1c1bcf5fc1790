"""The cells of an .xlsx, .xlsb or .ods workbook, with the types that it gave them."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from lxml.etree import LxmlError
from python_calamine import CalamineError, CalamineWorkbook

from pickwise.warehouse.files import opening
from pickwise.warehouse.reader.formats.archive import ZIP_ERRORS, refuse_large_archive
from pickwise.warehouse.reader.formats.sheets import Rows, read_from_sheets
from pickwise.warehouse.reader.formats.workbook_parts import prepare_part
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table


def read_workbook(content: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    """Read the cells of the sheet that holds the table."""
    with opening(source, CalamineError, LxmlError, IndexError, *ZIP_ERRORS), _catching_panics():
        book = CalamineWorkbook.from_filelike(BytesIO(_prepare(content, source)))

        def read_sheet(name: str) -> Rows:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            return [list(row) for row in rows]

        return read_from_sheets(
            book.sheet_names, read_sheet, kind="workbook", source=source, table=table, rules=rules
        )


def _prepare(content: bytes, source: str) -> bytes:
    """Check the workbook against the limits, and turn its error cells into text."""
    with zipfile.ZipFile(BytesIO(content)) as archive:
        refuse_large_archive(archive, source)
        changed = {}
        for name in archive.namelist():
            part = archive.read(name)
            prepared = prepare_part(name, part, source)
            if prepared != part:
                changed[name] = prepared
        if not changed:
            return content

        repacked = BytesIO()
        with zipfile.ZipFile(repacked, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed.get(name) or archive.read(name))
    return repacked.getvalue()


@contextmanager
def _catching_panics() -> Iterator[None]:
    """calamine panics on some damaged files, with a BaseException that cannot be imported."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError("the workbook is damaged") from error
