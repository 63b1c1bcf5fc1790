"""One table, saved in the kinds of file that warehouse systems and people make."""

import io
import json
import struct
import zipfile
from datetime import date, datetime, timedelta
from html import escape

import openpyxl
import xlwt

ERROR = "#REF!"


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def as_xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
        for cell in book.active[book.active.max_row]:
            if isinstance(cell.value, timedelta):
                cell.value /= timedelta(days=1)
                cell.number_format = "hh:mm"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Export")
    as_time = xlwt.easyxf(num_format_str="hh:mm")
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == ERROR:
                sheet.row(number).set_cell_error(column, ERROR)
            elif isinstance(cell, timedelta):
                sheet.write(number, column, cell / timedelta(days=1), as_time)
            elif isinstance(cell, date):
                sheet.write(number, column, cell, as_date)
            else:
                sheet.write(number, column, cell)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_ods(rows, more=""):
    def cell(value):
        if value == ERROR:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, timedelta):
            hours, minutes = divmod(value // timedelta(minutes=1), 60)
            kind = f'office:value-type="time" office:time-value="PT{hours}H{minutes}M00S"'
        elif isinstance(value, date):
            kind = f'office:value-type="date" office:date-value="{value.isoformat()}"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Export">{body}{more}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )


# The kinds of record in [MS-XLSB].
ROW, ERROR_CELL, NUMBER_CELL, TEXT_CELL = 0, 3, 5, 6
BEGIN_SHEET, END_SHEET, BEGIN_CELLS, END_CELLS, EXTENT = 129, 130, 145, 146, 148
BEGIN_BOOK, END_BOOK, BEGIN_SHEETS, END_SHEETS, SHEET, CALCULATION = 131, 132, 143, 144, 156, 157
REF_ERROR_CODE = b"\x17"


def _varint(number):
    if number < 128:
        return bytes([number])
    return bytes([number % 128 + 128]) + _varint(number // 128)


def _xlsb_record(kind, body=b""):
    return _varint(kind) + _varint(len(body)) + body


def _xlsb_text(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def _xlsb_cell(column, value):
    column_and_style = struct.pack("<II", column, 0)
    if value == ERROR:
        return _xlsb_record(ERROR_CELL, column_and_style + REF_ERROR_CODE)
    if isinstance(value, str):
        return _xlsb_record(TEXT_CELL, column_and_style + _xlsb_text(value))
    return _xlsb_record(NUMBER_CELL, column_and_style + struct.pack("<d", value))


def as_xlsb(rows, first_row=0, first_column=0):
    """The rows may hold only text and numbers."""
    extent = struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)
    sheet = _xlsb_record(BEGIN_SHEET) + _xlsb_record(EXTENT, extent) + _xlsb_record(BEGIN_CELLS)
    for number, row in enumerate(rows, first_row):
        sheet += _xlsb_record(ROW, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row, first_column):
            sheet += _xlsb_cell(column, value)
    sheet += _xlsb_record(END_CELLS) + _xlsb_record(END_SHEET)

    listed = struct.pack("<II", 0, 1) + _xlsb_text("rId1") + _xlsb_text("Export")
    book = _xlsb_record(BEGIN_BOOK)
    book += _xlsb_record(BEGIN_SHEETS) + _xlsb_record(SHEET, listed) + _xlsb_record(END_SHEETS)
    book += _xlsb_record(CALCULATION, bytes(26)) + _xlsb_record(END_BOOK)
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    return zipped(
        {
            "_rels/.rels": link.format(f"{kinds}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link.format(
                f"{kinds}/worksheet", "worksheets/sheet1.bin"
            ),
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def as_page(rows, encoding="utf-8"):
    """With a table of its own for the title, and with cells that are never closed."""
    body = "".join(
        "<tr>" + "".join(f"<td>&nbsp;<b>{escape(str(cell))}</b>" for cell in row) for row in rows
    )
    head = f'<head><meta charset="{encoding}"></head>'
    title = "<table><tr><td>Open orders</td></tr></table>"
    return f"<html>{head}<body>{title}<table>{body}</table></body></html>".encode(encoding)


def as_web_archive(rows):
    opening = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
    part = (
        'Content-Type: text/html; charset="utf-8"\nContent-Transfer-Encoding: quoted-printable\n\n'
    )
    return (opening + part).encode() + as_page(rows).replace(b"=", b"=3D") + b"\n--b--\n"


def as_xml_sheet(rows, more=""):
    def cell(value):
        if isinstance(value, timedelta):
            value = datetime(1899, 12, 31) + value
        shown = escape(str(value))
        if value == ERROR:
            kind = "Error"
        elif isinstance(value, date):
            kind = "DateTime"
            shown = value.strftime("%Y-%m-%dT%H:%M:%S.000")
        elif isinstance(value, str):
            kind = "String"
        else:
            kind = "Number"
        return f'<Cell><Data ss:Type="{kind}">{shown}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="Export"><Table>{body}{more}</Table></Worksheet></Workbook>'
    ).encode()


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def as_json(rows):
    return json.dumps(records(rows), default=str).encode()


def as_json_lines(rows):
    return "".join(json.dumps(record, default=str) + "\n" for record in records(rows)).encode()


WITH_TIMES = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods, "xml": as_xml_sheet}
SHEETS = WITH_TIMES | {"xlsb": as_xlsb}
FORMS = SHEETS | {
    "csv": as_csv,
    "html": as_page,
    "mhtml": as_web_archive,
    "json": as_json,
    "jsonl": as_json_lines,
    "zip": lambda rows: zipped(
        {"export/lines.csv": as_csv(rows), "__MACOSX/._lines.csv": "x", "about.json": "{}"}
    ),
}
