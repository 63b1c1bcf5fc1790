"""A `Table` in one Parquet file: its rows and unread columns, and the rest as attributes."""

from pathlib import Path
from typing import Any

import pandas as pd

from pickwise.warehouse.table import Part, Table

UNREAD = "unread:"  # begins the name of a column that is stored only to be handed back


def as_frame(table: Table, **more_attributes: Any) -> pd.DataFrame:
    """One frame with all that the table holds. `table_of` takes it apart again."""
    rows = table.rows
    if table.left_out is not None:
        rows = pd.concat([rows, table.left_out]).sort_index()
    if table.unread is not None:
        rows = rows.join(table.unread.add_prefix(UNREAD))
    frame = rows.rename_axis("row").reset_index()
    frame.attrs = {
        "source": table.source,
        "reading": table.reading,
        "notices": table.notices,
        "parts": table.parts,
        "decimal": table.decimal,
        "numbered": {column: sorted(numbers) for column, numbers in table.numbered.items()},
        "is_net": table.is_net,
        **more_attributes,
    }
    return frame


def read_frame(path: Path, filters: list[tuple[str, str, object]] | None = None) -> Table:
    """The table in this file, or those of its rows that pass the filters."""
    return table_of(pd.read_parquet(path, filters=filters))


def table_of(frame: pd.DataFrame) -> Table:
    """The table that `as_frame` was given. Earlier releases stored fewer attributes."""
    about = frame.attrs
    frame.attrs = {}  # pandas would copy them at every step
    rows = frame.set_index("row").rename_axis(None)

    unread = rows[[name for name in rows if name.startswith(UNREAD)]]
    rows = rows.drop(columns=unread.columns)
    left_out = None
    if "reason" in rows:
        left_out = rows[rows["reason"].notna()]
        rows = rows[rows["reason"].isna()].drop(columns="reason")
    return Table(
        source=about["source"],
        rows=rows,
        reading=about.get("reading", ""),
        notices=tuple(about.get("notices", ())),
        parts=tuple(Part(*part) for part in about.get("parts", ())),
        decimal=about.get("decimal"),
        numbered={column: frozenset(each) for column, each in about.get("numbered", {}).items()},
        unread=unread.rename(columns=lambda name: name.removeprefix(UNREAD)),
        is_net=about.get("is_net", False),
        left_out=left_out,
    )
