"""How much a file's column looks like one of ours, by its header and by its values.

This serves only to give advice. No column is ever read because of its likeness.
"""

import difflib
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from pickwise.warehouse.reader.columns.names import other_names
from pickwise.warehouse.reader.columns.preview import Preview
from pickwise.warehouse.reader.values.dates import has_time_of_day
from pickwise.warehouse.reader.values.numbers import NUMERIC_KINDS
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.words import header_words, plain

# What each sign counts for. Values that the site knows say more than any header.
KNOWN_VALUES_SCORE = 2.0
USUAL_NAME_SCORE = 1.0
KEYWORD_ALONE_SCORE = 0.8
MISSPELLING_SCORE = 0.7
KEYWORD_SCORE = 0.5
VALUES_ALONE_SCORE = 0.2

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
FILLER_WORDS = {"id", "no", "nr", "num", "number", "code", "key", "ref"}
NEARLY_EQUAL = 0.8  # the likeness of a name and its misspelling, by difflib
LONGEST_COMPARED = 60  # characters of a header

CODE = r"\S*\d\S*"
PRICE = r".*[.,]\d\d?"
SMALL_WHOLE_NUMBER = r"\d{1,3}"
TINY_OR_DECIMAL_NUMBER = r"\d\d?|\d+[.,]\d+"

# By column, the values that the site is known to have, such as its bins.
KnownValues = Mapping[str, Collection[str]]


class Likeness(NamedTuple):
    """A header of the file, and how much its column is like one of ours."""

    header: str
    score: float


def find_likeliest(
    previews: Sequence[Preview], table: str, columns: Sequence[Column], known_values: KnownValues
) -> dict[str, Likeness]:
    """For each of our columns that has one, the file's column most like it. None serves twice."""
    if not previews or not columns:
        return {}
    scores = np.array(
        [[_score(each, table, column, known_values) for each in previews] for column in columns]
    )
    paired = scipy.optimize.linear_sum_assignment(scores, maximize=True)
    return {
        columns[ours].name: Likeness(previews[theirs].header, scores[ours, theirs])
        for ours, theirs in zip(*paired, strict=True)
        if scores[ours, theirs] > 0
    }


def _score(preview: Preview, table: str, column: Column, known_values: KnownValues) -> float:
    if not preview.header or not _could_hold(preview, column):
        return 0.0
    score = _score_header(preview.header, table, column)
    for name, values in known_values.items():
        share = preview.share_among(values)
        if share <= 1 / 2:
            continue
        if name == column.name:
            score += KNOWN_VALUES_SCORE * share
        elif not preview.holds_numbers:
            return 0.0  # its values are those of another column, and not by chance
    return score or _score_values(preview, column)


def _could_hold(preview: Preview, column: Column) -> bool:
    """Whether the values are of the column's kind."""
    if preview.is_empty:
        return True
    if "amount" in header_words(preview.header) and preview.mostly_matches(PRICE):
        return False
    if column.kind in NUMERIC_KINDS:
        return preview.holds_numbers and not preview.holds_dates
    if column.kind is Kind.POINT:
        return preview.holds_points
    if column.kind is Kind.TIME:
        return preview.holds_dates and has_time_of_day(preview.values)
    if column.kind is Kind.DATE:
        return preview.holds_dates
    return not preview.holds_dates


def _score_header(header: str, table: str, column: Column) -> float:
    name = plain(header)
    own_name = plain(column.name)
    if name == own_name or (name,) in other_names(table, column.name):
        return USUAL_NAME_SCORE
    words = header_words(header)
    keywords = set(KEYWORDS.get(column.name, "").split())
    if words & keywords:
        return KEYWORD_ALONE_SCORE if words <= keywords | FILLER_WORDS else KEYWORD_SCORE
    if difflib.get_close_matches(name[:LONGEST_COMPARED], [own_name], cutoff=NEARLY_EQUAL):
        return MISSPELLING_SCORE
    return 0.0


def _score_values(preview: Preview, column: Column) -> float:
    """For a column whose header says nothing."""
    if preview.is_empty:
        return 0.0
    if column.kind is Kind.POINT:
        return VALUES_ALONE_SCORE
    if column.name == "quantity":
        return _score_as_quantities(preview)
    if column.name == "order_id":
        return _score_as_order_numbers(preview)
    return 0.0


def _score_as_quantities(preview: Preview) -> float:
    """Small numbers that repeat may be quantities, and the smaller the likelier."""
    if preview.mostly_matches(SMALL_WHOLE_NUMBER) and not preview.values.is_unique:
        return VALUES_ALONE_SCORE / float(preview.values.str.len().mean())
    return 0.0


def _score_as_order_numbers(preview: Preview) -> float:
    """A code may be an order's if it is under a bare "ID", or repeats only on neighbouring rows."""
    if not preview.mostly_matches(CODE) or preview.mostly_matches(TINY_OR_DECIMAL_NUMBER):
        return 0.0
    if plain(preview.header) in FILLER_WORDS:
        return VALUES_ALONE_SCORE
    values = preview.values
    runs = (values != values.shift()).sum()
    if runs == values.nunique() and 1 < runs < len(values):
        return VALUES_ALONE_SCORE * runs / len(values)
    return 0.0
