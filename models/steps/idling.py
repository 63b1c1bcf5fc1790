"""Tell pauses and waiting from work.

A span is work alone, or work and a wait, or work and a pause. Each has a distribution, and their
mixture is fitted by expectation maximisation. A span then counts towards the rates by the chance
that it is work alone. So a slow step is not cut off for being slow, and the mean stays unbiased.

People wait only between batches. A hold-up within one is work, unless it is as long as a pause.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

import numpy as np
import scipy

from pickwise.features.steps.spans import Kind
from pickwise.models.steps.days import Spans, rounding_variance
from pickwise.warehouse.arrays import Floats, Ints

Family = Literal["gamma", "lognormal"]  # of the time of work; the second has the longer tail

SAMPLE_SIZE = 15_000  # spans of each kind that its mixture is fitted to
ROUNDS = 3  # in each call
MOST_EVALUATIONS = 40  # of the likelihood, in each call
FIRST_VARIANCES = np.array([0, 0, 0.4**2, 0])  # each step varies by 40 %
PAUSE_LOG_SD = 0.6
# A wait lasts at least so many standard deviations of the work around it. A shorter one could not
# be told from slow work, and to look for it would cut off the tail of the work.
SHORTEST_WAIT_SDS = 2.0
SHORTEST_MEAN_WAIT_S = 30.0
WAITING_BOUNDS = (1e-4, 0.95)
# Changes in the logarithms of scale, variance, share of waits and their length that matter alike.
STEP_SIZES = np.array([0.3, 1.0, 4.0, 4.0])
PRIOR_SPANS = 10  # a fit is drawn towards its start as much as by so many spans
LEAST_LOG_DENSITY = -700.0


class Timed(NamedTuple):
    """Spans of one kind, each with the time that it took and the work that is expected in it."""

    time_s: Floats
    forecast_s: Floats
    steps: Floats

    def at(self, rows: Ints | slice) -> "Timed":
        """Some of them."""
        return Timed(*(column[rows] for column in self))


class Idling(NamedTuple):
    """What is made of each span."""

    waiting: Floats  # the chance that it holds a wait
    pause: Floats
    variance: Floats  # of its work

    @property
    def working(self) -> Floats:
        """The chance that it is work alone."""
        return np.maximum(1 - self.waiting - self.pause, 0.0)

    @property
    def weights(self) -> Floats:
        """How much it counts in least squares."""
        return self.working / self.variance


@dataclass(frozen=True, eq=False)
class Mixture:
    """How the times of one kind of span come about.

    Attributes:
        tick_s: The clock's resolution, which adds to the variance.
        scale: The mean of the work over its forecast.
        variances: The weights of `_variance_terms`.
        waiting: The share of the spans that hold a wait.
        wait_s: By how much a wait is longer than the shortest, on average.
        pause_s: The median length of a pause.
    """

    family: Family
    tick_s: float
    min_pause_s: float
    waiting: float
    wait_s: float = 120.0
    pause: float = 0.02
    pause_s: float = 900.0
    scale: float = 1.0
    variances: Floats = field(default_factory=FIRST_VARIANCES.copy)

    def read(self, spans: Timed) -> tuple[Idling, float]:
        """What it makes of the spans, and their log likelihood."""
        mean_s = self.scale * spans.forecast_s
        excess_s = spans.time_s - mean_s
        variance = self.variance(spans)
        work = (1 - self.waiting - self.pause) * _density(self._log_work(spans, variance))
        wait = self.waiting * _density(
            _log_wait(_past_shortest_wait_s(excess_s, variance), variance, self.wait_s)
        )
        pause = self.pause * _density(_log_lognormal(excess_s, np.log(self.pause_s), PAUSE_LOG_SD))
        pause[excess_s < self.min_pause_s] = 0.0

        total = work + wait + pause
        waiting = wait / total
        # A time that is too short for the distribution of work is no sign of waiting.
        waiting[excess_s < 0] = np.minimum(waiting[excess_s < 0], self.waiting)
        return Idling(waiting, pause / total, variance), float(np.log(total).sum())

    def variance(self, spans: Timed) -> Floats:
        """That of the work in each span."""
        terms = _variance_terms(self.scale * spans.forecast_s, spans.steps)
        return np.maximum(terms @ self.variances, 1 + rounding_variance(self.tick_s))

    def fitted(self, spans: Timed) -> "Mixture":
        """The mixture after a few more rounds on these spans."""
        mixture = self
        for _ in range(ROUNDS):
            mixture = mixture._after_round(spans)
        return mixture._likeliest(spans) if self.waiting else mixture

    def _likeliest(self, spans: Timed) -> "Mixture":
        """Rounds match moments, and so let waiting creep into a long tail. This undoes that."""

        def changed(logs: Floats) -> "Mixture":
            scale, variance, waiting, wait = np.exp(logs)
            return replace(
                self,
                scale=self.scale * scale,
                variances=self.variances * variance,
                waiting=float(np.clip(self.waiting * waiting, *WAITING_BOUNDS)) * (1 - self.pause),
                wait_s=max(self.wait_s * wait, SHORTEST_MEAN_WAIT_S),
            )

        count = len(spans.time_s)
        result = scipy.optimize.minimize(
            lambda steps: -changed(steps * STEP_SIZES).read(spans)[1] / count,
            np.zeros(len(STEP_SIZES)),
            method="L-BFGS-B",
            bounds=[(-2, 2)] * len(STEP_SIZES),
            options={"maxfun": MOST_EVALUATIONS},
        )
        return changed(result.x * STEP_SIZES)

    def _after_round(self, spans: Timed) -> "Mixture":
        idling, _ = self.read(spans)
        mean_s = self.scale * spans.forecast_s
        excess_s = spans.time_s - mean_s
        weighted_s = idling.weights * mean_s
        growth = weighted_s @ excess_s / (weighted_s @ mean_s + 1)

        root_weights = np.sqrt(idling.working) / idling.variance
        design = _variance_terms(mean_s, spans.steps) * root_weights[:, None]
        variances, _ = scipy.optimize.nnls(design, excess_s**2 * root_weights)

        count = len(excess_s) + PRIOR_SPANS
        variances += (FIRST_VARIANCES - variances) * PRIOR_SPANS / count
        log_excess = np.log(np.maximum(excess_s, 1.0))
        waits_s = _past_shortest_wait_s(excess_s, idling.variance)
        return replace(
            self,
            scale=self.scale * (1 + growth),
            variances=variances,
            waiting=idling.waiting.sum() / count,
            wait_s=max(_mean(waits_s, idling.waiting, self.wait_s), SHORTEST_MEAN_WAIT_S),
            pause=(idling.pause.sum() + 0.5) / count,
            pause_s=np.exp(_mean(log_excess, idling.pause, np.log(self.pause_s))),
        )

    def _log_work(self, spans: Timed, variance: Floats) -> Floats:
        """Both time and mean are moved by a tick, since a clock can show no time at all."""
        time_s = spans.time_s + self.tick_s
        mean_s = self.scale * spans.forecast_s + self.tick_s
        if self.family == "gamma":
            shape = mean_s**2 / variance
            scaled = time_s * mean_s / variance
            return shape * np.log(scaled) - scaled - np.log(time_s) - scipy.special.gammaln(shape)
        log_variance = np.log1p(variance / mean_s**2)
        return _log_lognormal(time_s, np.log(mean_s) - log_variance / 2, np.sqrt(log_variance))


class IdlingReader:
    """Reads a log's spans again and again, while their forecasts get better."""

    def __init__(self, spans: Spans, min_pause_s: float) -> None:
        self.spans = spans
        self.rows = {kind: np.flatnonzero(spans.kind == kind) for kind in np.unique(spans.kind)}
        self.mixtures = {
            kind: [
                Mixture(family, spans.tick_s, min_pause_s, waiting=0.1 * (kind == Kind.CHANGEOVER))
                for family in get_args(Family)
            ]
            for kind in self.rows
        }

    def read(self, forecast_s: Floats, *, is_rough: bool = False) -> Idling:
        """Improve the mixtures, and apply the likelier of each kind's.

        `is_rough` says that the forecasts may be off by any factor.
        """
        everything = Timed(self.spans.time_s, forecast_s, self.spans.steps)
        idling = Idling(*np.zeros((len(Idling._fields), len(forecast_s))))
        for kind, rows in self.rows.items():
            spans = everything.at(rows)
            sample = spans.at(slice(None, None, len(rows) // SAMPLE_SIZE + 1))
            ratios = (sample.time_s + 1) / (sample.forecast_s + 1)
            scale = float(np.median(ratios)) if is_rough else 1.0
            self.mixtures[kind] = [
                replace(each, scale=scale).fitted(sample) for each in self.mixtures[kind]
            ]
            mixture = max(self.mixtures[kind], key=lambda each: each.read(sample)[1])

            idling.variance[rows] = mixture.variance(spans)
            excess_s = spans.time_s - mixture.scale * spans.forecast_s
            in_doubt = np.flatnonzero((excess_s >= mixture.min_pause_s) | (mixture.waiting > 0))
            chances, _ = mixture.read(spans.at(in_doubt))
            idling.waiting[rows[in_doubt]] = chances.waiting
            idling.pause[rows[in_doubt]] = chances.pause
        return idling


def _variance_terms(mean_s: Floats, steps: Floats) -> Floats:
    """Noise may be constant, grow with the time, be a share of each step, or a share of all."""
    return np.column_stack([np.ones(len(mean_s)), mean_s, mean_s**2 / steps, mean_s**2])


def _past_shortest_wait_s(excess_s: Floats, variance: Floats) -> Floats:
    return excess_s - SHORTEST_WAIT_SDS * np.sqrt(variance)


def _log_wait(excess_s: Floats, variance: Floats, wait_s: float) -> Floats:
    """The log density of normal noise plus an exponential wait."""
    sd = np.sqrt(variance)
    tail = scipy.special.log_ndtr(excess_s / sd - sd / wait_s)
    return variance / (2 * wait_s**2) - excess_s / wait_s - np.log(wait_s) + tail


def _log_lognormal(seconds: Floats, log_mean: Floats | float, log_sd: Floats | float) -> Floats:
    log_s = np.log(np.maximum(seconds, 1e-3))
    return -(((log_s - log_mean) / log_sd) ** 2) / 2 - log_s - np.log(log_sd * np.sqrt(2 * np.pi))


def _density(log_density: Floats) -> Floats:
    return np.exp(np.maximum(log_density, LEAST_LOG_DENSITY))


def _mean(values: Floats, weights: Floats, prior: float) -> float:
    """The weighted mean, in which `prior` counts as one more value."""
    return float((values @ weights + prior) / (weights.sum() + 1))
