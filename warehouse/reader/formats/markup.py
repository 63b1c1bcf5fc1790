"""The cells of a web page or an XML sheet. Many an "export to Excel" writes one, named .xls."""

import codecs
import email
import re

from lxml import etree

from pickwise.warehouse.files import as_utf8, opening
from pickwise.warehouse.reader.formats.sheets import read_from_sheets
from pickwise.warehouse.reader.formats.web_page import parse_web_page
from pickwise.warehouse.reader.formats.xml_workbook import parse_xml_workbook
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table

OPENING_BYTES = 4096
XML_WORKBOOK_TAG = re.compile(rb"<(?:\w+:)?Workbook\b")
DECLARED_ENCODING = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)
CODE_PAGE_PREFIXES = ("cp", "iso", "mac", "koi", "shift", "euc", "gb", "big")


def read_markup(text: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    """Read the cells of `text`, which is in UTF-8. Nothing that it refers to is fetched."""
    start = text[:OPENING_BYTES]
    with opening(source, etree.LxmlError, ValueError, ArithmeticError):
        if XML_WORKBOOK_TAG.search(start) and b"<html" not in start.lower():
            kind = "XML workbook"
            sheets = parse_xml_workbook(text.lstrip(), source)
        else:
            kind = "web page"
            sheets = parse_web_page(text, source)
    return read_from_sheets(
        list(sheets), lambda name: sheets[name], kind=kind, source=source, table=table, rules=rules
    )


def declared_code_page(content: bytes) -> str | None:
    """The encoding that a page names for itself, unless that is Unicode or unknown."""
    declared = DECLARED_ENCODING.search(content, 0, OPENING_BYTES)
    if not declared:
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
    except LookupError:
        return None
    if name in ("iso8859-1", "ascii"):
        return "cp1252"  # as browsers read them
    return name if name.startswith(CODE_PAGE_PREFIXES) else None


def unpack_web_archive(content: bytes, source: str, rules: TableRules) -> bytes:
    """The pages of a web archive (MHTML) as one page, in UTF-8."""
    pages = [b"<html>"]
    for part in email.message_from_bytes(content.lstrip()).walk():
        if part.get_content_type() != "text/html":
            continue
        page = part.get_payload(decode=True)
        if isinstance(page, bytes):
            part_header = f"charset={part.get_content_charset()}".encode()
            declared = declared_code_page(part_header) or declared_code_page(page)
            pages.append(as_utf8(page, source, rules.encoding or declared).content)
    return re.sub(rb"(?i)</(?:body|html)>", b"", b"".join(pages))
