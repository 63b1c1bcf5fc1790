"""The cells of a web page or of an XML sheet. Many systems' "export to Excel" writes one, and names it .xls."""

import codecs
import email
import re
from collections.abc import Iterator
from datetime import datetime
from io import BytesIO

from lxml import etree

from pickwise.warehouse.files import as_utf8, opening
from pickwise.warehouse.reader.formats.sheets import Rows, refuse_large_sheet, table_in_sheets
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table

OPENING_BYTES = 4096
CODE_PAGE = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)
XML_SHEET = re.compile(rb"<(?:\w+:)?Workbook\b")
SHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
NO_DATE = "1899-12-31"  # an XML sheet puts it before a time of day
WIDEST_SPAN = 1000  # as in a browser


def read_markup(text: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    """`text` is in UTF-8. Nothing that it refers to is fetched."""
    is_page = b"<html" in text[:OPENING_BYTES].lower() or not XML_SHEET.search(
        text, 0, OPENING_BYTES
    )
    with opening(source, etree.LxmlError, ValueError, ArithmeticError):
        sheets = _tables_of_page(text, source) if is_page else _sheets_of_xml(text.lstrip(), source)
    kind = "web page" if is_page else "XML workbook"
    return table_in_sheets(
        list(sheets), sheets.__getitem__, kind=kind, source=source, table=table, rules=rules
    )


def declared_code_page(content: bytes) -> str | None:
    """The one that a page names for itself, unless that is Unicode or unknown."""
    found = CODE_PAGE.search(content, 0, OPENING_BYTES)
    try:
        name = codecs.lookup(found[1].decode()).name if found else ""
    except LookupError:
        return None
    if name in ("iso8859-1", "ascii"):  # browsers read these so
        return "cp1252"
    return (
        name if name.startswith(("cp", "iso", "mac", "koi", "shift", "euc", "gb", "big")) else None
    )


def pages_of_mail(content: bytes, source: str, rules: TableRules) -> bytes:
    """The pages of a web archive (MHTML), in UTF-8."""
    pages = []
    for part in email.message_from_bytes(content.lstrip()).walk():
        if part.get_content_type() == "text/html" and isinstance(
            page := part.get_payload(decode=True), bytes
        ):
            declared = declared_code_page(
                f"charset={part.get_content_charset()}".encode()
            ) or declared_code_page(page)
            pages.append(as_utf8(page, source, rules.encoding or declared)[0])
    return re.sub(rb"(?i)</(?:body|html)>", b"", b"<html>" + b"".join(pages))


def _tables_of_page(text: bytes, source: str) -> dict[str, Rows]:
    """By their number on the page."""
    tables: dict[etree._Element | None, _Grid] = {}
    for _, row in etree.iterparse(
        BytesIO(text), tag="tr", html=True, encoding="utf-8", huge_tree=True
    ):
        owner = next(row.iterancestors("table"), None)
        if owner not in tables:
            tables[owner] = _Grid(source)
        tables[owner].add_row(list(row.iterchildren("td", "th")))
        row.clear()
    return {str(number): grid.rows for number, grid in enumerate(tables.values(), 1)}


class _Grid:
    """The rows of one table on a page. A cell that spans rows stands in each of them."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.rows: Rows = []
        self.width = 0
        # by column: the text, and the last row that it covers
        self.spanning: dict[int, tuple[str, int]] = {}

    def add_row(self, cells: list[etree._Element]) -> None:
        row: list[object] = []
        for cell in cells:
            row += self._from_above(len(row))
            for line_break in cell.iter("br"):
                line_break.text = " "
            text = " ".join("".join(cell.itertext()).split())
            for shown in [text, *[""] * (min(_span(cell, "colspan"), WIDEST_SPAN) - 1)]:
                if (rows := _span(cell, "rowspan")) > 1:
                    self.spanning[len(row)] = shown, len(self.rows) + rows - 1
                row.append(shown)
            self.width = max(self.width, len(row))
            refuse_large_sheet(len(self.rows) + 1, self.width, self.source)
        self.rows.append([*row, *self._from_above(len(row))])
        refuse_large_sheet(len(self.rows), self.width, self.source)

    def _from_above(self, column: int) -> Iterator[str]:
        while column in self.spanning and self.spanning[column][1] >= len(self.rows):
            yield self.spanning[column][0]
            column += 1


def _span(cell: etree._Element, name: str) -> int:
    given = cell.get(name, "").strip()
    return int(given) if given.isdecimal() else 1


def _sheets_of_xml(text: bytes, source: str) -> dict[str, Rows]:
    """A row or a cell has an `Index` where empty ones before it are left out."""
    sheets: dict[str, Rows] = {}
    rows: Rows = []
    tags = f"{SHEET}Row", f"{SHEET}Worksheet"
    width = 1
    for _, element in etree.iterparse(
        BytesIO(text), tag=tags, encoding="utf-8", resolve_entities=False
    ):
        if element.tag == f"{SHEET}Worksheet":
            sheets[element.get(f"{SHEET}Name", str(len(sheets) + 1))] = rows
            rows, width = [], 1
            continue
        number, column, values = int(element.get(f"{SHEET}Index", len(rows) + 1)), 0, {}
        for cell in element.iterchildren(f"{SHEET}Cell"):
            column = int(cell.get(f"{SHEET}Index", column + 1))
            if (data := cell.find(f"{SHEET}Data")) is not None:
                values[column] = _typed(data)
            column += int(cell.get(f"{SHEET}MergeAcross", 0))
        last = max(values, default=0)
        width = max(width, last)
        refuse_large_sheet(number, width, source)
        rows += [[]] * (number - 1 - len(rows))
        rows.append([values.get(column, "") for column in range(1, last + 1)])
        element.clear()
    return sheets


def _typed(data: etree._Element) -> object:
    text, kind = "".join(data.itertext()).strip(), data.get(f"{SHEET}Type")
    if kind == "Number" and re.fullmatch(r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d{1,3})?", text):
        return float(text)
    if kind != "DateTime" or not text:
        return text
    moment = datetime.fromisoformat(text)
    if text.startswith(NO_DATE):
        return moment.time()
    return moment.date() if moment.time() == datetime.min.time() else moment
