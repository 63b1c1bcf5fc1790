"""Tell what a file is from its first bytes, whatever its name, and read its cells."""

import re
from pathlib import Path

import pyarrow as pa

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import FALLBACK_ENCODING, as_utf8, opening
from pickwise.warehouse.reader.formats.archive import ZIP_MARK, File
from pickwise.warehouse.reader.formats.delimited import read_delimited
from pickwise.warehouse.reader.formats.json_records import read_json
from pickwise.warehouse.reader.formats.markup import (
    declared_code_page,
    read_markup,
    unpack_web_archive,
)
from pickwise.warehouse.reader.formats.old_workbook import read_old_workbook
from pickwise.warehouse.reader.formats.parquet import read_parquet
from pickwise.warehouse.reader.formats.workbook import read_workbook
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table

OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
PARQUET_MARK = b"PAR1"
WEB_ARCHIVE_START = re.compile(rb"\s*MIME-Version:", re.IGNORECASE)
MARKUP_START = re.compile(
    rb"\s*<(?:[?!]|(?:html|head|meta|style|body|div|table|h\d|p|(?:ss:)?workbook)[\s>])",
    re.IGNORECASE,
)
JSON_START = re.compile(rb'\s*(?:\[\s*[\[\]{]|\{\s*["}])')
DOS_END_OF_FILE = b"\x1a"


def read_cells(file: File, table: str | None, rules: TableRules) -> Table:
    """All cells of a file, under its own headers.

    The name of the `table` helps to find its sheet and its header. With None, any table's will do.
    """
    source = file.name
    with opening(source, pa.ArrowException):
        content = file.read()
        if content.startswith(OLD_WORKBOOK_MARK):
            return read_old_workbook(content, source, table, rules)
        if content.startswith(ZIP_MARK):
            return read_workbook(content, source, table, rules)
        if content.startswith(PARQUET_MARK):
            return read_parquet(content, source)
        if WEB_ARCHIVE_START.match(content):
            return read_markup(unpack_web_archive(content, source, rules), source, table, rules)

        code_page = rules.encoding
        if not code_page and MARKUP_START.match(content):
            code_page = declared_code_page(content)
        content, encoding = as_utf8(content, source, code_page)
        cells = _read_text(content, encoding, source, table, rules)
    if encoding == FALLBACK_ENCODING and not code_page:
        return cells.noting(
            f"{source} is not Unicode, so it is read as {FALLBACK_ENCODING}. "
            "If letters look wrong, set input.encoding."
        )
    return cells


def _read_text(
    content: bytes, encoding: str, source: str, table: str | None, rules: TableRules
) -> Table:
    content = content.removesuffix(DOS_END_OF_FILE)
    if not content or content.isspace():
        if Path(source).suffix.lower() in (".jsonl", ".ndjson"):  # these need no header
            return read_json(b"[]", source, table, rules)
        raise InputError(Fault("the file is empty", "Export it again, with a header row.", source))
    if MARKUP_START.match(content):
        return read_markup(content, source, table, rules)
    if JSON_START.match(content):
        return read_json(content, source, table, rules)
    return read_delimited(content, encoding, source, table, rules)
