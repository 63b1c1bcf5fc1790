"""How long a batch takes, as every method works it out.

A batch's time has a common part, which is the same for every picker, and a personal part.

    form         common part                                  personal part
    LINEAR       setup + whole tour / speed + time per line   none
    LOG_LINEAR   setup + legs / speed                         exp(coefficients . terms)
    STEPS        a setup that the user has set                factors . seconds by skill

The legs are the walk to the first pick and from the last, which the batch form does not time.
Times of the step form include any allowance for pauses.
"""

import math
from typing import NamedTuple

import numpy as np

from pickwise.features.steps.terms import SKILLS
from pickwise.features.terms import FLOORS, TERMS
from pickwise.optimize.batching.evaluate.batches import BatchRow, BatchRows
from pickwise.optimize.kernels import inlined, kernel, vectorised
from pickwise.warehouse.arrays import Floats, Ints

LINEAR = 0  # from the settings alone
LOG_LINEAR = 1  # from the batch form of a picker model
STEPS = 2  # from its step form

TERM_COUNT = len(TERMS)
NO_TERMS = (0.0,) * TERM_COUNT
NO_SKILLS = (0.0,) * (TERM_COUNT - len(SKILLS))  # fills up the seconds by skill
LEAST_FEATURES = tuple(FLOORS.values())  # that a logarithm is taken of
LARGEST_LOG_TIME = 25.0  # keeps a wild model's forecasts finite
LOWEST_ROUGH_EXPONENT = -8.0

Terms = tuple[float, ...]


class StepRates(NamedTuple):
    """The site's seconds for each term of a step model. Those for levels are with the bins."""

    metre: float = 0.0
    inside_metre: float = 0.0
    leg_metre: float = 0.0
    loaded_metre: float = 0.0
    wide_metre: float = 0.0
    aisle: float = 0.0
    stop: float = 0.0
    bin: float = 0.0
    line: float = 0.0
    sorting: float = 0.0
    piece: float = 0.0
    kilogram: float = 0.0
    cubic_metre: float = 0.0
    heavy_piece: float = 0.0
    setup: float = 0.0
    order: float = 0.0
    depot_line: float = 0.0
    drop_off: float = 0.0
    changeover: float = 0.0
    lines_are_orders: bool = False


class TimeModel(NamedTuple):
    """All that a batch's time depends on, besides the batch."""

    form: int
    # A row for each of the TERMS, and a column for each picker. The intercept holds the smearing.
    # For STEPS, the first rows are the factors of the SKILLS.
    coefficients: Floats
    pace_s_m: float
    setup_s: float
    line_s: float
    rates: StepRates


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
    if model.form == STEPS:
        return Forecast(terms, common_time_s(model, batch), _weighted(model, terms, picker), 0.0)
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
    if model.form == STEPS:
        return forecast.common_s + _weighted(model, forecast.terms, picker)
    log_ratio = _log_time(model, forecast.terms, picker) - forecast.log_personal
    return forecast.common_s + forecast.personal_s * _rough_exp(log_ratio)


@inlined
def _personal_time_s(model: TimeModel, terms: Terms, picker: int) -> float:
    if model.form == LINEAR:
        return 0.0
    if model.form == STEPS:
        return _weighted(model, terms, picker)
    return math.exp(_log_time(model, terms, picker))


@vectorised
def _log_time(model: TimeModel, terms: Terms, picker: int) -> float:
    return min(_weighted(model, terms, picker), LARGEST_LOG_TIME)


@vectorised
def _weighted(model: TimeModel, terms: Terms, picker: int) -> float:
    total = 0.0
    for term in range(TERM_COUNT):
        total += model.coefficients[term, np.uint64(picker)] * terms[term]
    return total


@inlined
def _terms_of(model: TimeModel, batch: BatchRow) -> Terms:
    """The values of the TERMS: the intercept, the features, and their logarithms."""
    if model.form == LINEAR:
        return NO_TERMS
    if model.form == STEPS:
        return _skill_s(model.rates, batch) + NO_SKILLS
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
def _skill_s(rates: StepRates, batch: BatchRow) -> Terms:
    """The batch's seconds at the site's rates, for each of the SKILLS."""
    further_orders = (batch.lines if rates.lines_are_orders else batch.size) - 1
    metre_s = rates.metre + rates.loaded_metre * batch.mass_kg + rates.wide_metre * further_orders
    walking_s = (metre_s + rates.inside_metre) * batch.inside_m
    walking_s += (metre_s + rates.leg_metre) * batch.legs_m
    walking_s += rates.aisle * batch.aisles + rates.stop * batch.stops
    finding_s = rates.bin * (batch.lines - batch.repeats)
    scanning_s = (rates.line + rates.sorting * further_orders) * batch.lines
    handling_s = rates.piece * batch.units
    lifting_s = rates.kilogram * batch.mass_kg + rates.cubic_metre * batch.volume_m3
    lifting_s += rates.heavy_piece * batch.heavy_units
    cart_s = rates.setup + rates.changeover + rates.order * further_orders
    cart_s += rates.depot_line * batch.lines + rates.drop_off * batch.further_doors
    return walking_s, finding_s, batch.reaching_s, scanning_s, handling_s, lifting_s, cart_s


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
