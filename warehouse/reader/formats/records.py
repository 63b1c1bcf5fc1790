"""The cells of a JSON file, or of one with a JSON record on each line."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.files import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, within
from pickwise.warehouse.reader.formats.sheets import table_in_sheets
from pickwise.warehouse.reader.headers import header_row
from pickwise.warehouse.reader.names import plain
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS
from pickwise.warehouse.table import Table

DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=lambda _: None)
SHAPE = 'Write a list of records, as [{"order_id": "1", "sku": "A", "quantity": 2}].'
LOOKED_AT = 100  # records, to tell which of their lists holds the lines

Record = dict[str, Any]


def read_records(text: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    """Rows count from 1. A record that holds a list of records, as an order holds its lines, gives a row for each."""
    within(text.count(b"{"), MOST_ROWS, "rows", source)
    try:
        found = _listed(_documents(text.decode(), source), source, table, rules)
        if found and all(isinstance(each, list) for each in found):
            return table_in_sheets(
                ["1"], lambda _: found, kind="JSON", source=source, table=table, rules=rules
            )
        if not all(isinstance(each, dict) for each in found):
            raise InputError(Fault("this JSON is not a table", SHAPE, source))
        lines_key = _lines_key(found, table, rules)
        records = [row for record in found for row in _rows_of(record, lines_key)]
    except RecursionError as error:
        raise InputError(Fault("this JSON is nested too deeply", SHAPE, source)) from error
    headers = (
        list(dict.fromkeys(key for record in records for key in record))
        if records
        else _usual(table, rules)
    )
    within(len(headers), MOST_COLUMNS, "columns", source)
    within(len(headers) * len(records), MOST_CELLS, "cells", source)
    columns = {header: [record.get(header) for record in records] for header in headers}
    return Table(
        source, pd.DataFrame(columns, pd.RangeIndex(1, len(records) + 1), dtype=object), "JSON"
    )


def _documents(text: str, source: str) -> list[Any]:
    """The values that follow each other in the text: one, or one on each line."""
    documents, end = [], 0
    try:
        while (start := _after_space(text, end)) < len(text):
            document, end = DECODER.raw_decode(text, start)
            documents.append(document)
    except (ValueError, ArithmeticError) as error:
        problem = f"this is not valid JSON ({getattr(error, 'msg', error)})"
        raise InputError(
            Fault(problem, "Export it again.", source, getattr(error, "lineno", None))
        ) from error
    return documents


def _after_space(text: str, at: int) -> int:
    while at < len(text) and text[at].isspace():
        at += 1
    return at


def _listed(documents: list[Any], source: str, table: str | None, rules: TableRules) -> list[Any]:
    """The table's records, out of whatever is wrapped around them."""
    if len(documents) > 1:
        return documents
    if isinstance(document := documents[0], list):
        return document
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [document["columns"], *document["data"]]
    single = [key for key, value in document.items() if not isinstance(value, dict | list)]
    if header_row([single], table, rules).known:  # one order with its lines, or one line
        return [document]
    lists = dict(_lists_in(document))
    named = [key for key in lists if plain(key) == plain(rules.sheet or table)]
    if chosen := named or [key for key in lists if lists[key]] or list(lists)[:1]:
        if len(chosen) > 1:
            remedy = f"Set input.tables.{table}.sheet to one of {some_of(chosen, 10)}."
            raise InputError(Fault(f"{len(chosen)} lists could hold the {table}", remedy, source))
        return lists[chosen[0]]
    # a column under each key
    if document and all(isinstance(column, dict | list) for column in document.values()):
        columns = {key: pd.Series(column, dtype=object) for key, column in document.items()}
        return list(pd.DataFrame(columns).to_dict("records"))
    return [document]


def _lists_in(record: Record) -> Iterator[tuple[str, list[Any]]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _lists_in(value)
        elif _holds_records(value):
            yield key, value


def _holds_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _lines_key(records: list[Record], table: str | None, rules: TableRules) -> str | None:
    """The key of the list whose records add most of the table's columns, if any does."""

    def known(*parts: Record) -> int:
        return header_row([[key for part in parts for key in _flat(part)]], table, rules).known

    gains = {
        key: known(record, value[0]) - known(record)
        for record in records[:LOOKED_AT]
        for key, value in record.items()
        if value and _holds_records(value)
    }
    return max(gains, key=gains.__getitem__) if any(gains.values()) else None


def _rows_of(record: Record, lines_key: str | None) -> Iterator[Record]:
    if lines_key is None or not _holds_records(record.get(lines_key)):
        yield _flat(record)
        return
    shared = _flat({key: value for key, value in record.items() if key != lines_key})
    for line in map(_flat, record[lines_key]):
        yield {
            f"parent.{key}" if key in line else key: value for key, value in shared.items()
        } | line


def _flat(record: Record) -> Record:
    """With a record inside it spread over columns such as `customer.name`, and a list as text."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": each for inner, each in _flat(value).items()}
        else:
            flat[key] = (
                json.dumps(value, ensure_ascii=False, default=float)
                if isinstance(value, list)
                else value
            )
    return flat


def _usual(table: str | None, rules: TableRules) -> list[str]:
    """The headers that a file with no records is taken to have."""
    own = [column.name for column in COLUMNS.get(table or "", ()) if column.required]
    return list(dict.fromkeys([*own, *rules.mapped_headers, *rules.where]))
