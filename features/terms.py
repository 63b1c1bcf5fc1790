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
    return term.removeprefix("ln_")


def design(batches: pd.DataFrame, terms: Sequence[str]) -> Floats:
    """A row for each batch and a column for each term. `a:b` is the product of two terms."""
    columns = np.ones((len(batches), len(terms)))
    for position, term in enumerate(terms):
        for factor in term.split(":"):
            if factor != "intercept":
                feature = feature_of(factor)
                values = batches[feature].to_numpy(float)
                columns[:, position] *= (
                    values if factor == feature else np.log(np.maximum(values, FLOORS[feature]))
                )
    return columns
