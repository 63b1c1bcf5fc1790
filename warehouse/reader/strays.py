"""Rows that are no data: empty ones, rules, totals, and the header again."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pickwise.warehouse.reader.numbers import NUMERIC, rough_numbers
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table

TOTAL = re.compile(
    r"(?:(?:grand ?|sub-?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|totaal|totale)\b(?![-_.]?\w).*"
    r"|\*+|\(?\d+ (?:rows?|records?)\b.*",
    re.IGNORECASE,
)
# as Excel labels one
SUBTOTAL = re.compile(r"(?P<group>.+) (?:total|count|summe|ergebnis)", re.IGNORECASE)
IDS = ("picker_id", "batch_id", "order_id")  # they identify a row wherever a file has them
RULE = re.compile(r"[-=_+\s]*")


def is_stray(cells: Sequence[str]) -> bool:
    """Whether a row that is too short for its header may still be let in, to be skipped."""
    first = next((cell.strip() for cell in cells if cell.strip()), "")
    return bool(RULE.fullmatch("".join(cells)) or TOTAL.fullmatch(first))


def without_strays(
    cells: Table, known: pd.DataFrame, columns: Sequence[Column]
) -> tuple[pd.DataFrame, list[str]]:
    """`known` holds the file's tidied columns. A row with all its identifiers is data, unless it has only one."""
    present = [column for column in columns if column.name in known]
    ids = [
        column.name
        for column in present
        if column.kind is Kind.TEXT and (column.required or column.name in IDS)
    ]
    amounts = [column.name for column in present if column.kind in NUMERIC]
    empty = known.isna().all(axis=1).to_numpy()
    headers = [str(header).strip() for header in cells.rows.columns]
    suspect = known[ids].isna().any(axis=1).to_numpy() | known[ids[0]].isin(headers).to_numpy()
    suspect |= cells.rows.iloc[:, 0].astype("str").str.strip().eq(headers[0]).to_numpy() & bool(
        headers[0]
    )
    suspect |= known[ids[0]].str.startswith(("--", "=="), na=False).to_numpy()
    last = int(np.flatnonzero(~empty)[-1]) if not empty.all() else -1
    if last >= 0:
        suspect[last] = True
    texts = cells.rows[suspect].astype("str").fillna("").to_numpy().tolist()

    skipped, notices = np.zeros(len(known), bool), dict[str, list[int]]()
    for place, row in zip(np.flatnonzero(suspect).tolist(), texts, strict=True):
        row = [cell.strip() for cell in row]
        if RULE.fullmatch("".join(row)) or row == headers:
            skipped[place] = True
            continue
        labelled, named = is_stray(row), known[ids].iloc[place].dropna()
        lacks_identifiers = len(named) < min(len(ids), 2)
        if (labelled and all(map(TOTAL.fullmatch, named))) or (
            lacks_identifiers and _is_subtotal(cells, place, row)
        ):
            reason = "totals"
        elif empty[place]:
            reason = "text in none of the columns that are read"
        elif place == last and named.empty and _adds_up(known[amounts].iloc[: place + 1]):
            reason = "totals"
        else:
            continue
        skipped[place] = True
        notices.setdefault(reason, []).append(int(known.index[place]))
    said = [
        f"{cells.source}: skipped row {rows[0]}{f' and {len(rows) - 1:,} more' * (len(rows) > 1)}, with {reason}."
        for reason, rows in notices.items()
    ]
    return known[~skipped] if skipped.any() else known, said


def _is_subtotal(cells: Table, place: int, row: Sequence[str]) -> bool:
    """Whether a cell repeats the last one above it with a word added, as in "1001 Total"."""
    for column, cell in enumerate(row):
        if label := SUBTOTAL.fullmatch(cell):
            above = (cells.rows.iat[earlier, column] for earlier in reversed(range(place)))
            texts = (str(each).strip() for each in above if pd.notna(each))
            if next(filter(None, texts), "").removesuffix(".0") == label["group"]:
                return True
    return False


def _adds_up(amounts: pd.DataFrame) -> bool:
    """Whether some column's last cell is the sum of those above it."""
    numbers = (rough_numbers(amounts[name]) for name in amounts)
    return len(amounts) > 2 and any(
        np.isclose(each.iloc[:-1].sum(), each.iloc[-1]) for each in numbers
    )
