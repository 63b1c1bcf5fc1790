"""A table that remembers where it came from, so that a fault found later can name its file and row."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.errors import Fault

EXAMPLES = 5


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` is indexed by each row's number in the file `source`. `reading` says how that file was read."""

    source: str
    rows: pd.DataFrame
    reading: str = ""

    def has(self, column: str) -> bool:
        """Whether the column is there with at least one value."""
        return column in self.rows and bool(self.rows[column].notna().any())

    def faults(self, wrong: Flags | pd.Series, column: str, problem: str, remedy: str) -> Iterator[Fault]:
        """A few examples of the rows marked `wrong`, one for each distinct cell. `{}` in `problem` is the cell."""
        cells = self.rows[column][np.asarray(wrong, dtype=bool)]
        examples = cells.drop_duplicates().head(EXAMPLES)
        for position, (row, cell) in enumerate(examples.items(), 1):
            said = problem.replace("{}", repr(str(cell)[:80]))
            if position < len(examples):
                yield Fault(said, "", self.source, int(row), column)
            else:
                others = len(cells) - len(examples)
                more = f" (and {others:,} more row{'s' * (others > 1)} like this)" if others else ""
                yield Fault(said + more, remedy, self.source, int(row), column)


def positions(values: pd.Series, keys: pd.Series | pd.Index) -> Ints:
    """Where each value stands among the distinct `keys`, or -1. Each distinct value is looked up once."""
    codes, distinct = pd.factorize(values)
    return np.append(pd.Index(keys).get_indexer(distinct), -1)[codes]
