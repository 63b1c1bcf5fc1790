"""Columns such as `Cancelled` or `Damaged`, which say yes or no in one file and count pieces in another."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.reader.names import AMOUNT_WORDS, header_words
from pickwise.warehouse.reader.numbers import rough_numbers
from pickwise.warehouse.reader.screening import Screening, count_of


@dataclass(frozen=True, eq=False)
class Quantities:
    """A file's quantities, to compare such a column with. No cell is read as a number yet."""

    cells: pd.Series
    are_net: bool  # their header says that they are what is open or available
    other_columns: Callable[[], Iterable[pd.Series]]

    def is_count(self, header: str, cells: pd.Series) -> bool:
        """A column of only 0 and 1 is yes and no, unless its header or the file's sums show otherwise."""
        if header_words(header) & AMOUNT_WORDS:
            return True
        numbers = rough_numbers(cells.dropna())
        if numbers.isna().any():
            return False
        return not numbers.isin([-1, 0, 1]).all() or self._came_off_another_column(cells)

    def used_up_by(self, screening: Screening, header: str, cells: pd.Series) -> pd.Series:
        """The rows of which this count leaves nothing. Those of which it leaves a part get a note."""
        if self.are_net or self._came_off_another_column(cells):
            return pd.Series(False, cells.index)
        counts = rough_numbers(cells)
        whole = (counts > 0) & (counts >= rough_numbers(self.cells.loc[cells.index]))
        if (part := cells.notna() & (counts != 0) & ~whole).any():
            screening.note(
                f"{header!r} is not taken off the quantity in {count_of(part)}, such as row {part.idxmax()}. "
                "If the quantity still includes it, export the quantity that is left."
            )
        return whole

    def _came_off_another_column(self, cells: pd.Series) -> bool:
        """Whether each row with a count has the sum of that and its quantity in some other column."""
        counts = rough_numbers(cells)
        counted = cells.index[counts > 0]
        sums = counts.loc[counted] + rough_numbers(self.cells.loc[counted])
        return len(counted) > 0 and any(
            other.name != cells.name and np.allclose(rough_numbers(other.loc[counted]), sums)
            for other in self.other_columns()
        )
