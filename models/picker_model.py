"""How long each picker takes from first pick to last: the model, its forecasts, and its file."""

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
from pickwise.warehouse.errors import Fault, InputError

FORMAT = 1


class Fit(Frozen):
    """One picker, or the population. `covariance` is the doubt about the coefficients, in alphabetical order."""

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
        if self.covariance is not None and {len(self.covariance), *map(len, self.covariance)} != {
            size
        }:
            raise ValueError(f"Give the covariance {size} rows of {size} numbers, or remove it")
        return self

    def log_time(self, batches: pd.DataFrame) -> Floats:
        return design(batches, list(self.coefficients)) @ np.array(list(self.coefficients.values()))

    def doubt(self, batches: pd.DataFrame) -> Floats:
        """The variance of `log_time` that comes from not knowing the coefficients."""
        if self.covariance is None:
            return np.zeros(len(batches))
        terms = design(batches, sorted(self.coefficients))
        return np.asarray(
            np.maximum(((terms @ np.array(self.covariance)) * terms).sum(axis=1), 0.0)
        )


class PickerModel(Frozen):
    """A picker with no entry gets `population`. `ranges` holds each feature's span in the training batches."""

    model_config = ConfigDict(extra="ignore")

    format: Literal[1]
    population: Fit
    pickers: dict[str, Fit] = Field(default_factory=dict)
    residual_sd: NonNegativeFloat | None = None
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)
    lines_per_hour: PositiveFloat | None = None  # in the training batches, from first pick to last
    key_check: str | None = None  # set where picker ids are pseudonyms

    @classmethod
    def load(cls, path: Path | str) -> "PickerModel":
        return read_stored(cls, Path(path), FORMAT, "Write it again with `pickwise fit`.")

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True) + "\n"

    @property
    def features(self) -> list[str]:
        used = {
            feature_of(term)
            for fit in (self.population, *self.pickers.values())
            for term in fit.coefficients
        }
        return [feature for feature in FEATURES if feature in used]

    def fit_of(self, picker_id: str) -> Fit:
        return self.pickers.get(picker_id, self.population)

    def predict(self, batches: pd.DataFrame) -> Floats:
        """Expected seconds for each row, from its features and its `picker_id` (the population's without one)."""
        seconds = np.empty(len(batches))
        for fit, rows in self._by_picker(batches):
            seconds[rows] = np.exp(fit.log_time(batches.iloc[rows])) * fit.smearing
        return seconds

    def interval(self, batches: pd.DataFrame, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """Seconds between which each batch's time falls with that chance, from its own spread and the fit's doubt."""
        if self.residual_sd is None:
            raise InputError(
                Fault(
                    "the model has no residual_sd", "Fit it with `pickwise fit` to get intervals."
                )
            )
        centre, variance = np.empty(len(batches)), np.full(len(batches), self.residual_sd**2)
        for fit, rows in self._by_picker(batches):
            centre[rows] = fit.log_time(batches.iloc[rows])
            variance[rows] += fit.doubt(batches.iloc[rows])
        reach = NormalDist().inv_cdf(0.5 + coverage / 2) * np.sqrt(variance)
        return np.exp(centre - reach), np.exp(centre + reach)

    def outside_training(self, batches: pd.DataFrame) -> pd.Series:
        """For each batch, the features that lie outside what the model has seen, joined by spaces."""
        outside = pd.Series("", batches.index)
        for feature in self.features:
            low, high = self.ranges.get(feature, (-np.inf, np.inf))
            outside[~batches[feature].between(low - 1e-9, high + 1e-9)] += f" {feature}"
        return outside.str.strip()

    def _by_picker(self, batches: pd.DataFrame) -> Iterator[tuple[Fit, Ints]]:
        if missing := [feature for feature in self.features if feature not in batches]:
            raise InputError(
                *(
                    Fault("the column is missing", "The model needs it.", column=name)
                    for name in missing
                )
            )
        if "picker_id" not in batches:
            yield self.population, np.arange(len(batches))
            return
        for picker_id, rows in batches.groupby(batches["picker_id"].fillna("")).indices.items():
            yield self.fit_of(str(picker_id)), rows
