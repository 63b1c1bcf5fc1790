"""Say what to do about the columns that a file lacks, and which of its headers may be meant."""

from collections.abc import Iterator

from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.reader.columns.likeness import KEYWORD_SCORE, find_likeliest
from pickwise.warehouse.reader.columns.matching import Matching, file_headers, unread_positions
from pickwise.warehouse.reader.columns.names import measure_names
from pickwise.warehouse.reader.columns.preview import MOST_PREVIEWS, Preview
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS, Column
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain

LONGEST_HEADER_LIST = 200  # characters, in a fault


def check_missing_columns(
    cells: Table, table: str, rules: TableRules, matching: Matching
) -> list[str]:
    """Refuse a file that lacks a needed column, and return notices on the others that it lacks."""
    matches = matching.matches
    headers = file_headers(cells)
    spare = [position for position in unread_positions(cells, matches) if plain(headers[position])]
    missing = [
        column
        for column in COLUMNS[table]
        if column.name not in matches and column.unless not in matches
    ]
    wanted = [column for column in missing if _is_needed(column, rules) or column.if_missing]
    suggested = _suggest_headers(cells, table, wanted, spare)

    faults = list(matching.faults)
    notices = []
    for column in missing:
        suggestion = suggested.get(column.name)
        if _is_needed(column, rules):
            faults.append(_missing_fault(cells, table, column, suggestion))
        elif column.name in rules.columns:
            continue  # the settings leave it unread
        elif column.if_missing:
            notices.append(_missing_notice(cells, table, column, suggestion))
        else:
            notices += _note_measure_without_unit(cells, table, column, spare)
    refuse(faults)

    if table == "stock" and {"expiry", "received"}.isdisjoint([*matches, *rules.columns]):
        notices += _note_unread_dates(cells, spare)
    return notices


def _is_needed(column: Column, rules: TableRules) -> bool:
    return column.required or bool(rules.columns.get(column.name))


def _suggest_headers(
    cells: Table, table: str, columns: list[Column], spare: list[int]
) -> dict[str, str]:
    """By column, the spare header that is most like it, if that is like enough."""
    if not columns:
        return {}
    previews = [Preview.of(cells, position) for position in spare[:MOST_PREVIEWS]]
    likeliest = find_likeliest(previews, table, columns, known_values={})
    return {name: like.header for name, like in likeliest.items() if like.score >= KEYWORD_SCORE}


def _missing_fault(cells: Table, table: str, column: Column, suggestion: str | None) -> Fault:
    found = ", ".join(filter(None, file_headers(cells)))[:LONGEST_HEADER_LIST]
    setting = f"input.tables.{table}.columns.{column.name}"
    if suggestion:
        remedy = f"Add it; or if {suggestion!r} is it, rename that or set {setting} to it."
    else:
        remedy = f"Add it, or map it: {setting} names its header."
    problem = f"the column is missing (found: {found})"
    return Fault(problem, remedy, cells.source, column=column.name)


def _missing_notice(cells: Table, table: str, column: Column, suggestion: str | None) -> str:
    notice = f"{cells.source} has no {column.name}, so {column.if_missing}."
    if suggestion:
        setting = f"input.tables.{table}.columns.{column.name}"
        notice += f" If {suggestion!r} is it, set {setting} to that."
    return notice


def _note_measure_without_unit(
    cells: Table, table: str, column: Column, spare: list[int]
) -> list[str]:
    headers = file_headers(cells)
    names = measure_names(column.name)
    for position in spare:
        if plain(headers[position]) in names:
            return [
                f"{cells.source}: {headers[position]!r} has no unit, so it is not read. "
                f"Give one in input.tables.{table}.units.{column.name}."
            ]
    return []


def _note_unread_dates(stock: Table, spare: list[int]) -> Iterator[str]:
    for position in spare[:MOST_PREVIEWS]:
        preview = Preview.of(stock, position)
        if not preview.is_empty and preview.holds_dates:
            yield (
                f"{stock.source}: the dates in {preview.header!r} are not read, "
                "so the nearest stock is taken. To go by them, "
                "name that header in input.tables.stock.columns.expiry or received."
            )
