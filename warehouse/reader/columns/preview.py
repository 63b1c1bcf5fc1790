"""A look at a column's first values, to tell what it holds before it is converted."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.warehouse.reader.values.points import parse_point
from pickwise.warehouse.reader.values.text import FLAGS, tidy
from pickwise.warehouse.schema import Kind
from pickwise.warehouse.table import Table

PREVIEWED_ROWS = 2000
MOST_PREVIEWS = 200  # columns of one file that are looked at in search of one of ours
MOSTLY = 0.8  # the share of a column's values that decides what it holds
NUMBER = r"[+-]?\d[\d.,' ]*-?"
DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?:[ T].*)?"
LIST_WITH_COMMAS = r".*, .*"
NUMBER_WITH_COMMA = r"\d+,\d+"


@dataclass(frozen=True, eq=False)
class Preview:
    """A column's header, and its first values that are not empty."""

    header: str
    values: pd.Series

    @classmethod
    def of(cls, cells: Table, position: int) -> "Preview":
        """Look at the file's column at this position."""
        header = str(cells.rows.columns[position]).strip()
        return cls(header, tidy(cells.rows.iloc[:PREVIEWED_ROWS, position], Kind.TEXT).dropna())

    @property
    def is_empty(self) -> bool:
        return bool(self.values.empty)

    def mostly_matches(self, pattern: str) -> bool:
        """Whether most values match the regular expression. An empty column matches any."""
        return bool(self.values.str.fullmatch(pattern).sum() >= MOSTLY * len(self.values))

    @cached_property
    def holds_numbers(self) -> bool:
        return self.mostly_matches(NUMBER) and not self.mostly_matches(LIST_WITH_COMMAS)

    @cached_property
    def holds_dates(self) -> bool:
        return self.mostly_matches(DATE)

    @cached_property
    def holds_points(self) -> bool:
        points = [cell for cell in self.values if parse_point(cell)]
        mostly_points = len(points) >= MOSTLY * len(self.values)
        return mostly_points and not self.mostly_matches(NUMBER_WITH_COMMA)

    @property
    def are_flags(self) -> pd.Series:
        """Which values say yes or no."""
        return self.values.str.lower().isin(FLAGS)

    def share_among(self, known: Collection[str]) -> float:
        """The share of the distinct values that are among the known ones."""
        if self.is_empty:
            return 0.0
        return float(np.mean([value in known for value in self.values.unique()]))
