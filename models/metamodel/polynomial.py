"""A polynomial in the standardised state, with prediction intervals.

A term is a product of state variables, whose names are joined by `*`.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pickwise.warehouse.arrays import Flags, Floats
from pickwise.warehouse.documents import Frozen

INTERCEPT = ""  # the product of no variable
RANGE_MARGIN = 0.02  # of a variable's training range, by which it may be passed with no warning
ROUNDING = 1e-9

StandardStates = Mapping[str, Floats]  # each variable's standardised value in each state


class Variable(Frozen):
    """A state variable's values in the training solves."""

    mean: float
    sd: PositiveFloat
    low: float
    high: float

    @classmethod
    def of(cls, values: pd.Series) -> "Variable":
        """The variable that has these values."""
        values = values.astype(float)
        sd = values.std() if np.ptp(values) > ROUNDING else 1.0
        return cls(mean=values.mean(), sd=sd, low=values.min(), high=values.max())

    def covers(self, values: float | Floats) -> Flags:
        """Whether each value is within the training range, or very near it."""
        margin = RANGE_MARGIN * (self.high - self.low) + ROUNDING
        return np.asarray((self.low - margin <= values) & (values <= self.high + margin))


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
        return self

    def require_terms_of(self, variables: Collection[str]) -> None:
        """Raise a `ValueError`, for a model's validator, if a term has any other variable."""
        names = {name for term in self.terms for name in term.split("*")}
        if not names <= {INTERCEPT, *variables}:
            raise ValueError(f"Make the terms of {', '.join(variables)}")

    def predict(self, states: StandardStates) -> Floats:
        """A row for each state: the prediction, and its interval's low and high ends."""
        prediction, sd = self.mean_and_sd(states)
        half_width = self.quantile * sd
        return np.column_stack([prediction, prediction - half_width, prediction + half_width])

    def mean_and_sd(self, states: StandardStates) -> tuple[Floats, Floats]:
        """For each state, the prediction and the standard deviation of its error."""
        design = design_matrix(states, self.terms)
        variance_of_fit = ((design @ self.covariance) * design).sum(axis=1).clip(0)
        return design @ self.coefficients, np.sqrt(self.variance + variance_of_fit)


def standardised(states: pd.DataFrame, variables: Mapping[str, Variable]) -> StandardStates:
    """The states in standard deviations from the mean of the training solves."""
    return {
        name: (states[name].to_numpy(float) - variable.mean) / variable.sd
        for name, variable in variables.items()
    }


def design_matrix(states: StandardStates, terms: Sequence[str]) -> Floats:
    """A row for each state, and a column for each term."""
    any_variable = next(iter(states.values()))
    matrix = np.ones((len(any_variable), len(terms)))
    for column, term in enumerate(terms):
        for name in term.split("*"):
            if name != INTERCEPT:
                matrix[:, column] *= states[name]
    return matrix
