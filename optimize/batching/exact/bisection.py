"""Find the least makespan by bisection, asking each time if the orders can be shared out."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.exact.set_times import SetTimes
from pickwise.optimize.batching.exact.sharing import (
    FINISHED,
    UNSTARTED,
    Progress,
    Sharing,
    Turn,
    Visit,
    share_out,
)
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import HUGE
from pickwise.warehouse.arrays import Floats, Ints

FIRST_MARGIN = 0.02  # above the bound, at which a first plan is sought; it doubles until one is
DISTINCT_S = 1e-6  # makespans that are closer count as one
ROUNDING_S = 1e-9
STEPS_AT_ONCE = 20_000_000  # between two looks at the budget
STEPS_FOR_TOTAL_TIME = 200_000_000
MOST_VISITS = 2**20


class Shares(NamedTuple):
    """The outcome of the bisection."""

    sets: Ints | None  # each picker's orders, if any way to share them out was found
    bound_s: float  # on the makespan; HUGE if there is no way at all


class Bisection:
    """The least makespan, and then the least total time at that makespan."""

    def __init__(
        self, set_times: SetTimes, kind_of: Ints, shifts_s: Floats, budget: Budget, steps: float
    ) -> None:
        self.kind_of = kind_of
        self.shifts_s = shifts_s
        self.budget = budget
        self.steps_left = steps
        self.times_s = set_times.by_kind_s()
        self.least_s = set_times.at_best_s(self.times_s)
        self.all_orders = set_times.all_orders
        self.hardest_order_s = set_times.hardest_order_s()

    def run(self) -> Shares:
        """Go on until the bounds meet, or the budget or the steps end."""
        low_s = max(self.least_s[self.all_orders] / len(self.kind_of), self.hardest_order_s)
        high_s = HUGE
        longest_s = min(self.shifts_s.max(), self.times_s[self.times_s < HUGE].max())
        margin = FIRST_MARGIN
        best = None
        while low_s < high_s - DISTINCT_S and self._may_go_on():
            if best is None:
                limit_s = min(low_s * (1 + margin), longest_s)
                margin *= 2
            else:
                limit_s = (low_s + high_s) / 2 - DISTINCT_S / 2
            sets, is_exhausted = self._share_within(limit_s)
            if sets is not None:
                best = sets
                high_s = float(self._hours_s(sets).max())
            elif is_exhausted and limit_s >= longest_s:
                low_s = HUGE
            elif is_exhausted:  # the makespan is some set's time, so skip to the next of those
                low_s = float(self.times_s[self.times_s > limit_s].min())

        if best is not None:
            best = self._with_least_total_time(best, makespan_s=high_s)
        return Shares(best, min(float(low_s), high_s))

    def _may_go_on(self) -> bool:
        return self.steps_left > 0 and self.budget.left_s > 0

    def _hours_s(self, sets: Ints) -> Floats:
        return self.times_s[self.kind_of, sets]

    def _with_least_total_time(self, sets: Ints, makespan_s: float) -> Ints:
        self.steps_left = min(self.steps_left, STEPS_FOR_TOTAL_TIME)
        total_s = float(self._hours_s(sets).sum())
        better, _ = self._share_within(makespan_s + DISTINCT_S / 10, below_total_s=total_s)
        return sets if better is None else better

    def _share_within(
        self, limit_s: float, below_total_s: float | None = None
    ) -> tuple[Ints | None, bool]:
        """Sets that each picker can do within the limit and their shift, and if all were tried.

        Any such sets will do, unless a total time is given to beat.
        """
        limits_s = np.minimum(self.shifts_s + ROUNDING_S, limit_s)
        by_turn = np.lexsort((self.kind_of, -limits_s))
        first_will_do = below_total_s is None
        total_s = HUGE / 2 if below_total_s is None else below_total_s
        sharing = self._new_sharing(by_turn, limits_s, total_s)
        progress = sharing.progress
        while progress["depth"][0] != FINISHED and self._may_go_on():
            self.steps_left -= STEPS_AT_ONCE - share_out(sharing, STEPS_AT_ONCE, first_will_do)

        is_exhausted = bool(progress["depth"][0] == FINISHED)
        if not progress["has_found"][0]:
            return None, is_exhausted
        return sharing.turns["best"][np.argsort(by_turn)], is_exhausted

    def _new_sharing(self, by_turn: Ints, limits_s: Floats, total_s: float) -> Sharing:
        """A search in which the pickers choose in this order, with like ones next to each other."""
        turns = Turn.zeros(len(by_turn))
        turns["kind"] = self.kind_of[by_turn]
        turns["limit_s"] = limits_s[by_turn]
        turns["later_s"] = np.cumsum(turns["limit_s"][::-1])[::-1] - turns["limit_s"]
        turns["place"] = UNSTARTED
        turns["orders_left"][0] = self.all_orders

        # A run of like pickers shares one list of sets.
        is_new_kind = np.diff(turns["kind"], prepend=-1) != 0
        is_new_limit = np.diff(turns["limit_s"], prepend=-1) != 0
        starts_run = is_new_kind | is_new_limit
        run_starts = np.flatnonzero(starts_run)
        turns["all_later_are_alike"][run_starts[-1] :] = True
        lists = [self._possible_sets(picker, limits_s) for picker in by_turn[run_starts]]
        list_edges = np.cumsum([0, *map(len, lists)])
        run_of_turn = np.cumsum(starts_run) - 1
        turns["first"] = list_edges[run_of_turn]
        turns["end"] = list_edges[run_of_turn + 1]
        return Sharing(
            times_s=self.times_s,
            least_s=self.least_s,
            sets=np.concatenate(lists),
            turns=turns,
            progress=Progress.single(best_total_s=total_s),
            visits=Visit.zeros(min(4 * len(self.least_s), MOST_VISITS)),
        )

    def _possible_sets(self, picker: int, limits_s: Floats) -> Ints:
        """The sets that the picker has time for, and whose rest the others may have time for."""
        sets = np.flatnonzero(self.times_s[self.kind_of[picker]] <= limits_s[picker])
        others_time_s = limits_s.sum() - limits_s[picker]
        rest_s = self.least_s[self.all_orders ^ sets]
        return sets[rest_s <= others_time_s + DISTINCT_S].astype(np.int32)
