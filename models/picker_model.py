"""How long each picker takes from first pick to last: the model, its forecasts, and its file.

The logarithm of a batch's time is linear in the terms of its features, with coefficients for each
picker.
"""

from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_validator,
    model_validator,
)

from pickwise.features.terms import FEATURES, TERMS, design, feature_of
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError, refuse

FORMAT = 1
ROUNDING = 1e-9  # by which a feature may lie outside its range


class Fit(Frozen):
    """The coefficients of one picker, or of the population.

    Attributes:
        smearing: The factor that turns the median time into the expected one.
        batches: How many it was fitted on.
        covariance: The doubt about the coefficients, in the alphabetical order of their terms.
    """

    model_config = ConfigDict(extra="ignore")

    coefficients: dict[str, float] = Field(min_length=1)
    smearing: PositiveFloat
    batches: NonNegativeInt | None = None
    covariance: tuple[tuple[float, ...], ...] | None = None

    @field_validator("coefficients")
    @classmethod
    def _known_terms(cls, coefficients: dict[str, float]) -> dict[str, float]:
        if unknown := [term for term in coefficients if term not in TERMS]:
            raise ValueError(f"Replace {unknown[0]!r} by one of {', '.join(TERMS)}")
        return coefficients

    @model_validator(mode="after")
    def _square_covariance(self) -> "Fit":
        size = len(self.coefficients)
        if self.covariance is not None and list(map(len, self.covariance)) != [size] * size:
            raise ValueError(f"Give the covariance {size} rows of {size} numbers, or remove it")
        return self

    def log_time(self, batches: pd.DataFrame) -> Floats:
        """The logarithm of each batch's median seconds."""
        terms = design(batches, list(self.coefficients))
        return terms @ np.array(list(self.coefficients.values()))

    def doubt(self, batches: pd.DataFrame) -> Floats:
        """The variance of `log_time` that comes from not knowing the coefficients."""
        if self.covariance is None:
            return np.zeros(len(batches))
        terms = design(batches, sorted(self.coefficients))
        variances = ((terms @ np.array(self.covariance)) * terms).sum(axis=1)
        return np.maximum(variances, 0.0)


class PickerModel(Frozen):
    """Forecasts each picker's time for a batch.

    Attributes:
        population: Serves for any picker who is not among `pickers`.
        residual_sd: The spread of a batch's log time around its forecast.
        ranges: Each feature's least and greatest value in the training batches.
        lines_per_hour: In the training batches, from first pick to last.
        key_check: Set where the picker ids are pseudonyms, to tell their key from another.
    """

    model_config = ConfigDict(extra="ignore")

    format: Literal[1]
    population: Fit
    pickers: dict[str, Fit] = Field(default_factory=dict)
    residual_sd: NonNegativeFloat | None = None
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)
    lines_per_hour: PositiveFloat | None = None
    key_check: str | None = None

    @classmethod
    def load(cls, path: Path | str) -> "PickerModel":
        """Read a `picker_model.json`."""
        return read_stored(cls, Path(path), FORMAT, "Write it again with `pickwise fit`.")

    def to_json(self) -> str:
        """The text of its file."""
        return self.model_dump_json(exclude_none=True) + "\n"

    @property
    def features(self) -> list[str]:
        """Those that a batch must have for a forecast."""
        fits = (self.population, *self.pickers.values())
        used = {feature_of(term) for fit in fits for term in fit.coefficients}
        return [feature for feature in FEATURES if feature in used]

    def fit_of(self, picker_id: str) -> Fit:
        """The picker's own coefficients, or else the population's."""
        return self.pickers.get(picker_id, self.population)

    def predict(self, batches: pd.DataFrame) -> Floats:
        """The expected seconds of each batch, for its `picker_id` or else for the population."""
        seconds = np.empty(len(batches))
        for fit, rows in self._by_picker(batches):
            seconds[rows] = np.exp(fit.log_time(batches.iloc[rows])) * fit.smearing
        return seconds

    def interval(self, batches: pd.DataFrame, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """The seconds between which each batch's time falls with that chance.

        The interval allows for both the spread of single batches and the doubt about the fit.
        """
        if self.residual_sd is None:
            remedy = "Fit it with `pickwise fit` to get intervals."
            raise InputError(Fault("the model has no residual_sd", remedy))
        log_time = np.empty(len(batches))
        variance = np.full(len(batches), self.residual_sd**2)
        for fit, rows in self._by_picker(batches):
            log_time[rows] = fit.log_time(batches.iloc[rows])
            variance[rows] += fit.doubt(batches.iloc[rows])
        half_width = NormalDist().inv_cdf(0.5 + coverage / 2) * np.sqrt(variance)
        return np.exp(log_time - half_width), np.exp(log_time + half_width)

    def outside_training(self, batches: pd.DataFrame) -> pd.Series:
        """For each batch, the features that lie outside the training range, joined by spaces."""
        outside = pd.Series("", batches.index)
        for feature in self.features:
            low, high = self.ranges.get(feature, (-np.inf, np.inf))
            is_inside = batches[feature].between(low - ROUNDING, high + ROUNDING)
            outside[~is_inside] += f" {feature}"
        return outside.str.strip()

    def _by_picker(self, batches: pd.DataFrame) -> Iterator[tuple[Fit, Ints]]:
        """Each picker's fit, with the positions of their batches."""
        refuse(
            Fault("the column is missing", "The model needs it.", column=feature)
            for feature in self.features
            if feature not in batches
        )
        if "picker_id" not in batches:
            yield self.population, np.arange(len(batches))
            return
        picker_ids = batches["picker_id"].fillna("")
        for picker_id, rows in batches.groupby(picker_ids).indices.items():
            yield self.fit_of(str(picker_id)), rows
