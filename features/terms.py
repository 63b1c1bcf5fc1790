"""The features of a batch, and the terms that a time model makes of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats

FLOORS = {"lines": 1.0, "travel_m": 1.0, "mass_kg": 0.01, "level": 0.01, "volume_m3": 1e-4}
"""Each feature, with the least value of it that a logarithm is taken of."""

FEATURES = tuple(FLOORS)
TERMS = ("intercept", *FEATURES, *(f"ln_{feature}" for feature in FEATURES))


def feature_of(term: str) -> str:
    """The feature that a term is made of: `lines`, for both `lines` and `ln_lines`."""
    return term.removeprefix("ln_")


def design(batches: pd.DataFrame, terms: Sequence[str]) -> Floats:
    """The design matrix, with a row for each batch and a column for each term.

    The term `a:b` is the product of the terms `a` and `b`.
    """
    matrix = np.ones((len(batches), len(terms)))
    for column, term in enumerate(terms):
        for factor in term.split(":"):
            if factor != "intercept":
                matrix[:, column] *= _values_of(batches, factor)
    return matrix


def _values_of(batches: pd.DataFrame, term: str) -> Floats:
    feature = feature_of(term)
    values = batches[feature].to_numpy(float)
    if term == feature:
        return values
    return np.log(np.maximum(values, FLOORS[feature]))
