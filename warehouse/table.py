"""A table that remembers where it came from, so that a fault found later can name its file and row."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.errors import Fault

EXAMPLES = 5
DUPLICATE = "duplicate"  # a column that marks the rows of a log which repeat an earlier one


@dataclass(frozen=True)
class RowFault(Fault):
    """The last example of a fault. It knows every row that has the fault, so that those can be left out."""

    cells: pd.Series = field(kw_only=True, compare=False, repr=False)
    template: str = field(kw_only=True, compare=False, repr=False)

    def problems(self) -> pd.Series:
        """What is wrong, by row."""
        return self.cells.astype(object).map(lambda cell: _filled_in(self.template, cell))


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` is indexed by each row's number in the file `source`. `reading` says how that file was read."""

    source: str
    rows: pd.DataFrame
    reading: str = ""
    notices: tuple[str, ...] = ()
    parts: tuple[
        tuple[str, int], ...
    ] = ()  # if it is from several files: each, and what was added to its rows' numbers
    # as set, for a column that is converted only when needed
    decimal: Literal["point", "comma"] | None = None
    # identifiers that were stored as numbers
    numbered: Mapping[str, frozenset[str]] = field(default_factory=dict)
    # the file's other columns, as typed, with each row's number once
    unread: pd.DataFrame | None = None
    sheets: tuple[str, ...] = ()  # of the workbook that it is from
    # whether the header of its quantity says that it is what is open or available
    is_net: bool = False
    # the rows of orders that have a faulty line, each with its `reason`
    left_out: pd.DataFrame | None = None

    def noting(self, *notices: str) -> "Table":
        return replace(self, notices=(*self.notices, *notices))

    def place(self, index: int) -> tuple[str, int]:
        """The file and the row in it."""
        file, added = (
            self.parts[bisect_left(self.parts, index, key=lambda part: part[1]) - 1]
            if self.parts
            else (self.source, 0)
        )
        return file, int(index) - added

    def has(self, column: str) -> bool:
        """Whether the column is there with at least one value."""
        return column in self.rows and bool(self.rows[column].notna().any())

    def faults(
        self, wrong: Flags | pd.Series, column: str, problem: str, remedy: str
    ) -> Iterator[Fault]:
        """A few examples of the rows marked `wrong`, one for each distinct cell. `{}` in `problem` is the cell."""
        cells = self.rows[column][np.asarray(wrong, dtype=bool)]
        examples = cells.drop_duplicates().head(EXAMPLES)
        for position, (row, cell) in enumerate(examples.items(), 1):
            said = _filled_in(problem, cell)
            if position < len(examples):
                yield Fault(said, "", *self.place(row), column)
            else:
                others = len(cells) - len(examples)
                more = f" (and {others:,} more row{'s' * (others > 1)} like this)" if others else ""
                yield RowFault(
                    said + more, remedy, *self.place(row), column, cells=cells, template=problem
                )

    def doubts(
        self, unclear: Flags | pd.Series, column: str, problem: str, remedy: str
    ) -> Iterator[Fault]:
        """As `faults`, where the rows are sound and a setting must say how to read them. They are never left out."""
        for fault in self.faults(unclear, column, problem, remedy):
            yield Fault(fault.problem, fault.remedy, fault.file, fault.row, fault.column)


def _filled_in(problem: str, cell: object) -> str:
    return problem.replace("{}", repr(str(cell)[:80]))


def positions(values: pd.Series, keys: pd.Series | pd.Index) -> Ints:
    """Where each value stands among the distinct `keys`, or -1. Each distinct value is looked up once."""
    codes, distinct = pd.factorize(values)
    return np.append(pd.Index(keys).get_indexer(distinct), -1)[codes]


def among(values: pd.Series, others: pd.Series | pd.Index) -> Flags:
    """As `isin`, which is slow where the others are many texts."""
    return np.asarray(positions(values, pd.Index(others.unique())) >= 0)
