"""Give back the leading zeros that a workbook took from identifiers by storing them as numbers."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from pickwise.warehouse.table import Table


def with_zeros(tables: Mapping[str, Table], aisles: Collection[str]) -> dict[str, Table]:
    """Only where the site's other files, or the layout, spell that number in exactly one way."""
    mended = dict(tables)
    for name, table in tables.items():
        for column, numbers in table.numbered.items():
            if not numbers or column not in table.rows:
                continue
            texts = set(aisles if column == "aisle" else ())
            for other in tables.values():
                if other is not table and column in other.rows:
                    texts |= set(other.rows[column].dropna().unique()) - other.numbered.get(column, frozenset())
            spelled = pd.Series({text: text.lstrip("0") or "0" for text in texts}, dtype="str").drop_duplicates(
                keep=False
            )
            held = set(table.rows[column].dropna().unique())
            if longer := {bare: text for text, bare in sorted(spelled.items()) if bare in numbers and text not in held}:
                bare, text = next(iter(longer.items()))
                notice = (
                    f"{table.source} stores {column} as numbers: {bare} is read as {text}, as the other files have it."
                )
                cells = table.rows[column].map(longer).astype("str").fillna(table.rows[column])
                before = mended[name]
                mended[name] = replace(
                    before, rows=before.rows.assign(**{column: cells}), notices=(*before.notices, notice)
                )
    return mended
