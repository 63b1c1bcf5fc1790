"""What is found in the columns that we do not read, but which may show that a row is not to be picked.

A row is left out only where the words leave no doubt. Otherwise the user is told what to put in `where`, and a column
that `where` names is never screened.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.reader.cells import FLAGS
from pickwise.warehouse.reader.names import plain

# a wrong row in one of these is a wrong pick; in other tables it gets a note
STOPPED_BY_DOUBT = ("orders", "stock")
MOST_SHOWN = 5  # values, in an example of `where`


@dataclass
class Screening:
    """The notes and the faults for one file."""

    source: str
    table: str
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # By header, the lines that were given the cell of their order's first line, though it may be about that line alone.
    perhaps_inherited: dict[str, pd.Series] = field(default_factory=dict)

    def note(self, finding: str) -> None:
        self.notices.append(f"{self.source}: {finding}")

    def advise(self, header: str, finding: str, to_read: list[str]) -> None:
        self.note(f"{header!r} {finding}. {self._remedy(header, to_read)}")

    def doubt(self, header: str, rows: pd.Series, problem: str, to_read: list[str]) -> None:
        if self.table in STOPPED_BY_DOUBT:
            remedy = self._remedy(header, to_read)
            self.faults.append(
                Fault(f"the column {problem}", remedy, self.source, int(rows.idxmax()), header)
            )
        else:
            self.advise(header, problem, to_read)

    def flagged(
        self, header: str, cells: pd.Series, flags: Mapping[str, float] = FLAGS
    ) -> pd.Series:
        """The rows that say yes."""
        answers = cells.str.lower().map(flags).fillna(words_in(cells).map(flags))
        if (unclear := cells.notna() & answers.isna()).any():
            saying_no = ["null", *cells[answers == 0].unique()]
            self.doubt(
                header,
                unclear,
                f"has {some_of(cells[unclear].unique())}, which is not yes or no",
                saying_no,
            )
        return answers == 1

    def _remedy(self, header: str, to_read: list[str]) -> str:
        example = f"{{{header}: [{', '.join(to_read[:MOST_SHOWN]) or '...'}]}}"
        return f"Name the values to read in input.tables.{self.table}.where, as in {example}."


def words_in(cells: pd.Series) -> pd.Series:
    """Each cell with no case, spacing or punctuation."""
    return cells.map({cell: plain(cell) for cell in cells.dropna().unique()}).astype("str")


def count_of(marked: pd.Series) -> str:
    return "1 row" if marked.sum() == 1 else f"{marked.sum():,} rows"
