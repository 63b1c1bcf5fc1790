"""Hand batches out against the clock: the next free picker takes the most urgent one."""

import heapq
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.construct.on_duty import OnDuty
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups
from pickwise.optimize.batching.evaluate.routed import Routed
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Flags, Floats, Ints


class Dispatch(NamedTuple):
    """Who gets which batch, and when."""

    sequence: list[int]  # the batches in the order that they are handed out
    pickers: Ints  # of each batch
    tickets: Floats  # of each batch, as `Batch` has them


def plan_by_urgency(problem: Problem, routed: Routed) -> Plan:
    """The plan that `dispatch_by_urgency` makes of routed batches."""
    sequence, pickers, tickets = dispatch_by_urgency(problem, routed.groups, routed.batches)
    return [routed.batch(row, pickers[row], tickets[row]) for row in sequence]


def dispatch_by_urgency(problem: Problem, groups: Groups, batches: BatchRows) -> Dispatch:
    """Whenever a picker comes free, hand out the most urgent batch that is ready and has a cart.

    If some would then get less than `min_work_s`, it is done again with fewer people.
    """
    queue = _Queue(problem, groups, batches)
    crew = OnDuty(problem, batches)
    best = queue.hand_out(crew)
    least_excess_s = crew.excess_s()
    while crew.is_underworked().any():
        working = crew.worked_s > 0
        # An open roster has filled one shift after another, so first it spreads the work out.
        called = working if crew.can_call_in else queue.fewer(crew, working)
        if not crew.can_call_in and np.array_equal(called, working):
            break
        crew = OnDuty(problem, batches, called)
        dispatch = queue.hand_out(crew)
        if crew.excess_s() < least_excess_s:
            best = dispatch
            least_excess_s = crew.excess_s()
    return best


class _Queue:
    """What is known of each batch before it is handed out."""

    def __init__(self, problem: Problem, groups: Groups, batches: BatchRows) -> None:
        def of_batches(column: str, most_pressing: np.ufunc) -> Floats:
            values = problem.orders[column].to_numpy()
            return np.array([most_pressing.reduce(values[group]) for group in groups])

        self.problem = problem
        self.carts = batches["cart"]
        self.release_s = of_batches("release_s", np.maximum)
        self.due_s = of_batches("due_s", np.minimum)
        may_pick = np.array([problem.may_pick[group].all(axis=0) for group in groups])
        self.may_take = may_pick & problem.may_use[self.carts]
        # Of equally urgent batches, the one that fewest people may take goes first.
        last_key_first = (self.may_take.sum(axis=1), self.due_s, of_batches("urgency", np.minimum))
        self.turn = np.argsort(np.lexsort(last_key_first))

    def hand_out(self, crew: OnDuty) -> Dispatch:
        """Give the crew every batch."""
        problem = self.problem
        count = len(self.turn)
        scarce = np.flatnonzero(problem.scarce_kinds).tolist()
        carts_free_s = {kind: problem.carts.kinds[kind].free_from_s() for kind in scarce}
        next_cart_s = np.zeros(len(problem.carts.kinds))
        dispatch = Dispatch(sequence=[], pickers=np.zeros(count, int), tickets=np.zeros(count))
        is_waiting = np.ones(count, bool)
        while is_waiting.any():
            next_cart_s[scarce] = [free_s[0] for free_s in carts_free_s.values()]
            ready_s = np.maximum(self.release_s, next_cart_s[self.carts])
            now_s = max(crew.next_free_s(), ready_s[is_waiting].min())
            ready = np.flatnonzero(is_waiting & (ready_s <= now_s))
            batch = int(ready[self.turn[ready].argmin()])
            taken = crew.take(batch, ready_s[batch], self.due_s[batch], self.may_take[batch])
            if of_kind_s := carts_free_s.get(self.carts[batch]):
                heapq.heapreplace(of_kind_s, taken.end_s)
            dispatch.pickers[batch] = taken.picker
            dispatch.tickets[batch] = taken.start_s if scarce else 0.0
            dispatch.sequence.append(batch)
            is_waiting[batch] = False
        return dispatch

    def fewer(self, crew: OnDuty, called: Flags) -> Flags:
        """Send home half of those with too little work, but nobody whom a batch depends on."""
        underworked = np.flatnonzero(crew.is_underworked())
        least_work_first = underworked[np.argsort(crew.worked_s[underworked], kind="stable")]
        may_take = np.broadcast_to(self.may_take, (len(self.turn), len(called)))
        called = called.copy()
        to_send_home = max(len(underworked) // 2, 1)
        # If none of those can be spared, their work grows when another goes home.
        others = np.flatnonzero(called & ~crew.is_underworked() & crew.is_new)
        for picker in [*least_work_first, *others]:
            called[picker] = False
            if not may_take[:, called].any(axis=1).all():
                called[picker] = True
                continue
            to_send_home -= 1
            if not to_send_home or picker in others:
                break
        return called
