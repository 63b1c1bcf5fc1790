"""How long a batch takes, as every method works it out.

A batch's time has a common part, which is the same for every picker, and a personal part.

    form         common part                                  personal part
    LINEAR       setup + whole tour / speed + time per line   none
    LOG_LINEAR   setup + legs / speed                         exp(coefficients . terms)

The legs are the walk to the first pick and from the last, which a pick log does not time.
"""

import math
from typing import NamedTuple

import numpy as np

from pickwise.features.terms import FLOORS, TERMS
from pickwise.optimize.batching.evaluate.batches import BatchRow, BatchRows
from pickwise.optimize.kernels import inlined, kernel, vectorised
from pickwise.warehouse.arrays import Floats, Ints

LINEAR = 0  # from the settings alone
LOG_LINEAR = 1  # from a fitted picker model

TERM_COUNT = len(TERMS)
NO_TERMS = (0.0,) * TERM_COUNT
LEAST_FEATURES = tuple(FLOORS.values())  # that a logarithm is taken of
LARGEST_LOG_TIME = 25.0  # keeps a wild model's forecasts finite
LOWEST_ROUGH_EXPONENT = -8.0

Terms = tuple[float, ...]


class TimeModel(NamedTuple):
    """All that a batch's time depends on, besides the batch."""

    form: int
    # A row for each of the TERMS, and a column for each picker. The intercept holds the smearing.
    coefficients: Floats
    pace_s_m: float
    setup_s: float
    line_s: float


class Forecast(NamedTuple):
    """One picker's time for a batch, in parts from which another's follows quickly."""

    terms: Terms
    common_s: float
    personal_s: float
    log_personal: float


class PickerKinds(NamedTuple):
    """The pickers in groups, within which every batch takes the same time."""

    examples: Ints  # a picker of each kind
    kind_of: Ints  # each picker's kind
    head_counts: Ints


def picker_kinds(model: TimeModel) -> PickerKinds:
    """Which pickers are alike.

    Bounds and proofs treat pickers of one kind as one. So whatever else may come to set two pickers
    apart must be compared here, and nowhere else.
    """
    _, examples, kind_of, head_counts = np.unique(
        model.coefficients, axis=1, return_index=True, return_inverse=True, return_counts=True
    )
    return PickerKinds(examples, kind_of.ravel(), head_counts)


def for_pickers(model: TimeModel, pickers: Ints) -> TimeModel:
    """The model of only these pickers."""
    return model._replace(coefficients=np.ascontiguousarray(model.coefficients[:, pickers]))


def time_table_s(model: TimeModel, batches: BatchRows) -> Floats:
    """The times of routed batches, with a row for each batch and a column for each picker."""
    times_s = np.empty((len(batches), model.coefficients.shape[1]))
    _fill_time_table(model, batches.copy(), times_s)  # a copy is contiguous
    return times_s


@kernel
def _fill_time_table(model: TimeModel, batches: BatchRows, times_s: Floats) -> None:
    for row in range(len(batches)):
        terms = _terms_of(model, batches[row])
        same_for_all_s = common_time_s(model, batches[row])
        for picker in range(picker_count(model)):
            times_s[row, picker] = same_for_all_s + _personal_time_s(model, terms, picker)


@inlined
def picker_count(model: TimeModel) -> int:
    """How many pickers the model is for."""
    return model.coefficients.shape[1]


@inlined
def batch_time_s(model: TimeModel, batch: BatchRow, picker: int) -> float:
    """The time that this picker takes for a routed batch."""
    return common_time_s(model, batch) + _personal_time_s(model, _terms_of(model, batch), picker)


@inlined
def common_time_s(model: TimeModel, batch: BatchRow) -> float:
    """The part of a batch's time that is the same for every picker."""
    picking_s = 0.0
    if model.form == LINEAR:
        picking_s = batch.inside_m * model.pace_s_m + batch.lines * model.line_s
    return batch.legs_m * model.pace_s_m + model.setup_s + picking_s


@inlined
def uncertain_time_s(model: TimeModel, batch: BatchRow, time_s: float) -> float:
    """The part of `time_s` that varies from day to day: the forecast, or with no model all."""
    if model.form == LINEAR:
        return time_s
    return time_s - common_time_s(model, batch)


@vectorised
def forecast_for(model: TimeModel, batch: BatchRow, picker: int) -> Forecast:
    """The same as `batch_time_s`, in its parts."""
    terms = _terms_of(model, batch)
    log_personal = _log_time(model, terms, picker)
    personal_s = math.exp(log_personal) if model.form == LOG_LINEAR else 0.0
    return Forecast(terms, common_time_s(model, batch), personal_s, log_personal)


@vectorised
def time_for_other_s(model: TimeModel, forecast: Forecast, picker: int) -> float:
    """Another picker's time for the batch of this forecast."""
    return forecast.common_s + _personal_time_s(model, forecast.terms, picker)


@vectorised
def rough_time_for_other_s(model: TimeModel, forecast: Forecast, picker: int) -> float:
    """Nearly `time_for_other_s`: enough to choose a picker by, and it runs on vector units."""
    log_ratio = _log_time(model, forecast.terms, picker) - forecast.log_personal
    return forecast.common_s + forecast.personal_s * _rough_exp(log_ratio)


@inlined
def _personal_time_s(model: TimeModel, terms: Terms, picker: int) -> float:
    if model.form == LINEAR:
        return 0.0
    return math.exp(_log_time(model, terms, picker))


@vectorised
def _log_time(model: TimeModel, terms: Terms, picker: int) -> float:
    total = 0.0
    for term in range(TERM_COUNT):
        total += model.coefficients[term, np.uint64(picker)] * terms[term]
    return min(total, LARGEST_LOG_TIME)


@inlined
def _terms_of(model: TimeModel, batch: BatchRow) -> Terms:
    """The values of the TERMS: the intercept, the features, and their logarithms."""
    if model.form == LINEAR:
        return NO_TERMS
    level = batch.level_sum / batch.lines
    features = (batch.lines, batch.inside_m, batch.mass_kg, level, batch.volume_m3)
    logs = (
        _log_of(features, 0),
        _log_of(features, 1),
        _log_of(features, 2),
        _log_of(features, 3),
        _log_of(features, 4),
    )
    return (1.0,) + features + logs  # noqa: RUF005 (numba cannot unpack into a tuple)


@inlined
def _log_of(features: Terms, feature: int) -> float:
    return math.log(max(features[feature], LEAST_FEATURES[feature]))


@vectorised
def _rough_exp(exponent: float) -> float:
    """A short series for exp(x / 16), squared four times. It is within 0.1 % up to x = 1."""
    sixteenth = max(exponent, LOWEST_ROUGH_EXPONENT) * (1 / 16)
    power = 1.0 + sixteenth + 0.5 * sixteenth * sixteenth
    for _ in range(4):
        power *= power
    return power
