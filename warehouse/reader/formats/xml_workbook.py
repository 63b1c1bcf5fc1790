"""The rows of a workbook in the XML format of Excel 2003.

A row or a cell has an `Index`, which counts from 1, where empty ones before it are left out.
"""

import re
from datetime import datetime, time
from io import BytesIO

from lxml import etree

from pickwise.warehouse.reader.formats.sheets import Rows, refuse_large_sheet

NAMESPACE = "{urn:schemas-microsoft-com:office:spreadsheet}"
NUMBER = r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d{1,3})?"
NO_DATE = "1899-12-31"  # it stands before a time of day


def parse_xml_workbook(text: bytes, source: str) -> dict[str, Rows]:
    """The rows of each sheet, by its name."""
    sheets: dict[str, Rows] = {}
    rows: Rows = []
    width = 1
    tags = (f"{NAMESPACE}Row", f"{NAMESPACE}Worksheet")
    elements = etree.iterparse(BytesIO(text), tag=tags, encoding="utf-8", resolve_entities=False)
    for _, element in elements:
        if element.tag == f"{NAMESPACE}Worksheet":  # it comes when it ends, after its rows
            name = element.get(f"{NAMESPACE}Name", str(len(sheets) + 1))
            sheets[name] = rows
            rows = []
            width = 1
            continue
        row_number = int(element.get(f"{NAMESPACE}Index", len(rows) + 1))
        values = _values_by_column(element)
        last_column = max(values, default=0)
        width = max(width, last_column)
        refuse_large_sheet(row_number, width, source)
        rows += [[]] * (row_number - 1 - len(rows))
        rows.append([values.get(column, "") for column in range(1, last_column + 1)])
        element.clear()
    return sheets


def _values_by_column(row: etree._Element) -> dict[int, object]:
    values = {}
    column = 0
    for cell in row.iterchildren(f"{NAMESPACE}Cell"):
        column = int(cell.get(f"{NAMESPACE}Index", column + 1))
        data = cell.find(f"{NAMESPACE}Data")
        if data is not None:
            values[column] = _typed_value(data)
        column += int(cell.get(f"{NAMESPACE}MergeAcross", 0))
    return values


def _typed_value(data: etree._Element) -> object:
    text = "".join(data.itertext()).strip()
    kind = data.get(f"{NAMESPACE}Type")
    if kind == "Number" and re.fullmatch(NUMBER, text):
        return float(text)
    if kind != "DateTime" or not text:
        return text
    moment = datetime.fromisoformat(text)
    if text.startswith(NO_DATE):
        return moment.time()
    return moment.date() if moment.time() == time.min else moment
