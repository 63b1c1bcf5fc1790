"""Drop the rows that are no data: empty ones, ruled lines, totals, and the header again."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.reader.columns.matching import file_headers
from pickwise.warehouse.reader.values.numbers import NUMERIC_KINDS, rough_numbers
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table

TOTAL_WORD = (
    r"(?:grand ?|sub-?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|totaal|totale"
)
ROW_COUNT = r"\(?\d+ (?:rows?|records?)\b.*"  # as in "(2 rows affected)"
# SAP marks a total with stars.
TOTAL_LABEL = re.compile(rf"(?:{TOTAL_WORD})\b(?![-_.]?\w).*|\*+|{ROW_COUNT}", re.IGNORECASE)
# As Excel writes one.
SUBTOTAL_LABEL = re.compile(r"(?P<group>.+) (?:total|count|summe|ergebnis)", re.IGNORECASE)
RULED_LINE = re.compile(r"[-=_+\s]*")  # an empty row is one too
# These identify a row wherever a file has them, even where they are optional.
ROW_IDENTIFIERS = ("picker_id", "batch_id", "order_id")


def looks_stray(row: Sequence[str]) -> bool:
    """Whether a row is a ruled line, or starts with a label such as "Total"."""
    first = next((cell.strip() for cell in row if cell.strip()), "")
    return bool(RULED_LINE.fullmatch("".join(row)) or TOTAL_LABEL.fullmatch(first))


def drop_stray_rows(table: Table, cells: Table, columns: Sequence[Column]) -> Table:
    """Drop the strays from `table`, which has our columns. `cells` has all of the file's.

    A row with all its identifiers is data, unless the table has only one identifier.
    """
    rows = table.rows
    headers = file_headers(cells)
    present = [column for column in columns if column.name in rows]
    identifiers = rows[[column.name for column in present if _is_identifier(column)]].astype("str")
    amounts = rows[[column.name for column in present if column.kind in NUMERIC_KINDS]]
    is_empty = rows.isna().all(axis=1).to_numpy()

    # Only a few rows are looked at one by one. The last is, as a total there needs no label.
    is_suspect = _find_suspects(cells, identifiers)
    last = None
    if not is_empty.all():
        last = int(np.flatnonzero(~is_empty)[-1])
        is_suspect[last] = True
    suspects = cells.rows[is_suspect].astype("str").fillna("").to_numpy().tolist()

    is_stray = np.zeros(len(rows), bool)
    rows_by_reason: dict[str, list[int]] = {}
    for position, untrimmed in zip(np.flatnonzero(is_suspect).tolist(), suspects, strict=True):
        row = [cell.strip() for cell in untrimmed]
        if RULED_LINE.fullmatch("".join(row)) or row == headers:
            is_stray[position] = True
            continue
        own_identifiers = identifiers.iloc[position]
        if _is_labelled_total(cells, position, row, own_identifiers):
            reason = "totals"
        elif is_empty[position]:
            reason = "text in none of the columns that are read"
        elif position == last and own_identifiers.isna().all() and _adds_up(amounts, position):
            reason = "totals"
        else:
            continue
        is_stray[position] = True
        rows_by_reason.setdefault(reason, []).append(int(rows.index[position]))

    for reason, numbers in rows_by_reason.items():
        more = f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else ""
        table = table.noting(f"{cells.source}: skipped row {numbers[0]}{more}, with {reason}.")
    return table.with_rows(rows[~is_stray]) if is_stray.any() else table


def _is_identifier(column: Column) -> bool:
    is_essential = column.required or column.name in ROW_IDENTIFIERS
    return is_essential and column.kind in (Kind.TEXT, Kind.DATE)


def _find_suspects(cells: Table, identifiers: pd.DataFrame) -> Flags:
    """The rows that lack an identifier, or start as the header or a ruled line does."""
    headers = file_headers(cells)
    first_identifier = identifiers.iloc[:, 0]
    is_suspect = identifiers.isna().any(axis=1).to_numpy(copy=True)
    is_suspect |= first_identifier.isin(headers).to_numpy()
    is_suspect |= first_identifier.str.startswith(("--", "=="), na=False).to_numpy()
    first_column = cells.rows.iloc[:, 0]
    if headers[0] and not is_datetime64_any_dtype(first_column):  # dates are slow to make text of
        is_suspect |= first_column.astype("str").str.strip().eq(headers[0]).to_numpy()
    return np.asarray(is_suspect)


def _is_labelled_total(cells: Table, position: int, row: list[str], identifiers: pd.Series) -> bool:
    given = identifiers.dropna()
    if looks_stray(row) and all(map(TOTAL_LABEL.fullmatch, given)):
        return True
    lacks_identifiers = len(given) < min(len(identifiers), 2)
    return lacks_identifiers and _is_subtotal(cells, position, row)


def _is_subtotal(cells: Table, position: int, row: Sequence[str]) -> bool:
    """Whether a cell repeats the last one above it with a word added, as in "1001 Total"."""
    for column, cell in enumerate(row):
        label = SUBTOTAL_LABEL.fullmatch(cell)
        if label and _text_above(cells, position, column).removesuffix(".0") == label["group"]:
            return True
    return False


def _text_above(cells: Table, position: int, column: int) -> str:
    """The nearest cell above this one that is not empty."""
    for above in reversed(range(position)):
        cell = cells.rows.iat[above, column]
        if pd.notna(cell) and str(cell).strip():
            return str(cell).strip()
    return ""


def _adds_up(amounts: pd.DataFrame, position: int) -> bool:
    """Whether some column has, in this row, the sum of two or more rows above it."""
    if position < 2:
        return False
    for name in amounts:
        numbers = rough_numbers(amounts[name].iloc[: position + 1])
        if np.isclose(numbers.iloc[:-1].sum(), numbers.iloc[-1]):
            return True
    return False
