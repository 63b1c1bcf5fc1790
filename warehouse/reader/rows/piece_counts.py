"""Columns such as `Cancelled` or `Damaged`: yes or no in one file, a count of pieces in another."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.reader.columns.names import AMOUNT_WORDS
from pickwise.warehouse.reader.rows.findings import Findings, count_rows, no_rows
from pickwise.warehouse.reader.values.numbers import rough_numbers
from pickwise.warehouse.words import header_words

FLAG_NUMBERS = [-1, 0, 1]  # some databases write yes as -1


@dataclass(frozen=True, eq=False)
class Quantities:
    """A file's quantities, to compare such a column with. No cell is read as a number yet."""

    cells: pd.Series
    are_net: bool  # whether their header says that they are what is open or available
    other_columns: Callable[[], Iterable[pd.Series]]

    def is_count(self, header: str, cells: pd.Series) -> bool:
        """Whether a column counts pieces.

        One of only 0 and 1 is yes and no, unless its header or the file's sums show otherwise.
        """
        if header_words(header) & AMOUNT_WORDS:
            return True
        numbers = rough_numbers(cells.dropna())
        if numbers.isna().any():
            return False
        return not numbers.isin(FLAG_NUMBERS).all() or self._is_already_taken_off(cells)

    def used_up_by(self, findings: Findings, header: str, cells: pd.Series) -> pd.Series:
        """The rows of which this count leaves nothing. Where it leaves a part, that is noted."""
        if self.are_net or self._is_already_taken_off(cells):
            return no_rows(cells)
        counts = rough_numbers(cells)
        takes_all = (counts > 0) & (counts >= rough_numbers(self.cells.loc[cells.index]))
        takes_part = cells.notna() & (counts != 0) & ~takes_all
        if takes_part.any():
            findings.note(
                f"{header!r} is not taken off the quantity in {count_rows(takes_part)}, "
                f"such as row {takes_part.idxmax()}. "
                "If the quantity still includes it, export the quantity that is left."
            )
        return takes_all

    def _is_already_taken_off(self, cells: pd.Series) -> bool:
        """Whether some other column has the sum of the count and the quantity, in each such row."""
        counts = rough_numbers(cells)
        counted = cells.index[counts > 0]
        if counted.empty:
            return False
        sums = counts.loc[counted] + rough_numbers(self.cells.loc[counted])
        others = (other for other in self.other_columns() if other.name != cells.name)
        return any(np.allclose(rough_numbers(other.loc[counted]), sums) for other in others)


def is_nonzero(cells: pd.Series) -> pd.Series:
    """Which cells are neither empty nor a zero, before they are read as numbers."""
    return cells.notna() & ~cells.astype("str").str.fullmatch(r"0*[.,]?0*")
