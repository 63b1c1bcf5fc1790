"""Take the matched columns out of a file's cells, and keep what is needed of the others."""

from dataclasses import replace

import pandas as pd

from pickwise.warehouse.errors import refuse, some_of
from pickwise.warehouse.reader.columns.matching import Matches, file_headers, unread_positions
from pickwise.warehouse.reader.values.dates import time_column
from pickwise.warehouse.reader.values.text import tidy
from pickwise.warehouse.schema import COLUMNS, Kind
from pickwise.warehouse.table import Table

PART_SEPARATOR = "-"  # in an identifier that is made from several columns
MOST_UNREAD_SHOWN = 30  # headers


def extract_known_columns(cells: Table, table: str, matches: Matches, *, as_text: bool) -> Table:
    """The matched columns, tidied and under our names."""
    kinds = {column.name: column.kind for column in COLUMNS[table]}
    columns = {}
    numbered = {}
    for name, match in matches.items():
        kind = kinds[name]
        first, *more = (cells.rows.iloc[:, position] for position in match.positions)
        if kind is Kind.TEXT and more:
            columns[name] = _join_identifier(cells.source, name, [first, *more])
            continue
        if name == "size":  # it stays text, but may be read as a number later
            columns[name] = tidy(first, Kind.NUMBER, as_text=True)
        else:
            columns[name] = tidy(first, kind, as_text)
        for times_of_day in more:
            columns[time_column(name)] = tidy(times_of_day, Kind.MOMENT, as_text=True)
        if kind is Kind.TEXT and _may_store_numbers(first):
            is_number = [type(cell) in (int, float) for cell in first]
            numbered[name] = frozenset(columns[name][is_number].dropna())
    return replace(cells, rows=pd.DataFrame(columns, copy=False), numbered=numbered)


def _may_store_numbers(cells: pd.Series) -> bool:
    return cells.dtype == object or cells.dtype.kind in "iuf"


def _join_identifier(source: str, name: str, columns: list[pd.Series]) -> pd.Series:
    """One identifier from its parts, as a model and a size. Any but the first may be empty."""
    parts = [_spell_numbers_alike(tidy(cells, Kind.TEXT)) for cells in columns]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + (PART_SEPARATOR + part).fillna("")

    has_new_parts = ~pd.concat(parts, axis=1, ignore_index=True).duplicated()
    identifiers = joined[has_new_parts].dropna()
    problem = "different parts make the same identifier, {}"
    remedy = "Add a column that tells them apart, or give the file a single column for it."
    table = Table(source, identifiers.to_frame(name))
    refuse(table.doubts(identifiers.duplicated(), name, problem, remedy))
    return joined


def _spell_numbers_alike(part: pd.Series) -> pd.Series:
    """A size is the same whether a file writes it as 9, 9.0 or 9,0."""
    part = part.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
    return part.str.replace(r"^(\d+),(\d+)$", r"\1.\2", regex=True)


def extract_other_columns(cells: Table, table: str, matches: Matches) -> pd.DataFrame:
    """The unread columns and the parts of identifiers, as text under the file's own headers.

    One with no header is dropped, and a header that stands twice gets a number.
    """
    positions = set(unread_positions(cells, matches))
    for column in COLUMNS[table]:
        match = matches.get(column.name)
        if match and column.kind is Kind.TEXT and len(match.positions) > 1:
            positions.update(match.positions)

    headers = file_headers(cells)
    columns: dict[str, pd.Series] = {}
    for position in sorted(positions):
        if headers[position]:
            name = _unused_name(headers[position], taken=set(columns))
            columns[name] = tidy(cells.rows.iloc[:, position], Kind.TEXT)
    return pd.DataFrame(columns, cells.rows.index)


def _unused_name(header: str, taken: set[str]) -> str:
    name = header
    number = 1
    while name in taken:
        number += 1
        name = f"{header} ({number})"
    return name


def hash_unread_cells(cells: Table, matches: Matches) -> pd.Series | int:
    """A number for each row, which is the same for rows whose unread cells are the same."""
    unread = unread_positions(cells, matches)
    if not unread:
        return 0
    return pd.util.hash_pandas_object(cells.rows.iloc[:, unread].astype("str"), index=False)


def describe_reading(cells: Table, matches: Matches) -> str:
    """Say what the file is, where each column was found, and which headers are not read."""
    headers = file_headers(cells)
    lines = [cells.reading]
    for name, match in matches.items():
        found_under = " and ".join(repr(headers[position]) for position in match.positions)
        unit = f" in {match.unit}" if match.unit else ""
        lines.append(f"{name} from {found_under}{unit}")
    unread = [headers[position] for position in unread_positions(cells, matches)]
    if any(unread):
        lines.append(f"not read: {some_of(filter(None, unread), MOST_UNREAD_SHOWN)}")
    return "\n  ".join(lines)
