"""The cells of a JSON file, or of one with a JSON record on each line."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pandas as pd

from pickwise.warehouse.documents import invalid_json_fault
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.files import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, check_limit
from pickwise.warehouse.reader.columns.header_row import find_header_row
from pickwise.warehouse.reader.formats.sheets import MOST_SHEETS_SHOWN, read_from_sheets
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain

DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=lambda _: None)
SHAPE_REMEDY = 'Write a list of records, as [{"order_id": "1", "sku": "A", "quantity": 2}].'
SAMPLED_RECORDS = 100  # to tell which of their lists holds the lines

Record = dict[str, Any]


def read_json(text: bytes, source: str, table: str | None, rules: TableRules) -> Table:
    """Read the cells. Rows count from 1.

    A record that holds a list of records, as an order holds its lines, gives a row for each.
    """
    check_limit(text.count(b"{"), MOST_ROWS, "rows", source)
    try:
        documents = _parse_documents(text.decode(), source)
        items = documents if len(documents) > 1 else _unwrap(documents[0], source, table, rules)
        if items and all(isinstance(item, list) for item in items):
            return read_from_sheets(
                ["1"], lambda _: items, kind="JSON", source=source, table=table, rules=rules
            )
        if not _is_list_of_records(items):
            raise InputError(Fault("this JSON is not a table", SHAPE_REMEDY, source))
        lines_key = _find_lines_key(items, table, rules)
        rows = [row for record in items for row in _record_rows(record, lines_key)]
    except RecursionError as error:
        raise InputError(Fault("this JSON is nested too deeply", SHAPE_REMEDY, source)) from error

    if rows:
        headers = list(dict.fromkeys(key for row in rows for key in row))
    else:
        headers = _assumed_headers(table, rules)
    check_limit(len(headers), MOST_COLUMNS, "columns", source)
    check_limit(len(headers) * len(rows), MOST_CELLS, "cells", source)
    columns = {header: [row.get(header) for row in rows] for header in headers}
    cells = pd.DataFrame(columns, index=pd.RangeIndex(1, len(rows) + 1), dtype=object)
    return Table(source, cells, "JSON")


def _parse_documents(text: str, source: str) -> list[Any]:
    """The values that follow each other in the text: one, or one on each line."""
    documents = []
    start = _skip_space(text, 0)
    try:
        while start < len(text):
            document, end = DECODER.raw_decode(text, start)
            documents.append(document)
            start = _skip_space(text, end)
    except (ValueError, ArithmeticError) as error:
        raise InputError(invalid_json_fault(error, "Export it again.", source)) from error
    return documents


def _skip_space(text: str, position: int) -> int:
    while position < len(text) and text[position].isspace():
        position += 1
    return position


def _unwrap(document: Any, source: str, table: str | None, rules: TableRules) -> list[Any]:
    """The table's records or rows, out of whatever is wrapped around them."""
    if isinstance(document, list):
        return document
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [document["columns"], *document["data"]]
    scalar_keys = [key for key, value in document.items() if not isinstance(value, dict | list)]
    if find_header_row([scalar_keys], table, rules).known:
        return [document]  # one order with its lines, or one line

    if lists := dict(_lists_of_records(document)):
        return lists[_choose_list(lists, source, table, rules)]
    if document and not scalar_keys:  # a column under each key
        columns = {key: pd.Series(column, dtype=object) for key, column in document.items()}
        return list(pd.DataFrame(columns).to_dict("records"))
    return [document]


def _choose_list(
    lists: dict[str, list[Record]], source: str, table: str | None, rules: TableRules
) -> str:
    """The key of the list that is named as the table, or else of the one that has records."""
    named = [key for key in lists if plain(key) == plain(rules.sheet or table)]
    filled = [key for key in lists if lists[key]]
    candidates = named or filled or list(lists)[:1]
    if len(candidates) > 1:
        problem = f"{len(candidates)} lists could hold the {table}"
        keys = some_of(candidates, MOST_SHEETS_SHOWN)
        raise InputError(
            Fault(problem, f"Set input.tables.{table}.sheet to one of {keys}.", source)
        )
    return candidates[0]


def _lists_of_records(record: Record) -> Iterator[tuple[str, list[Record]]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _lists_of_records(value)
        elif _is_list_of_records(value):
            yield key, value


def _is_list_of_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _find_lines_key(records: list[Record], table: str | None, rules: TableRules) -> str | None:
    """The key of the list whose records add most of the table's columns, if any does."""

    def count_known(*parts: Record) -> int:
        keys = [key for part in parts for key in _flatten(part)]
        return find_header_row([keys], table, rules).known

    gains = {}
    for record in records[:SAMPLED_RECORDS]:
        for key, value in record.items():
            if value and _is_list_of_records(value):
                gains[key] = count_known(record, value[0]) - count_known(record)
    if not any(gains.values()):
        return None
    return max(gains, key=lambda key: gains[key])


def _record_rows(record: Record, lines_key: str | None) -> Iterator[Record]:
    """The record as one row, or a row for each of its lines with the record's own values too."""
    if lines_key is None or not _is_list_of_records(record.get(lines_key)):
        yield _flatten(record)
        return
    shared = _flatten({key: value for key, value in record.items() if key != lines_key})
    for line in map(_flatten, record[lines_key]):
        inherited = {f"parent.{key}" if key in line else key: shared[key] for key in shared}
        yield inherited | line


def _flatten(record: Record) -> Record:
    """Spread an inner record over columns such as `customer.name`, and write a list as text."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner_key}": inner for inner_key, inner in _flatten(value).items()}
        elif isinstance(value, list):
            flat[key] = json.dumps(value, ensure_ascii=False, default=float)
        else:
            flat[key] = value
    return flat


def _assumed_headers(table: str | None, rules: TableRules) -> list[str]:
    """The headers that a file with no records is taken to have."""
    required = [column.name for column in COLUMNS.get(table or "", ()) if column.required]
    return list(dict.fromkeys([*required, *rules.mapped_headers, *rules.where]))
