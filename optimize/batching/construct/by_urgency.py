"""Hand batches out against the clock: the next free picker takes the most urgent one."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups
from pickwise.optimize.batching.evaluate.build import time_model_of
from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S
from pickwise.optimize.batching.evaluate.routed import Routed
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OVERWEIGHT_S_PER_KG
from pickwise.warehouse.arrays import Floats, Ints

FULL_SHIFT_S = 1.0  # the overrun that marks an average picker's shift as full


class Dispatch(NamedTuple):
    """Who gets which batch, and when."""

    sequence: list[int]  # the batches in the order that they are handed out
    pickers: Ints  # of each batch


def plan_by_urgency(problem: Problem, routed: Routed) -> Plan:
    """The plan that `dispatch_by_urgency` makes of routed batches."""
    dispatch = dispatch_by_urgency(problem, routed.groups, routed.batches)
    return [routed.batch(row, dispatch.pickers[row]) for row in dispatch.sequence]


def dispatch_by_urgency(problem: Problem, groups: Groups, batches: BatchRows) -> Dispatch:
    """Whenever a picker comes free, hand out the released batch that is due first."""
    order_releases_s = problem.orders["release_s"].to_numpy()
    order_dues_s = problem.orders["due_s"].to_numpy()
    release_s = np.array([order_releases_s[group].max() for group in groups])
    due_s = np.array([order_dues_s[group].min() for group in groups])

    crew = _Crew(problem, batches)
    dispatch = Dispatch(sequence=[], pickers=np.zeros(len(groups), int))
    is_waiting = np.ones(len(groups), bool)
    while is_waiting.any():
        now_s = max(crew.next_free_s(), release_s[is_waiting].min())
        released = np.flatnonzero(is_waiting & (release_s <= now_s))
        batch = int(released[due_s[released].argmin()])
        dispatch.pickers[batch] = crew.take(batch, release_s[batch], due_s[batch])
        dispatch.sequence.append(batch)
        is_waiting[batch] = False
    return dispatch


class _Crew:
    """The pickers as the day goes on. Of an open roster, only the first `on_duty` are called in."""

    def __init__(self, problem: Problem, batches: BatchRows) -> None:
        roster = problem.roster.calling_in(len(batches))
        self.rules = problem.rules
        self.is_open = roster.is_open
        self.on_duty = 1 if roster.is_open else len(roster)
        # Average pickers share one column of times.
        time_model = time_model_of(problem, roster.pickers[: self.on_duty])
        self.times_s = time_table_s(time_model, batches)
        self.typical_batch_s = np.median(self.times_s)
        self.masses_kg = batches["mass_kg"]

        self.end_s = roster.end_s
        self.breaks = roster.break_table()
        self.max_lifted_kg = np.array([picker.max_lifted_kg for picker in roster])
        self.free_s = np.array([picker.begin_s for picker in roster], float)
        self.lifted_kg = np.array([picker.lifted_kg for picker in roster], float)
        self.batches_taken = np.array([picker.batches_taken for picker in roster])
        self.worked_s = np.zeros(len(roster))

    def next_free_s(self) -> float:
        """When the first picker comes free who has time for a typical batch."""
        free_s = self.free_s[: self.on_duty]
        has_time = free_s + self.typical_batch_s <= self.end_s[: self.on_duty]
        return float(free_s[has_time].min(initial=np.inf))

    def take(self, batch: int, release_s: float, due_s: float) -> int:
        """Give the batch to whoever overruns least and can start first, and return that picker."""
        start_s = self._starts_s(batch, release_s)
        done_s = start_s + self.times_s[batch]
        overrun_s = self._overruns_s(batch, done_s)
        on_duty = slice(self.on_duty)
        picker = int(np.lexsort((self.free_s[on_duty], start_s[on_duty], overrun_s[on_duty]))[0])

        newcomer = self.on_duty
        if newcomer < len(self.free_s):
            is_needlessly_late = done_s[picker] > max(due_s, done_s[newcomer])
            if overrun_s[picker] or is_needlessly_late:
                picker = newcomer
                self.on_duty += 1

        self.free_s[picker] = done_s[picker]
        self.lifted_kg[picker] += self.masses_kg[batch]
        self.batches_taken[picker] += 1
        self.worked_s[picker] += done_s[picker] - start_s[picker]
        return picker

    def _starts_s(self, batch: int, release_s: float) -> Floats:
        """When each picker could start the batch without running into a break."""
        start_s = np.maximum(self.free_s, release_s)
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
