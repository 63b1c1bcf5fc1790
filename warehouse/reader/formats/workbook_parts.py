"""Look through the parts of a workbook before calamine does.

calamine takes memory for every cell up to a sheet's farthest, and reads an error such as #REF! as an empty cell. So
each sheet is measured first, and its error cells are rewritten as text, which the reader then finds as it would in
CSV.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple

from lxml import etree

from pickwise.warehouse.checks.identifiers import number_of
from pickwise.warehouse.files import MOST_BYTES, within
from pickwise.warehouse.reader.formats.sheets import refuse_large_sheet

SCANNED_BYTES, LONGEST_TAG = 1 << 22, 200
XLSX_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""")
XLSX_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(["'])""")

ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
ODS_ERROR_CELL = re.compile(rb'<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>')

# Kinds of record in an .xlsb sheet. A cell's record holds its column and its style, and then its value.
XLSB_ROW, XLSB_TEXT, XLSB_ERRORS, XLSB_FILLED_CELLS = 0, 6, (3, 11), range(2, 12)
XLSB_VALUE_AT = 8
ERROR_CODES = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


class _Record(NamedTuple):
    kind: int
    start: int
    body: int  # where its data starts
    end: int


def checked_part(name: str, part: bytes, source: str) -> bytes:
    if name == "content.xml":
        return _checked_ods(part, source)
    if name.lower().endswith(".bin"):
        return _checked_xlsb(part, source) if "sheets/" in name.lower() else part
    return _checked_xlsx(part, source)


def error_text(code: int) -> str:
    return ERROR_CODES.get(code, "#VALUE!")


def _checked_xlsx(part: bytes, source: str) -> bytes:
    rows = columns = 0
    for start in range(0, len(part), SCANNED_BYTES):
        if found := XLSX_FILLED_CELL.findall(part, start, start + SCANNED_BYTES + LONGEST_TAG):
            letters, digits = map(set, zip(*found, strict=True))
            columns = max(columns, *(number_of(each.decode()) for each in letters))
            rows = max(rows, *map(int, digits))
    refuse_large_sheet(rows, columns, source)
    has_errors = b't="e"' in part or b"t='e'" in part
    return XLSX_ERROR_TYPE.sub(rb"\1str\2", part) if has_errors else part


def _checked_ods(part: bytes, source: str) -> bytes:
    """A few bytes can repeat a cell or a row a million times, so the repeats are counted."""
    row = columns = letters = 0
    tags = f"{ODS_TABLE}table-row", f"{ODS_TABLE}table"
    for _, element in etree.iterparse(BytesIO(part), tag=tags, resolve_entities=False):
        if element.tag == f"{ODS_TABLE}table":
            row = columns = 0
            continue
        rows_alike, column, filled = (
            int(element.get(f"{ODS_TABLE}number-rows-repeated", 1)),
            0,
            False,
        )
        row += rows_alike
        for cell in element:
            cells_alike = int(cell.get(f"{ODS_TABLE}number-columns-repeated", 1))
            column += cells_alike
            if len(cell) or any(name.endswith("value") for name in cell.attrib):
                columns, filled = max(columns, column), True
                if rows_alike * cells_alike > 1:
                    letters += rows_alike * cells_alike * len("".join(cell.itertext()))
        if filled:
            refuse_large_sheet(row, columns, source)
            within(letters, MOST_BYTES, "bytes unpacked", source)
        element.clear()
    return ODS_ERROR_CELL.sub(_as_ods_text, part)


def _as_ods_text(error_cell: re.Match[bytes]) -> bytes:
    return (
        error_cell[0]
        .replace(b' office:string-value=""', b"")
        .replace(b'value-type="error"', b'value-type="string"')
    )


def _checked_xlsb(part: bytes, source: str) -> bytes:
    pieces, copied = [], 0
    row = rows = columns = 0
    for record in _records(part):
        first_number = int.from_bytes(part[record.body : record.body + 4], "little")
        if record.kind == XLSB_ROW:
            row = first_number
        elif record.kind in XLSB_FILLED_CELLS:
            rows, columns = max(rows, row + 1), max(columns, first_number + 1)
        if record.kind in XLSB_ERRORS:
            value_at = record.body + XLSB_VALUE_AT
            text = error_text(part[value_at])
            body = (
                part[record.body : value_at]
                + len(text).to_bytes(4, "little")
                + text.encode("utf-16-le")
            )
            pieces += [part[copied : record.start], bytes([XLSB_TEXT, len(body)]), body]
            copied = record.end
    refuse_large_sheet(rows, columns, source)
    return b"".join([*pieces, part[copied:]])


def _records(part: bytes) -> Iterator[_Record]:
    start = 0
    while start < len(part):
        kind, size_at = _short_number(part, start)
        size, body = _short_number(part, size_at)
        yield _Record(kind, start, body, body + size)
        start = body + size


def _short_number(part: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, with seven bits in each and the eighth for "more"; and where it ends."""
    number = 0
    for length in range(4):
        number |= (part[at + length] & 0x7F) << (7 * length)
        if part[at + length] < 0x80:
            break
    return number, at + length + 1
