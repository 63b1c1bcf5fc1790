"""Identifiers that one file spells a little differently from the others: without zeros, or in other letter case."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import pandas as pd

from pickwise.warehouse.table import Table


def with_zeros(tables: Mapping[str, Table], aisles: Collection[str]) -> dict[str, Table]:
    """Give back the leading zeros that a workbook took from identifiers by storing them as numbers.

    Only where the site's other files, or the layout, spell that number in exactly one way.
    """
    mended = dict(tables)
    for name, table in tables.items():
        for column, numbers in table.numbered.items():
            if not numbers or column not in table.rows:
                continue
            texts = set(aisles if column == "aisle" else ())
            for other in tables.values():
                if other is not table and column in other.rows:
                    texts |= set(other.rows[column].dropna().unique()) - other.numbered.get(
                        column, frozenset()
                    )
            spelled = pd.Series(
                {text: text.lstrip("0") or "0" for text in texts}, dtype="str"
            ).drop_duplicates(keep=False)
            held = set(table.rows[column].dropna().unique())
            if longer := {
                bare: text
                for text, bare in sorted(spelled.items())
                if bare in numbers and text not in held
            }:
                bare, text = next(iter(longer.items()))
                notice = f"{table.source} stores {column} as numbers: {bare} is read as {text}, as the other files have it."
                cells = table.rows[column].map(longer).astype("str").fillna(table.rows[column])
                before = mended[name]
                mended[name] = replace(
                    before,
                    rows=before.rows.assign(**{column: cells}),
                    notices=(*before.notices, notice),
                )
    return mended


def in_known_case(table: Table, column: str, known: Iterable[str]) -> Table:
    """A name that is unknown, and differs from just one known name only in letter case, becomes that name."""
    if column not in table.rows:
        return table
    cells, names = table.rows[column], pd.Index(list(known), dtype="str").unique()
    unknown = pd.Index(cells.dropna().unique()).difference(names, sort=False)
    if unknown.empty:
        return table
    by_case = pd.Series(names, names.str.casefold())
    meant = (
        by_case[~by_case.index.duplicated(keep=False)]
        .reindex(unknown.str.casefold())
        .set_axis(unknown)
        .dropna()
    )
    if meant.empty:
        return table
    notice = f"{table.source}: {column} {meant.index[0]} is read as {meant.iloc[0]}"
    notice += (
        f", and {len(meant) - 1:,} more that differ only in letter case likewise."
        if len(meant) > 1
        else "."
    )
    return replace(
        table, rows=table.rows.assign(**{column: cells.map(meant).fillna(cells)})
    ).noting(notice)


def number_of(label: str) -> int:
    """Digits as they stand, and letters as a sheet counts its columns: A is 1, and AA is 27."""
    if label.isdecimal():
        return int(label)
    return sum(
        (ord(letter) - ord("A") + 1) * 26**place
        for place, letter in enumerate(reversed(label.upper()))
    )
