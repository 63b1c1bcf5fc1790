"""Sum a log's spans up by picker and day. Rates and paces are estimated from those sums alone."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.features.steps.spans import Kind
from pickwise.features.steps.terms import TERMS
from pickwise.warehouse.arrays import Flags, Floats, Ints

SETTLING_DAYS = 3  # whoever is first seen within the log's first days is no newcomer


@dataclass(frozen=True, eq=False)
class Shifts:
    """The days that each picker worked, with an entry for each such shift, picker by picker."""

    picker_ids: pd.Index
    picker: Ints
    day: Ints  # as `day_number` gives it

    @cached_property
    def of_pickers(self) -> list[slice]:
        """Where each picker's shifts lie."""
        return _runs(self.picker, len(self.picker_ids))

    @cached_property
    def is_newcomer(self) -> Flags:
        """Whether each picker began while the log was kept."""
        first_days = pd.Series(self.day).groupby(self.picker).min().to_numpy()
        return np.asarray(first_days > np.unique(self.day)[:SETTLING_DAYS].max())

    @cached_property
    def experience(self) -> Floats:
        """How many shifts came before each one. It is infinite for all but newcomers."""
        earlier = pd.Series(self.picker).groupby(self.picker).cumcount().to_numpy()
        return np.where(self.is_newcomer[self.picker], earlier, np.inf)

    def experience_on(self, day: int) -> Floats:
        """Each picker's `experience` on that day."""
        earlier = np.bincount(self.picker, self.day < day)
        return np.where(self.is_newcomer, earlier, np.inf)


@dataclass(frozen=True, eq=False)
class Sums:
    """Weighted sums of products of the terms' counts and the time, for each shift."""

    terms: pd.Index
    shifts: Shifts
    gram: Floats  # by shift, term and term
    moment: Floats  # by shift and term

    def only(self, is_used: Flags) -> "Sums":
        """As if the log said nothing of the other shifts."""
        gram = self.gram * is_used[:, None, None]
        return replace(self, gram=gram, moment=self.moment * is_used[:, None])

    def of_terms(self, terms: pd.Index) -> "Sums":
        """The sums for some of the terms."""
        kept = self.terms.get_indexer(terms)
        return Sums(terms, self.shifts, self.gram[:, kept][:, :, kept], self.moment[:, kept])

    def less(self, rates: Floats) -> "Sums":
        """The sums of the time that is left after these rates, which have a row for each shift."""
        return replace(self, moment=self.moment - np.matvec(self.gram, rates))


@dataclass(frozen=True, eq=False)
class Spans:
    """A log's spans as arrays, shift after shift."""

    terms: pd.Index
    shifts: Shifts
    shift_of_batch: pd.Series  # for the ordinary batches, by their labels in the log
    batch: Ints  # each span's, as a position in `shift_of_batch`
    kind: Ints
    time_s: Floats
    counts: Floats  # by span and term
    tick_s: float

    @classmethod
    def of(cls, log: CleanedLog) -> "Spans":
        """The spans of the log's ordinary batches."""
        assert log.spans is not None
        batches = log.ordinary
        days = pd.DataFrame({"picker": batches["picker_id"], "day": day_number(batches["workday"])})
        by_shift = days.groupby(["picker", "day"])
        worked = by_shift.size().index.to_frame(index=False)
        picker, picker_ids = pd.factorize(worked["picker"])
        shift_of_batch = by_shift.ngroup()

        batch = batches.index.get_indexer(log.spans["batch"])
        rows = np.flatnonzero(batch >= 0)
        rows = rows[np.argsort(shift_of_batch.to_numpy()[batch[rows]], kind="stable")]
        terms = pd.Index([term for term in TERMS if term in log.spans])
        counts = np.empty((len(rows), len(terms)), np.float32)
        for column, term in enumerate(terms):
            counts[:, column] = log.spans[term].to_numpy()[rows]
        return cls(
            terms=terms,
            shifts=Shifts(picker_ids, picker, worked["day"].to_numpy()),
            shift_of_batch=shift_of_batch,
            batch=batch[rows],
            kind=log.spans["kind"].to_numpy()[rows],
            time_s=log.spans["time_s"].to_numpy(float)[rows],
            counts=counts,
            tick_s=float(log.spans["tick_s"].max()),
        )

    @cached_property
    def is_changeover(self) -> Flags:
        """Whether each span leads from one batch to the next."""
        return np.asarray(self.kind == Kind.CHANGEOVER)

    @cached_property
    def steps(self) -> Floats:
        """How many steps each span is the sum of. The way back to the depot is one."""
        lines = self.counts[:, self.terms.get_loc("line")]
        return np.maximum(lines + self.is_changeover, 1.0)

    @cached_property
    def rows_of_shifts(self) -> list[slice]:
        """Where each shift's spans lie."""
        return _runs(self.shift_of_batch.to_numpy()[self.batch], len(self.shifts.day))

    def forecast_s(self, rates: pd.DataFrame) -> Floats:
        """Each span's expected work, from a row of rates for each shift."""
        all_rates = rates.reindex(columns=self.terms, fill_value=0.0).to_numpy(np.float32)
        seconds = np.empty(len(self.time_s))
        for rows, own_rates in zip(self.rows_of_shifts, all_rates, strict=True):
            seconds[rows] = self.counts[rows] @ own_rates
        return seconds

    def sums(self, weights: Floats) -> Sums:
        """The sums in which each span has this weight."""
        size = len(self.terms)
        gram = np.empty((len(self.rows_of_shifts), size, size))
        moment = np.empty((len(self.rows_of_shifts), size))
        for shift, rows in enumerate(self.rows_of_shifts):
            counts = self.counts[rows].astype(float)
            weighted = counts.T * weights[rows]
            gram[shift] = weighted @ counts
            moment[shift] = weighted @ self.time_s[rows]
        return Sums(self.terms, self.shifts, gram, moment)

    def by_batch(self, values: np.ndarray) -> Floats:
        """Each ordinary batch's sum of a value that every span has."""
        return np.asarray(np.bincount(self.batch, values, len(self.shift_of_batch)), float)


def rounding_variance(tick_s: float) -> float:
    """What a clock adds to the variance of a span, by rounding each of its two ends."""
    return 2 * tick_s**2 / 12


def day_number(dates: pd.Series) -> Ints:
    """The dates as days since 1970."""
    return dates.to_numpy("datetime64[D]").astype(int)


def _runs(rising: Ints, count: int) -> list[slice]:
    """Where each of the numbers below `count` lies."""
    edges = np.searchsorted(rising, np.arange(count + 1))
    return [slice(begin, end) for begin, end in pairwise(edges)]
