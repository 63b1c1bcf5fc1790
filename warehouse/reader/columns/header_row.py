"""Find the row that is a file's header, below any title."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pickwise.warehouse.reader.columns.preview import NUMBER
from pickwise.warehouse.reader.columns.spellings import list_spellings
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS, TABLES
from pickwise.warehouse.words import plain

HEADER_ROWS = 50  # a header is looked for this far down


class HeaderRow(NamedTuple):
    """A row that may be the header."""

    position: int  # from 0
    known: int  # how many of its cells are headers that we know
    filled: int  # how many are not empty

    @property
    def score(self) -> tuple[int, int]:
        """Higher is likelier."""
        return self.known, self.filled


def find_header_row(
    rows: Sequence[Sequence[object]], table: str | None, rules: TableRules
) -> HeaderRow:
    """The likeliest of these rows. With no `table`, the headers of all tables count."""
    known_names = _known_names(table, rules)
    candidates = []
    for position, row in enumerate(rows[:HEADER_ROWS]):
        known = len(known_names.intersection(map(plain, row)))
        # A single cell may be a name by chance: among the names of all tables, or as "Units" beside
        # a quantity.
        if known == 1 and (table is None or _has_number(row)):
            known = 0
        filled = [cell for cell in row if str(cell).strip()]
        candidates.append(HeaderRow(position, known, len(filled)))
    no_header = HeaderRow(position=0, known=0, filled=0)
    return max(candidates, key=lambda row: row.score, default=no_header)


def _known_names(table: str | None, rules: TableRules) -> set[str]:
    names: set[str] = set()
    for name in [table] if table else TABLES:
        for column in COLUMNS[name]:
            for spelling in list_spellings(name, column, rules):
                names.update(spelling.names)
    return names


def _has_number(row: Sequence[object]) -> bool:
    return any(re.fullmatch(NUMBER, str(cell)) for cell in row)
