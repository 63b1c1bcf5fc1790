"""Join the files of one table, such as a log with a file for each day."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pickwise.warehouse.table import Part, Table

MOST_NOTICES = 5  # from the files of one table


def join_tables(tables: Sequence[Table]) -> Table:
    """All their rows in one table, numbered on from one file to the next."""
    first = tables[0]
    if len(tables) == 1:
        return first

    parts = []
    offset = 0
    for table in tables:
        parts.append(Part(table.source, offset))
        if len(table.rows):
            offset += int(table.rows.index.max())

    rows = _stack([table.rows for table in tables], parts)
    unread = [table.unread for table in tables]
    return Table(
        source=str(Path(first.source).parent),
        rows=rows,
        reading=f"{len(tables):,} files; the first is {first.reading}",
        notices=_first_notices(tables),
        parts=tuple(parts),
        numbered={column: _stored_as_numbers(tables, column) for column in rows},
        unread=None if all(frame is None for frame in unread) else _stack(unread, parts),
        is_net=first.is_net,
    )


def _stack(frames: Sequence[pd.DataFrame | None], parts: list[Part]) -> pd.DataFrame:
    pairs = [(frame, part) for frame, part in zip(frames, parts, strict=True) if frame is not None]
    return pd.concat([frame.set_axis(frame.index + part.offset) for frame, part in pairs])


def _first_notices(tables: Sequence[Table]) -> tuple[str, ...]:
    notices = [notice for table in tables for notice in table.notices]
    more = len(notices) - MOST_NOTICES
    if more > 0:
        return (*notices[:MOST_NOTICES], f"There are {more:,} more notes like these.")
    return tuple(notices)


def _stored_as_numbers(tables: Sequence[Table], column: str) -> frozenset[str]:
    return frozenset().union(*(table.numbered.get(column, ()) for table in tables))
