"""A polynomial in the standardised state, with prediction intervals.

A term is a product of state variables, whose names are joined by `*`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pickwise.features.state import FACTORS, TOTALS
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.documents import Frozen

VARIABLES = (*FACTORS, *TOTALS)
INTERCEPT = ""  # the product of no variable

StandardStates = Mapping[str, Floats]  # each variable's standardised value in each state


class Variable(Frozen):
    """A state variable's values in the training solves."""

    mean: float
    sd: PositiveFloat
    low: float
    high: float


class Polynomial(Frozen):
    """A fitted regression of one target."""

    terms: tuple[str, ...] = Field(min_length=1)
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]  # of the coefficients
    variance: NonNegativeFloat  # of the residuals
    quantile: NonNegativeFloat  # standard errors to each side of a prediction

    @model_validator(mode="after")
    def _matching(self) -> "Polynomial":
        lengths = {len(self.coefficients), len(self.covariance), *map(len, self.covariance)}
        if lengths != {len(self.terms)}:
            raise ValueError(
                "Give one coefficient, and one row and column of the covariance, for each term"
            )
        names = {name for term in self.terms for name in term.split("*")}
        if not names <= {INTERCEPT, *VARIABLES}:
            raise ValueError(f"Make the terms of {', '.join(VARIABLES)}")
        return self

    def predict(self, states: StandardStates) -> Floats:
        """A row for each state: the prediction, and its interval's low and high ends."""
        design = design_matrix(states, self.terms)
        prediction = design @ self.coefficients
        variance_of_fit = ((design @ self.covariance) * design).sum(axis=1).clip(0)
        half_width = self.quantile * np.sqrt(self.variance + variance_of_fit)
        return np.column_stack([prediction, prediction - half_width, prediction + half_width])


def standardised(states: pd.DataFrame, variables: Mapping[str, Variable]) -> StandardStates:
    """The states in standard deviations from the mean of the training solves."""
    return {
        name: (states[name].to_numpy(float) - variable.mean) / variable.sd
        for name, variable in variables.items()
    }


def design_matrix(states: StandardStates, terms: Sequence[str]) -> Floats:
    """A row for each state, and a column for each term."""
    matrix = np.ones((len(states[FACTORS[0]]), len(terms)))
    for column, term in enumerate(terms):
        if term != INTERCEPT:
            matrix[:, column] = np.prod([states[name] for name in term.split("*") if name], axis=0)
    return matrix
