"""From one file's cells to the rows and columns of a table. The cells are still text, or of the file's own types."""

from dataclasses import replace

import pandas as pd

from pickwise.warehouse.errors import refuse, some_of
from pickwise.warehouse.reader.cells import tidy
from pickwise.warehouse.reader.headers import Match, headers_of, match, unread_places
from pickwise.warehouse.reader.row_choice import chosen_rows
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.sap import with_pick_confirmations
from pickwise.warehouse.reader.strays import without_strays
from pickwise.warehouse.schema import COLUMNS, WITH_UNREAD, Kind
from pickwise.warehouse.table import DUPLICATE, Table

BETWEEN_PARTS = "-"  # of an identifier that is made from several columns


def selected(
    cells: Table, name: str, rules: TableRules, as_text: bool
) -> tuple[Table, dict[str, Match]]:
    """The table `name`, and where its columns were found. With `as_text`, it can be joined with other files."""
    if name == "pick_log":
        cells = with_pick_confirmations(cells, rules)
    matches, notices = match(cells, name, rules)
    table = _known_columns(cells, name, matches, as_text).noting(*notices)
    rows, skipped = without_strays(cells, table.rows, COLUMNS[name])
    unread = unread_places(cells, matches)
    table = chosen_rows(replace(table, rows=rows).noting(*skipped), cells, matches, name, rules)

    # a scan is a duplicate only if its unread cells are equal too
    if name == "pick_log" and "timestamp" in matches:
        others = (
            pd.util.hash_pandas_object(cells.rows.iloc[:, unread].astype("str"), index=False)
            if unread
            else 0
        )
        table = replace(table, rows=table.rows.assign(**{DUPLICATE: others}))
    if name in WITH_UNREAD:
        identifiers = [
            column.name
            for column in COLUMNS[name]
            if column.kind is Kind.TEXT and column.name in matches
        ]
        parts = [
            place
            for column in identifiers
            if len(matches[column].places) > 1
            for place in matches[column].places
        ]
        table = replace(
            table, unread=_as_typed(cells, sorted({*unread, *parts})).loc[table.rows.index]
        )
    return replace(table, reading=_reading(cells, matches, unread)), matches


def _known_columns(cells: Table, name: str, matches: dict[str, Match], as_text: bool) -> Table:
    kinds, kept, numbered = {column.name: column.kind for column in COLUMNS[name]}, {}, {}
    for column, found in matches.items():
        first, *more = (cells.rows.iloc[:, place] for place in found.places)
        if kinds[column] is Kind.TEXT and more:
            kept[column] = _joined_identifier(cells, column, [first, *more])
            continue
        kept[column] = tidy(
            first, Kind.NUMBER if column == "size" else kinds[column], as_text or column == "size"
        )
        kept |= {f"{column} time": tidy(each, Kind.MOMENT, as_text=True) for each in more}
        if kinds[column] is Kind.TEXT and (first.dtype == object or first.dtype.kind in "iuf"):
            numbered[column] = frozenset(
                kept[column][[type(cell) in (int, float) for cell in first]].dropna()
            )
    return replace(cells, rows=pd.DataFrame(kept, copy=False), numbered=numbered)


def _joined_identifier(cells: Table, column: str, columns: list[pd.Series]) -> pd.Series:
    """A size is the same whether a file writes it as 9, 9.0 or 9,0. A part may be empty, unless it is the first."""
    parts = [tidy(each, Kind.TEXT) for each in columns]
    parts = [part.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True) for part in parts]
    parts = [part.str.replace(r"^(\d+),(\d+)$", r"\1.\2", regex=True) for part in parts]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + (BETWEEN_PARTS + part).fillna("")
    distinct = joined[~pd.concat(parts, axis=1, ignore_index=True).duplicated()].dropna()
    clashing = Table(cells.source, distinct.to_frame(column))
    remedy = "Add a column that tells them apart, or give the file a single column for it."
    refuse(
        clashing.doubts(
            distinct.duplicated(), column, "different parts make the same identifier, {}", remedy
        )
    )
    return joined


def _as_typed(cells: Table, places: list[int]) -> pd.DataFrame:
    """These columns as text. One with no header is dropped, and a header that stands twice gets a number."""
    headers, typed = headers_of(cells), dict[str, pd.Series]()
    for place in places:
        names = (
            headers[place],
            *(f"{headers[place]} ({number})" for number in range(2, len(typed) + 2)),
        )
        if headers[place]:
            typed[next(name for name in names if name not in typed)] = tidy(
                cells.rows.iloc[:, place], Kind.TEXT
            )
    return pd.DataFrame(typed, cells.rows.index)


def _reading(cells: Table, matches: dict[str, Match], unread: list[int]) -> str:
    headers, said = headers_of(cells), [cells.reading]
    for column, found in matches.items():
        spelled = " and ".join(repr(headers[place]) for place in found.places)
        said.append(f"{column} from {spelled}" + (f" in {found.unit}" if found.unit else ""))
    if ignored := [headers[place] for place in unread if headers[place]]:
        said.append(f"not read: {some_of(ignored, 30)}")
    return "\n  ".join(said)
