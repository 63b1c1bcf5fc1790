"""Mend identifiers that one file spells in its own way: without zeros, or in other letter case."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from pickwise.warehouse.table import Table


def restore_leading_zeros(tables: Mapping[str, Table], aisles: Collection[str]) -> dict[str, Table]:
    """Give back the zeros that a workbook took from identifiers by storing them as numbers.

    This is done only where the site's other files, or the layout, spell a number in just one way.
    """
    mended = dict(tables)
    for name, table in tables.items():
        for column, numbers in table.numbered.items():
            if not numbers or column not in table.rows:
                continue
            spellings = _spellings_elsewhere(tables, table, column)
            if column == "aisle":
                spellings.update(aisles)
            padded = _match_numbers(numbers, spellings, held=_distinct(table, column))
            if padded:
                mended[name] = _pad(mended[name], column, padded)
    return mended


def _distinct(table: Table, column: str) -> set[str]:
    return set(table.rows[column].dropna().unique())


def _spellings_elsewhere(tables: Mapping[str, Table], table: Table, column: str) -> set[str]:
    """The values of this column that the other tables stored as text."""
    spellings: set[str] = set()
    for other in tables.values():
        if other is not table and column in other.rows:
            spellings |= _distinct(other, column) - other.numbered.get(column, frozenset())
    return spellings


def _match_numbers(numbers: frozenset[str], spellings: set[str], held: set[str]) -> dict[str, str]:
    """For each number that has just one spelling, that spelling, unless the table holds it too."""
    stripped = pd.Series({text: text.lstrip("0") or "0" for text in spellings}, dtype="str")
    unambiguous = stripped.drop_duplicates(keep=False)
    return {
        number: text
        for text, number in sorted(unambiguous.items())
        if number in numbers and text not in held
    }


def _pad(table: Table, column: str, padded: dict[str, str]) -> Table:
    number, text = next(iter(padded.items()))
    notice = (
        f"{table.source} stores {column} as numbers: {number} is read as {text}, "
        "as the other files have it."
    )
    cells = table.rows[column]
    return table.with_column(column, cells.map(padded).astype("str").fillna(cells)).noting(notice)


def match_letter_case(table: Table, column: str, known: Iterable[str]) -> Table:
    """Read an unknown name as a known one, if just one differs from it only in letter case."""
    if column not in table.rows:
        return table
    cells = table.rows[column]
    names = pd.Index(list(known), dtype="str").unique()
    unknown = pd.Index(cells.dropna().unique()).difference(names, sort=False)
    if unknown.empty:
        return table

    by_lower_case = pd.Series(names, names.str.casefold())
    unambiguous = by_lower_case[~by_lower_case.index.duplicated(keep=False)]
    meant = unambiguous.reindex(unknown.str.casefold()).set_axis(unknown).dropna()
    if meant.empty:
        return table

    notice = f"{table.source}: {column} {meant.index[0]} is read as {meant.iloc[0]}"
    if len(meant) > 1:
        notice += f", and {len(meant) - 1:,} more that differ only in letter case likewise"
    return table.with_column(column, cells.map(meant).fillna(cells)).noting(f"{notice}.")


def label_to_number(label: str) -> int:
    """Digits as they stand, and letters as a sheet counts its columns: A is 1, and AA is 27."""
    if label.isdecimal():
        return int(label)
    number = 0
    for letter in label.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
