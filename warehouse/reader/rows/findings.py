"""Gather the notices and faults that arise while one file's rows are chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.reader.values.text import FLAGS
from pickwise.warehouse.words import plain

# A wrong row in one of these is a wrong pick. In other tables a doubt is only a notice.
TABLES_STOPPED_BY_DOUBT = ("orders", "stock")
MOST_VALUES_SHOWN = 5  # in an example of `where`


@dataclass
class Findings:
    """The notices and the faults for one file."""

    source: str
    table: str
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # By header, the lines that were given the cell of their order's first line, though that cell
    # may be about the first line alone.
    perhaps_inherited: dict[str, pd.Series] = field(default_factory=dict)

    def note(self, finding: str) -> None:
        """Tell the user something about the file."""
        self.notices.append(f"{self.source}: {finding}")

    def advise(self, header: str, finding: str, *, to_read: list[str]) -> None:
        """Tell the user about a column, with a `where` that keeps the values `to_read`."""
        self.note(f"{header!r} {finding}. {self._suggest_where(header, to_read)}")

    def doubt(self, header: str, rows: pd.Series, problem: str, *, to_read: list[str]) -> None:
        """As `advise`, but a fault in a table where a wrong row would be a wrong pick."""
        if self.table in TABLES_STOPPED_BY_DOUBT:
            remedy = self._suggest_where(header, to_read)
            self.add_fault(header, rows, f"the column {problem}", remedy)
        else:
            self.advise(header, problem, to_read=to_read)

    def add_fault(self, header: str, rows: pd.Series, problem: str, remedy: str) -> None:
        """Record a fault at the first of the marked rows."""
        self.faults.append(Fault(problem, remedy, self.source, int(rows.idxmax()), header))

    def _suggest_where(self, header: str, to_read: list[str]) -> str:
        values = ", ".join(to_read[:MOST_VALUES_SHOWN]) or "..."
        example = f"{{{header}: [{values}]}}"
        return f"Name the values to read in input.tables.{self.table}.where, as in {example}."


def rows_saying_yes(
    findings: Findings, header: str, cells: pd.Series, flags: Mapping[str, float] = FLAGS
) -> pd.Series:
    """Read a column of yes and no. Any other value is a doubt."""
    answers = cells.str.lower().map(flags).fillna(plain_cells(cells).map(flags))
    is_unclear = cells.notna() & answers.isna()
    if is_unclear.any():
        problem = f"has {some_of(cells[is_unclear].unique())}, which is not yes or no"
        saying_no = ["null", *cells[answers == 0].unique()]
        findings.doubt(header, is_unclear, problem, to_read=saying_no)
    return answers == 1


def plain_cells(cells: pd.Series) -> pd.Series:
    """Each cell with no case, spacing or punctuation."""
    return cells.map({cell: plain(cell) for cell in cells.dropna().unique()}).astype("str")


def no_rows(cells: pd.Series | pd.DataFrame) -> pd.Series:
    """A mask that marks none of these rows."""
    return pd.Series(False, cells.index)


def count_rows(marked: pd.Series) -> str:
    """How many rows are marked, in words."""
    return "1 row" if marked.sum() == 1 else f"{marked.sum():,} rows"
