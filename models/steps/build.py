"""Turn an estimate into the step model that plans use."""

import numpy as np
import pandas as pd
import scipy

from pickwise.features.steps.quantities import LEVELS
from pickwise.features.steps.terms import SKILLS
from pickwise.models.step_model import PER_LINE, SIZES, Matrix, Noise, Pace, StepModel
from pickwise.models.steps.days import rounding_variance
from pickwise.models.steps.learn import Estimate, Learned
from pickwise.models.steps.paces import Factors, Spreads
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.units import HOUR_S

DIGITS = 6  # that the model's file keeps
COVARIANCE_DIGITS = 10
STRANGER_SD = 0.1  # of a stranger's pace, on top of what the log's few pickers show
LARGEST_IDLE_SHARE = 0.9
NOISE_ROUNDS = 3


def step_model(
    learned: Learned, estimate: Estimate | None = None, spreads: Spreads | None = None
) -> StepModel:
    """The model of what was learned, or of another estimate from the same log.

    Other `spreads` than the estimate's draw the pickers more or less towards the average.
    """
    estimate = estimate or learned.estimate
    spreads = spreads or estimate.spreads
    rates = estimate.rates
    terms = sorted(rates.seconds.index)
    paces = estimate.paces
    (average,) = _as_paces(paces.of_stranger(spreads, experience=np.inf))
    stranger = paces.of_stranger(spreads, experience=0)
    (newcomer,) = _as_paces(stranger._replace(covariances=stranger.covariances + STRANGER_SD**2))
    pickers = _as_paces(paces.of_pickers(spreads))

    batches = learned.batches
    totals = batches.filter(PER_LINE).sum()
    ranges = batches.filter([*SIZES, *LEVELS]).dropna(axis="columns", how="all")
    timed_lines = learned.spans.counts[:, learned.spans.terms.get_loc("line")].sum(dtype=float)
    work_s = learned.forecast_s.sum()
    pause_share, waiting_share = _idle_shares(learned)
    return StepModel(
        rates=rates.seconds.round(DIGITS).to_dict(),
        covariance=_as_matrix(rates.covariance.loc[terms, terms].to_numpy()),
        assumed=tuple(rates.assumed),
        average=average,
        newcomer=newcomer,
        pickers=dict(zip(paces.shifts.picker_ids, pickers, strict=True)),
        noise=_noise(learned, estimate),
        pause_share=pause_share,
        waiting_share=waiting_share,
        lines_are_orders="orders" not in batches,
        lines_per_hour=round(HOUR_S * timed_lines / work_s, DIGITS),
        per_line=(totals / batches["lines"].sum()).round(DIGITS).to_dict(),
        ranges={name: (0, ranges[name].max()) for name in ranges},
    )


def _as_paces(forecast: Factors) -> list[Pace]:
    return [
        Pace(
            factors=dict(zip(SKILLS, factors.round(DIGITS).tolist(), strict=True)),
            covariance=_as_matrix(covariance),
        )
        for factors, covariance in zip(forecast.factors, forecast.covariances, strict=True)
    ]


def _as_matrix(values: Floats) -> Matrix:
    return tuple(map(tuple, values.round(COVARIANCE_DIGITS).tolist()))


def _idle_shares(learned: Learned) -> tuple[float, float]:
    """The shares of the timed spans that are pauses, and that are waiting."""
    time_s = learned.spans.time_s
    excess_s = time_s - learned.forecast_s
    idle_s = np.array([learned.idling.pause @ excess_s, learned.idling.waiting @ excess_s])
    idle_s = np.maximum(idle_s, 0.0)
    pause, waiting = (idle_s / max(time_s.sum(), idle_s.sum() / LARGEST_IDLE_SHARE)).round(DIGITS)
    return float(pause), float(waiting)


def _noise(learned: Learned, estimate: Estimate) -> Noise:
    step, changeover, batch = _variances_within_days(learned)
    site_day = _shared_form_variance(learned.estimate)
    day = max(estimate.spreads.day**2 - site_day, 0.0)
    variances = {
        "step": step,
        "changeover": changeover,
        "batch": batch,
        "day": day,
        "site_day": site_day,
    }
    return Noise(**{name: round(value**0.5, DIGITS) for name, value in variances.items()})


def _variances_within_days(learned: Learned) -> tuple[float, float, float]:
    """The relative variances of a step, of a changeover's step, and of a batch as a whole.

    They are fitted to the squared errors of each batch's picks, and of each changeover.
    """
    spans = learned.spans
    group = 2 * spans.batch + spans.is_changeover
    is_changeover = np.arange(group.max() + 1) % 2 == 1
    forecast_s = np.bincount(group, learned.forecast_s)
    steps = np.maximum(np.bincount(group, spans.steps), 1)
    squared_errors = (np.bincount(group, spans.time_s) - forecast_s) ** 2
    idle = np.bincount(group, 1 - learned.idling.working)
    working = np.maximum(1 - idle, 0) * (np.bincount(group) > 0)

    of_steps = forecast_s**2 / steps
    design = np.column_stack([of_steps * ~is_changeover, of_steps * is_changeover, forecast_s**2])
    of_clock = rounding_variance(spans.tick_s)
    variances = np.full(design.shape[1], 0.1)
    for _ in range(NOISE_ROUNDS):
        weights = np.sqrt(working) / (design @ variances + of_clock)
        target = (squared_errors - of_clock) * weights
        variances, _ = scipy.optimize.nnls(design * weights[:, None], target)

    step, changeover, batch = variances.tolist()
    if spans.is_changeover.all():
        step = changeover
    if not spans.is_changeover.any() or "changeover" in spans.terms:  # the legs are among the picks
        changeover = step
    return step, changeover, batch


def _shared_form_variance(estimate: Estimate) -> float:
    """How much of the form on a day is the same for all who work on it."""
    forms = pd.Series(estimate.forms)
    days = estimate.paces.shifts.day
    by_day = forms.groupby(days)
    pairs = (by_day.size() * (by_day.size() - 1)).sum()
    if not pairs or not forms.any():
        return 0.0
    covariance = ((by_day.sum() ** 2).sum() - (forms**2).sum()) / pairs
    correlation = np.clip(covariance / (forms**2).mean(), 0, 1)
    return float(correlation * estimate.spreads.day**2)
