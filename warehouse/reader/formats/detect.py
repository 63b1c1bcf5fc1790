"""Tell what a file is from its first bytes, whatever its name, and read its cells."""

import re
from pathlib import Path

import pyarrow as pa

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import FALLBACK, as_utf8, opening
from pickwise.warehouse.reader.formats.archive import ZIP_MARK, File
from pickwise.warehouse.reader.formats.delimited import read_delimited
from pickwise.warehouse.reader.formats.markup import declared_code_page, pages_of_mail, read_markup
from pickwise.warehouse.reader.formats.old_workbook import read_old_workbook
from pickwise.warehouse.reader.formats.parquet import read_parquet
from pickwise.warehouse.reader.formats.records import read_records
from pickwise.warehouse.reader.formats.workbook import read_workbook
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table

OLD_WORKBOOK_MARK, PARQUET_MARK = b"\xd0\xcf\x11\xe0", b"PAR1"
MARKUP = re.compile(
    rb"\s*<(?:[?!]|(?:html|head|meta|style|body|div|table|h\d|p|(?:ss:)?workbook)[\s>])",
    re.IGNORECASE,
)
JSON = re.compile(rb'\s*(?:\[\s*[\[\]{]|\{\s*["}])')
WEB_ARCHIVE = re.compile(rb"\s*MIME-Version:", re.IGNORECASE)


def read_cells(file: File, table: str | None, rules: TableRules) -> Table:
    """The name of the `table` helps to find its sheet and its header. With None, any table's headers do."""
    with opening(file.name, pa.ArrowException):
        content = file.read()
        if content.startswith(OLD_WORKBOOK_MARK):
            return read_old_workbook(content, file.name, table, rules)
        if content.startswith(ZIP_MARK):
            return read_workbook(content, file.name, table, rules)
        if content.startswith(PARQUET_MARK):
            return read_parquet(content, file.name)
        if WEB_ARCHIVE.match(content):
            return read_markup(pages_of_mail(content, file.name, rules), file.name, table, rules)
        code_page = rules.encoding or (
            declared_code_page(content) if MARKUP.match(content) else None
        )
        content, encoding = as_utf8(content, file.name, code_page)
        cells = _read_text(content, encoding, file.name, table, rules)
    if encoding == FALLBACK and not code_page:
        guessed = f"{file.name} is not Unicode, so it is read as {FALLBACK}. If letters look wrong, set input.encoding."
        return cells.noting(guessed)
    return cells


def _read_text(
    content: bytes, encoding: str, source: str, table: str | None, rules: TableRules
) -> Table:
    content = content.removesuffix(b"\x1a")  # DOS ends a file with it
    if not content or content.isspace():
        if Path(source).suffix.lower() in (".jsonl", ".ndjson"):  # they have no header
            return read_records(b"[]", source, table, rules)
        raise InputError(Fault("the file is empty", "Export it again, with a header row.", source))
    if MARKUP.match(content):
        return read_markup(content, source, table, rules)
    if JSON.match(content):
        return read_records(content, source, table, rules)
    return read_delimited(content, encoding, source, table, rules)
