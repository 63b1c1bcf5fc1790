"""A table that remembers where it came from, so that a later fault can name its file and row."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.errors import Fault

EXAMPLES = 5  # rows that are shown of one fault
LONGEST_CELL_SHOWN = 80  # characters
DUPLICATE = "duplicate"  # a column that marks the rows of a log which repeat an earlier one


class Place(NamedTuple):
    """Where a row stands in the user's files."""

    file: str
    row: int


class Part(NamedTuple):
    """One of the files that a table was joined from."""

    file: str
    offset: int  # what was added to the numbers of its rows


@dataclass(frozen=True)
class RowFault(Fault):
    """The last example of a fault. It knows all rows with the fault, so they can be left out."""

    cells: pd.Series = field(kw_only=True, compare=False, repr=False)
    template: str = field(kw_only=True, compare=False, repr=False)

    def problems(self) -> pd.Series:
        """What is wrong, by row."""
        return self.cells.astype(object).map(lambda cell: _fill_in(self.template, cell))


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of one table, indexed by their numbers in the file `source`."""

    source: str
    rows: pd.DataFrame
    # How the file was read, in words.
    reading: str = ""
    notices: tuple[str, ...] = ()
    # The files, if it is from several.
    parts: tuple[Part, ...] = ()
    # The decimal mark in the settings, for a column that is converted only when it is needed.
    decimal: Literal["point", "comma"] | None = None
    # By column, the identifiers that the file stored as numbers.
    numbered: Mapping[str, frozenset[str]] = field(default_factory=dict)
    # The file's other columns as they were typed, with each row's number once.
    unread: pd.DataFrame | None = None
    # All sheets of the workbook that it is from.
    sheets: tuple[str, ...] = ()
    # Whether the header of its quantity says that it is what is open or available.
    is_net: bool = False
    # The rows of orders that have a faulty line, each with its `reason`.
    left_out: pd.DataFrame | None = None

    def noting(self, *notices: str) -> "Table":
        """The same table with these notices added."""
        return replace(self, notices=(*self.notices, *notices))

    def with_rows(self, rows: pd.DataFrame) -> "Table":
        """The same table with other rows."""
        return replace(self, rows=rows)

    def with_column(self, name: str, values: object) -> "Table":
        """The same table with this column added or replaced."""
        return self.with_rows(self.rows.assign(**{name: values}))

    def place(self, index: int) -> Place:
        """The file that the row with this index is from, and its number there."""
        if not self.parts:
            return Place(self.source, int(index))
        next_part = bisect_left(self.parts, index, key=lambda part: part.offset)
        part = self.parts[next_part - 1]
        return Place(part.file, int(index) - part.offset)

    def has(self, column: str) -> bool:
        """Whether the column is there with at least one value."""
        return column in self.rows and bool(self.rows[column].notna().any())

    def faults(
        self, wrong: Flags | pd.Series, column: str, problem: str, remedy: str
    ) -> Iterator[Fault]:
        """A few examples of the rows marked `wrong`, one for each distinct cell.

        `{}` in `problem` stands for the cell. Only the last example gives the remedy.
        """
        cells = self.rows[column][np.asarray(wrong, dtype=bool)]
        examples = cells.drop_duplicates().head(EXAMPLES)
        for count, (index, cell) in enumerate(examples.items(), 1):
            said = _fill_in(problem, cell)
            file, row = self.place(index)
            if count < len(examples):
                yield Fault(said, "", file, row, column)
            else:
                said += _and_more_rows(len(cells) - len(examples))
                yield RowFault(said, remedy, file, row, column, cells=cells, template=problem)

    def doubts(
        self, unclear: Flags | pd.Series, column: str, problem: str, remedy: str
    ) -> Iterator[Fault]:
        """As `faults`, for sound rows that need a setting to be read. They are never left out."""
        for fault in self.faults(unclear, column, problem, remedy):
            yield Fault(fault.problem, fault.remedy, fault.file, fault.row, fault.column)


def _fill_in(problem: str, cell: object) -> str:
    return problem.replace("{}", repr(str(cell)[:LONGEST_CELL_SHOWN]))


def _and_more_rows(count: int) -> str:
    if not count:
        return ""
    rows = "row" if count == 1 else "rows"
    return f" (and {count:,} more {rows} like this)"


def positions(values: pd.Series, keys: pd.Series | pd.Index) -> Ints:
    """Where each value stands among the distinct `keys`, or -1 if it is not among them."""
    # Each distinct value is looked up once. A missing one has the code -1, so it takes the last.
    codes, distinct = pd.factorize(values)
    return np.append(pd.Index(keys).get_indexer(distinct), -1)[codes]


def among(values: pd.Series, others: pd.Series | pd.Index) -> Flags:
    """Which values are among the others. `isin` is slow where those are many texts."""
    return np.asarray(positions(values, pd.Index(others.unique())) >= 0)
