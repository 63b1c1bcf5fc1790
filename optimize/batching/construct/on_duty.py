"""The pickers as a day goes on, while batches are handed to them one at a time."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows
from pickwise.optimize.batching.evaluate.build import time_model_of
from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OVERWEIGHT_S_PER_KG
from pickwise.warehouse.arrays import Flags, Floats

FULL_SHIFT_S = 1.0  # the overrun that marks an average picker's shift as full


class Taken(NamedTuple):
    """Who takes a batch, and when."""

    picker: int
    start_s: float
    end_s: float


class OnDuty:
    """The crew. An open roster calls in one after another, unless `called` says who comes."""

    def __init__(self, problem: Problem, batches: BatchRows, called: Flags | None = None) -> None:
        roster = problem.roster.calling_in(len(batches))
        self.rules = problem.rules
        self.call_in_s = problem.call_in_s
        self.is_open = roster.is_open
        self.can_call_in = roster.is_open and called is None
        if called is None:
            called = np.arange(len(roster)) < (1 if roster.is_open else len(roster))
        self.called = called.copy()
        # Average pickers share one column of times.
        time_model = time_model_of(problem, roster.pickers[:1] if roster.is_open else roster)
        self.times_s = time_table_s(time_model, batches)
        self.typical_batch_s = np.median(self.times_s)
        self.masses_kg = batches["mass_kg"]

        self.end_s = roster.end_s
        self.breaks = roster.break_table()
        self.max_lifted_kg = np.array([picker.max_lifted_kg for picker in roster])
        self.free_s = np.array([picker.begin_s for picker in roster], float)
        self.lifted_kg = np.array([picker.lifted_kg for picker in roster], float)
        self.batches_taken = np.array([picker.batches_taken for picker in roster])
        self.is_new = self.batches_taken == 0  # to the day, so a batch would call them in
        self.worked_s = np.zeros(len(roster))
        self.overrun_s = np.zeros(len(roster))

    def next_free_s(self) -> float:
        """When the first picker comes free who has time for a typical batch."""
        has_time = self.free_s + self.typical_batch_s <= self.end_s
        return float(self.free_s[self.called & has_time].min(initial=np.inf))

    def take(self, batch: int, ready_s: float, due_s: float, may_take: Flags) -> Taken:
        """Give the batch to whoever may take it, overruns least and can start first."""
        start_s = self._starts_s(batch, ready_s)
        done_s = start_s + self.times_s[batch]
        overrun_s = self._overruns_s(batch, done_s)
        able = np.flatnonzero(self.called & may_take)
        picker = int(able[np.lexsort((self.free_s[able], start_s[able], overrun_s[able]))[0]])

        if self.can_call_in and not self.called.all():
            newcomer = int(self.called.argmin())
            is_needlessly_late = done_s[picker] > max(due_s, done_s[newcomer])
            if overrun_s[picker] or is_needlessly_late:
                picker = newcomer
                self.called[newcomer] = True

        self.free_s[picker] = done_s[picker]
        self.lifted_kg[picker] += self.masses_kg[batch]
        self.batches_taken[picker] += 1
        self.worked_s[picker] += done_s[picker] - start_s[picker]
        self.overrun_s[picker] = overrun_s[picker]
        return Taken(picker, start_s[picker], done_s[picker])

    def is_underworked(self) -> Flags:
        """Who is called in for less than `min_work_s`."""
        return np.asarray(self.is_new & (self.worked_s > 0) & (self.worked_s < self.call_in_s))

    def excess_s(self) -> float:
        """By how much the limits are broken so far."""
        underwork_s = self.call_in_s - self.worked_s[self.is_underworked()]
        return float(self.overrun_s.sum() + underwork_s.sum())

    def _starts_s(self, batch: int, ready_s: float) -> Floats:
        """When each picker could start the batch without running into a break."""
        start_s = np.maximum(self.free_s, ready_s)
        for begin_s, end_s in self.breaks.transpose(1, 2, 0):
            runs_into_break = begin_s < start_s + self.times_s[batch]
            start_s = np.where(runs_into_break, np.maximum(start_s, end_s), start_s)
        return start_s

    def _overruns_s(self, batch: int, done_s: Floats) -> Floats:
        """By how much each picker would break their limits with the batch, counted as overtime."""
        overtime_s = np.maximum(done_s - self.end_s, 0)
        overweight_kg = np.maximum(self.lifted_kg + self.masses_kg[batch] - self.max_lifted_kg, 0)
        extra_batches = np.maximum(self.batches_taken + 1 - (self.rules.max_batches or np.inf), 0)
        overrun_s = overtime_s + OVERWEIGHT_S_PER_KG * overweight_kg + EXTRA_BATCH_S * extra_batches
        if self.is_open:
            has_work = self.worked_s > 0
            is_full = self.worked_s + self.times_s[batch] > self.rules.shift_s
            overrun_s[has_work & is_full] += FULL_SHIFT_S
        return np.asarray(overrun_s)
