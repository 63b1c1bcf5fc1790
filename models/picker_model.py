"""How long each picker takes: the model, its forecasts, and its file.

The model has two forms. In the `batch` form, the logarithm of the time from first pick to last is
linear in the terms of a batch's features, with coefficients for each picker. The `steps` form is in
`step_model.py`.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import NormalDist
from typing import Any, Literal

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
from pickwise.models.step_model import SIZES, StepModel, interval_around
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError, refuse

Form = Literal["steps", "batch"]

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
        form: The one that plans and forecasts. `steps` has one form, and the rest is the other.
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
    form: Form = "batch"
    steps: StepModel | None = None

    @model_validator(mode="after")
    def _has_its_form(self) -> "PickerModel":
        if self.form == "steps" and self.steps is None:
            raise ValueError("Add steps, or set form to batch")
        return self

    @classmethod
    def load(cls, path: Path | str) -> "PickerModel":
        """Read a `picker_model.json`."""
        return read_stored(cls, Path(path), FORMAT, "Write it again with `pickwise fit`.")

    def to_json(self) -> str:
        """The text of its file."""
        return self.model_dump_json(exclude_none=True) + "\n"

    @property
    def planning_steps(self) -> StepModel | None:
        """The step model, if that is the form that plans."""
        return self.steps if self.form == "steps" else None

    @property
    def picker_ids(self) -> list[str]:
        """The pickers who have forecasts of their own."""
        return list((self.planning_steps or self).pickers)

    def without_pickers(self) -> "PickerModel":
        """The model for which everyone is an average picker."""
        return self._with_pickers(lambda pickers: {})

    def renamed(self, new_id: Callable[[str], str]) -> "PickerModel":
        """The same model, with other ids for its pickers."""
        return self._with_pickers(lambda pickers: {new_id(old): pickers[old] for old in pickers})

    @property
    def features(self) -> list[str]:
        """Those that a batch must have for a forecast."""
        if steps := self.planning_steps:
            return steps.features
        fits = (self.population, *self.pickers.values())
        used = {feature_of(term) for fit in fits for term in fit.coefficients}
        return [feature for feature in FEATURES if feature in used]

    def fit_of(self, picker_id: str) -> Fit:
        """The picker's own coefficients, or else the population's."""
        return self.pickers.get(picker_id, self.population)

    def predict(self, batches: pd.DataFrame) -> Floats:
        """Each batch's expected seconds from first pick to last.

        They are for its `picker_id`, or else for an average picker.
        """
        if steps := self.planning_steps:
            self._require_features(batches)
            return steps.picking_s(batches)
        seconds = np.empty(len(batches))
        for fit, rows in self._by_picker(batches):
            seconds[rows] = np.exp(fit.log_time(batches.iloc[rows])) * fit.smearing
        return seconds

    def interval(self, batches: pd.DataFrame, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """The seconds between which each batch's time falls with that chance.

        The interval allows for both the spread of single batches and the doubt about the fit.
        """
        if steps := self.planning_steps:
            mean_s = self.predict(batches)
            variance = steps.relative_variance(batches, whole_tour=False)
            return interval_around(mean_s, variance, coverage)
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
        ranges = {name: self.ranges[name] for name in self.features if name in self.ranges}
        if steps := self.planning_steps:
            ranges = {name: steps.ranges[name] for name in SIZES if name in steps.ranges}
        for feature in filter(batches.__contains__, ranges):
            low, high = ranges[feature]
            is_inside = batches[feature].between(low - ROUNDING, high + ROUNDING)
            outside[~is_inside] += f" {feature}"
        return outside.str.strip()

    def _with_pickers(self, change: Callable[[dict[str, Any]], dict[str, Any]]) -> "PickerModel":
        steps = self.steps and self.steps.model_copy(update={"pickers": change(self.steps.pickers)})
        return self.model_copy(update={"pickers": change(self.pickers), "steps": steps})

    def _require_features(self, batches: pd.DataFrame) -> None:
        refuse(
            Fault("the column is missing", "The model needs it.", column=feature)
            for feature in self.features
            if feature not in batches
        )

    def _by_picker(self, batches: pd.DataFrame) -> Iterator[tuple[Fit, Ints]]:
        """Each picker's fit, with the positions of their batches."""
        self._require_features(batches)
        if "picker_id" not in batches:
            yield self.population, np.arange(len(batches))
            return
        picker_ids = batches["picker_id"].fillna("")
        for picker_id, rows in batches.groupby(picker_ids).indices.items():
            yield self.fit_of(str(picker_id)), rows
