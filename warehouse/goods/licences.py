"""Read licences: those that a picker holds, and those that a bin or a cart needs."""

import re
from collections.abc import Iterable
from functools import lru_cache

import pandas as pd

from pickwise.warehouse.table import Table, positions

Licences = frozenset[str]

NO_LICENCES: Licences = frozenset()
SEPARATORS = r"[\s,;|]+"
WORDS_FOR_NONE = {"", "-", "none", "n/a", "no", "false", "0"}
CELLS_REMEMBERED = 4096


@lru_cache(CELLS_REMEMBERED)
def licences_in(cell: str) -> Licences:
    """The words of a cell, in lower case."""
    return frozenset(re.split(SEPARATORS, cell.casefold())) - WORDS_FOR_NONE


def all_licences_in(cells: Iterable[str]) -> Licences:
    """The words of all these cells together."""
    return NO_LICENCES.union(*map(licences_in, set(cells)))


def as_cell(licences: Licences) -> str:
    """The licences as one text."""
    return " ".join(sorted(licences))


def licences_by_row(table: Table, column: str) -> list[Licences]:
    """Each row's licences. A table without the column has none."""
    if not table.has(column):
        return [NO_LICENCES] * len(table.rows)
    return [licences_in(cell) for cell in table.rows[column].fillna("")]


def needs_of_bins(locations: Table | None, bins: pd.Series) -> pd.Series:
    """What it takes to pick at each of these bins, as `as_cell` writes it."""
    if not locations or not locations.has("needs"):
        return pd.Series("", bins.index, "str")
    cells = pd.Series(map(as_cell, licences_by_row(locations, "needs")), dtype="str")
    return cells.iloc[positions(bins, locations.rows["location"])].set_axis(bins.index)
