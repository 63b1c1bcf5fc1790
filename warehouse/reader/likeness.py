"""How much a file's column looks like one of ours, by its header and by its values. For advice, not for reading."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from pickwise.warehouse.reader.cells import tidy
from pickwise.warehouse.reader.names import header_words, other_names, plain
from pickwise.warehouse.reader.numbers import NUMERIC
from pickwise.warehouse.reader.points import coordinates
from pickwise.warehouse.reader.times import has_time_of_day
from pickwise.warehouse.schema import Column, Kind

SAMPLED = 2000  # rows
MOST = 0.8  # of a column's values
NUMBER = r"[+-]?\d[\d.,' ]*-?"
CODE = r"\S*\d\S*"
PRICE = r".*[.,]\d\d?"
DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?:[ T].*)?"
KEYWORDS = {
    "sku": "sku article item material product reference part artikel",
    "location": "location locations loc bin slot place platz",
    "order_id": "order orders delivery shipment auftrag document source so",
    "batch_id": "wave batch tour trip round run picklist",
    "picker_id": "picker operator user employee worker",
    "quantity": "quantity qty pcs pieces units menge count stock amount demand",
    "pieces": "pieces factor pcs per",
    "unit": "uom",
    "timestamp": "time timestamp stamp scanned picked",
    "date": "date day",
    "expiry": "expiry expiration expires",
    "aisle": "aisle alley lane gang",
    "x": "x",
    "y": "y",
    "point": "coord coordinate coordinates position",
    "level": "level z tier",
}
FILLERS = {"id", "no", "nr", "num", "number", "code", "key", "ref"}
# What each sign counts for. Values that the site knows say more than any header.
KNOWN_VALUES, USUAL_NAME, KEYWORD_ALONE, MISSPELLING, KEYWORD, VALUES_ALONE = (
    2.0,
    1.0,
    0.8,
    0.7,
    0.5,
    0.2,
)
NEARLY_EQUAL = 0.8  # of two names, by difflib


@dataclass(frozen=True, eq=False)
class Sample:
    """A column's header, and its first values that are not empty."""

    header: str
    values: pd.Series

    @classmethod
    def of(cls, cells: pd.DataFrame, place: int) -> "Sample":
        return cls(
            str(cells.columns[place]).strip(), tidy(cells.iloc[:SAMPLED, place], Kind.TEXT).dropna()
        )

    def mostly(self, pattern: str) -> bool:
        return bool(self.values.str.fullmatch(pattern).sum() >= MOST * len(self.values))

    @cached_property
    def are_numbers(self) -> bool:
        return self.mostly(NUMBER) and not self.mostly(r".*, .*")

    @cached_property
    def are_dates(self) -> bool:
        return self.mostly(DATE)

    @cached_property
    def are_points(self) -> bool:
        found = sum(coordinates(cell) is not None for cell in self.values)
        return found >= MOST * len(self.values) and not self.mostly(r"\d+,\d+")

    def share_among(self, known: Collection[str]) -> float:
        """Of its distinct values."""
        return (
            float(np.mean([value in known for value in self.values.unique()]))
            if len(self.values)
            else 0.0
        )


def likeliest(
    samples: Sequence[Sample],
    table: str,
    columns: Sequence[Column],
    known: Mapping[str, Collection[str]],
) -> dict[str, tuple[Sample, float]]:
    """For each column that has one, the sample most like it and how much so. No sample serves two columns.

    `known` holds the values that the site is known to have for a column, such as its bins.
    """
    scores = np.array(
        [[_likeness(each, table, column, known) for each in samples] for column in columns]
    )
    if not scores.size:
        return {}
    pairs = zip(*scipy.optimize.linear_sum_assignment(scores, maximize=True), strict=True)
    return {
        columns[row].name: (samples[place], scores[row, place])
        for row, place in pairs
        if scores[row, place] > 0
    }


def _likeness(
    sample: Sample, table: str, column: Column, known: Mapping[str, Collection[str]]
) -> float:
    if not sample.header or not _could_hold(sample, column):
        return 0.0
    score = _by_name(sample.header, table, column)
    for name, values in known.items():
        if (share := sample.share_among(values)) > 0.5 and name == column.name:
            score += KNOWN_VALUES * share
        elif share > 0.5 and not sample.are_numbers:
            return 0.0
    return score or _by_values(sample, column)


def _could_hold(sample: Sample, column: Column) -> bool:
    if sample.values.empty:
        return True
    if "amount" in header_words(sample.header) and sample.mostly(PRICE):
        return False
    if column.kind in NUMERIC:
        return sample.are_numbers and not sample.are_dates
    if column.kind is Kind.POINT:
        return sample.are_points
    if column.kind is Kind.TIME:
        return sample.are_dates and has_time_of_day(sample.values)
    return sample.are_dates == (column.kind is Kind.DATE)


def _by_name(header: str, table: str, column: Column) -> float:
    usual = [
        plain(column.name),
        *(names[0] for names in other_names(table, column.name) if len(names) == 1),
    ]
    if plain(header) in usual:
        return USUAL_NAME
    words = header_words(header)
    keywords = set(KEYWORDS.get(column.name, "").split())
    if words & keywords:
        return KEYWORD_ALONE if words <= keywords | FILLERS else KEYWORD
    misspelled = difflib.get_close_matches(plain(header)[:60], usual[:1], cutoff=NEARLY_EQUAL)
    return MISSPELLING if misspelled else 0.0


def _by_values(sample: Sample, column: Column) -> float:
    """Small numbers may be quantities, and a code under a bare "ID", or on neighbouring rows, may be an order's."""
    values = sample.values
    if values.empty:
        return 0.0
    if column.kind is Kind.POINT:
        return VALUES_ALONE
    if column.name == "quantity" and sample.mostly(r"\d{1,3}") and values.nunique() < len(values):
        return VALUES_ALONE / float(values.str.len().mean())
    if column.name != "order_id" or not sample.mostly(CODE) or sample.mostly(r"\d\d?|\d+[.,]\d+"):
        return 0.0
    if plain(sample.header) in FILLERS:
        return VALUES_ALONE
    runs = (values != values.shift()).sum()
    if 1 < runs == values.nunique() < len(values):
        return VALUES_ALONE * runs / len(values)
    return 0.0
