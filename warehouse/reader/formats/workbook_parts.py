"""Look through the parts of a workbook before calamine does.

calamine takes memory for every cell up to a sheet's farthest, and reads an error such as #REF! as
an empty cell. So each sheet is measured first, and its error cells are rewritten as text, which the
reader then finds as it would in CSV.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple

from lxml import etree

from pickwise.warehouse.files import MOST_BYTES, check_limit
from pickwise.warehouse.identifiers import label_to_number
from pickwise.warehouse.reader.formats.sheets import refuse_large_sheet

# An .xlsx part is scanned in pieces, which overlap so that no tag is cut.
SCANNED_BYTES = 1 << 22
LONGEST_TAG = 200
XLSX_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""")
XLSX_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(["'])""")

ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
ODS_ERROR_CELL = re.compile(rb'<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>')

# The kinds of record in an .xlsb sheet.
XLSB_ROW = 0
XLSB_TEXT_CELL = 6
XLSB_ERROR_CELLS = (3, 11)
XLSB_FILLED_CELLS = range(2, 12)
XLSB_VALUE_OFFSET = 8  # a cell's record holds its column and its style, and then its value

ERROR_TEXTS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


class _XlsbRecord(NamedTuple):
    kind: int
    start: int
    data_start: int
    end: int


def prepare_part(name: str, part: bytes, source: str) -> bytes:
    """Refuse a part that is too large a sheet, and return it with its error cells as text."""
    if name == "content.xml":
        _refuse_large_ods(part, source)
        return ODS_ERROR_CELL.sub(_ods_error_as_text, part)
    if name.lower().endswith(".bin"):
        return _prepare_xlsb(part, source) if "sheets/" in name.lower() else part
    return _prepare_xlsx(part, source)


def error_text(code: int) -> str:
    """How Excel shows the error with this code."""
    return ERROR_TEXTS.get(code, "#VALUE!")


def _prepare_xlsx(part: bytes, source: str) -> bytes:
    height = 0
    width = 0
    for start in range(0, len(part), SCANNED_BYTES):
        if addresses := XLSX_FILLED_CELL.findall(part, start, start + SCANNED_BYTES + LONGEST_TAG):
            columns, rows = map(set, zip(*addresses, strict=True))
            width = max(width, *(label_to_number(column.decode()) for column in columns))
            height = max(height, *map(int, rows))
    refuse_large_sheet(height, width, source)
    has_errors = b't="e"' in part or b"t='e'" in part
    return XLSX_ERROR_TYPE.sub(rb"\1str\2", part) if has_errors else part


def _refuse_large_ods(part: bytes, source: str) -> None:
    """A few bytes can repeat a cell or a row a million times, so the repeats are counted."""
    height = 0
    width = 0
    repeated_letters = 0
    tags = (f"{ODS_TABLE}table-row", f"{ODS_TABLE}table")
    for _, element in etree.iterparse(BytesIO(part), tag=tags, resolve_entities=False):
        if element.tag == f"{ODS_TABLE}table":  # a sheet has ended
            height = 0
            width = 0
            continue
        row_repeats = int(element.get(f"{ODS_TABLE}number-rows-repeated", 1))
        height += row_repeats
        column = 0
        row_is_filled = False
        for cell in element:
            cell_repeats = int(cell.get(f"{ODS_TABLE}number-columns-repeated", 1))
            column += cell_repeats
            if len(cell) or any(name.endswith("value") for name in cell.attrib):
                row_is_filled = True
                width = max(width, column)
                copies = row_repeats * cell_repeats
                if copies > 1:
                    repeated_letters += copies * len("".join(cell.itertext()))
        if row_is_filled:
            refuse_large_sheet(height, width, source)
            check_limit(repeated_letters, MOST_BYTES, "bytes unpacked", source)
        element.clear()


def _ods_error_as_text(error_cell: re.Match[bytes]) -> bytes:
    tag = error_cell[0].replace(b' office:string-value=""', b"")
    return tag.replace(b'value-type="error"', b'value-type="string"')


def _prepare_xlsb(part: bytes, source: str) -> bytes:
    pieces = []
    copied_up_to = 0
    row = 0
    height = 0
    width = 0
    for record in _xlsb_records(part):
        # A row's record starts with its number, and a cell's with its column. Both count from 0.
        number = int.from_bytes(part[record.data_start : record.data_start + 4], "little")
        if record.kind == XLSB_ROW:
            row = number
        elif record.kind in XLSB_FILLED_CELLS:
            height = max(height, row + 1)
            width = max(width, number + 1)
        if record.kind in XLSB_ERROR_CELLS:
            pieces += [part[copied_up_to : record.start], _xlsb_error_as_text(part, record)]
            copied_up_to = record.end
    refuse_large_sheet(height, width, source)
    return b"".join([*pieces, part[copied_up_to:]])


def _xlsb_error_as_text(part: bytes, record: _XlsbRecord) -> bytes:
    value_start = record.data_start + XLSB_VALUE_OFFSET
    column_and_style = part[record.data_start : value_start]
    text = error_text(part[value_start])
    data = column_and_style + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
    return bytes([XLSB_TEXT_CELL, len(data)]) + data


def _xlsb_records(part: bytes) -> Iterator[_XlsbRecord]:
    start = 0
    while start < len(part):
        kind, size_start = _read_varint(part, start)
        size, data_start = _read_varint(part, size_start)
        end = data_start + size
        yield _XlsbRecord(kind, start, data_start, end)
        start = end


def _read_varint(part: bytes, start: int) -> tuple[int, int]:
    """A number and where it ends. Each of up to four bytes has seven bits, and one for "more"."""
    number = 0
    for place in range(4):
        byte = part[start + place]
        number |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            break
    return number, start + place + 1
