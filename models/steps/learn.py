"""Estimate in turns what is work, what the site's rates are, and how its pickers differ."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.features.steps.terms import SKILLS, TERMS
from pickwise.models.default_rates import DefaultRates
from pickwise.models.steps.days import Spans, Sums
from pickwise.models.steps.idling import Idling, IdlingReader
from pickwise.models.steps.paces import Paces, Spreads
from pickwise.models.steps.rates import USUAL, Rates, choose_terms, estimate_rates
from pickwise.warehouse.arrays import Flags, Floats

FEWEST_BATCHES = 30
TURNS = 6
CHOOSING_TURNS = (1, 3)  # those in which the terms and the spreads are chosen anew
REFITTING_TURNS = 3


@dataclass(frozen=True, eq=False)
class Estimate:
    """The rates and paces on one day.

    Attributes:
        differences: By how much each shift's factors differ from an average picker's on that day.
        shift_factors: The factors at which each shift was worked.
        forms: The part of each shift's factors that only that day accounts for.
    """

    rates: Rates
    spreads: Spreads
    paces: Paces
    differences: Floats
    shift_factors: Floats
    forms: Floats

    def time_left(self, sums: Sums) -> Sums:
        """The sums as if an average picker had worked every shift."""
        rates = self.rates.seconds.reindex(sums.terms, fill_value=0.0)
        return sums.less(shift_rates(rates, self.differences).to_numpy())


@dataclass(frozen=True, eq=False)
class Learned:
    """All that was learned from a log. The estimate is for the day after its last."""

    batches: pd.DataFrame  # the ordinary ones
    spans: Spans
    forecast_s: Floats  # the work in each span, at the rates of its own shift
    idling: Idling
    sums: Sums
    estimate: Estimate
    defaults: DefaultRates

    @property
    def sees_changeovers(self) -> bool:
        """Whether the log times what happens between batches."""
        return bool(self.spans.is_changeover.any())

    def sums_of(self, is_used: Flags) -> Sums:
        """The sums of only some of the batches."""
        return self.spans.sums(self.idling.weights * is_used[self.spans.batch])

    def refitted(self, sums: Sums, day: int) -> Estimate:
        """The estimate with the same terms from other sums, and for another day."""
        terms = self.estimate.rates.seconds.index
        estimate = None
        for turn in range(REFITTING_TURNS):
            estimate = _next(estimate, sums, terms, self.defaults, day, respread=turn == 1)
        assert estimate
        return estimate


def can_learn(log: CleanedLog) -> bool:
    """Whether the log has enough timed steps."""
    if log.spans is None or "lines" not in log.batches:
        return False
    timed = log.spans["batch"][log.spans["time_s"] > 0].unique()
    return bool(log.ordinary.index.isin(timed).sum() >= FEWEST_BATCHES)


def learn(log: CleanedLog, defaults: DefaultRates, min_pause_s: float) -> Learned:
    """Learn from a log that `can_learn` accepts."""
    spans = Spans.of(log)
    tomorrow = int(spans.shifts.day.max()) + 1
    reader = IdlingReader(spans, min_pause_s)
    forecast_s = spans.forecast_s(shift_rates(USUAL, np.ones((len(spans.shifts.day), len(SKILLS)))))
    terms = spans.terms.intersection(USUAL.index)
    estimate = None
    for turn in range(TURNS):
        idling = reader.read(forecast_s, is_rough=estimate is None)
        sums = spans.sums(idling.weights)
        is_choosing = turn in CHOOSING_TURNS
        if estimate and is_choosing:
            terms = choose_terms(estimate.time_left(sums), defaults)
        estimate = _next(estimate, sums, terms, defaults, tomorrow, respread=is_choosing)
        forecast_s = spans.forecast_s(shift_rates(estimate.rates.seconds, estimate.shift_factors))
    assert estimate
    return Learned(log.ordinary, spans, forecast_s, idling, sums, estimate, defaults)


def _next(
    last: Estimate | None,
    sums: Sums,
    terms: pd.Index,
    defaults: DefaultRates,
    day: int,
    *,
    respread: bool,
) -> Estimate:
    """The rates for the last estimate's paces, and then the paces for those rates."""
    rates = estimate_rates((last.time_left(sums) if last else sums).of_terms(terms), defaults)
    paces = Paces(sums, rates.seconds, day)
    spreads = last.spreads if last else Spreads()
    if respread:
        spreads = paces.likeliest_spreads(spreads)
    factors, forms = paces.of_shifts(spreads)
    average = paces.of_stranger(spreads, experience=np.inf).factors
    return Estimate(rates, spreads, paces, factors - average, factors, forms)


def shift_rates(rates: pd.Series, factors: Floats) -> pd.DataFrame:
    """The site's rates times each shift's factors, with a column for each term."""
    skills = [SKILLS.index(TERMS[term].skill) for term in rates.index]
    return pd.DataFrame(factors[:, skills] * rates.to_numpy(), columns=rates.index)
