"""The least makespan of a small wave, with proof: the cheapest batching of every set of orders, then a bisection."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.construct.hand_out import usual_crew
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of, times_of
from pickwise.optimize.batching.evaluate.routed import affordable_effort, route_all
from pickwise.optimize.batching.exact.every_batch import UNPROVED, all_shortest, every_batch
from pickwise.optimize.batching.exact.subset_tables import (
    SEEN,
    STATE,
    TURN,
    Sharing,
    add_batches,
    share_out,
)
from pickwise.optimize.batching.plan import Batch, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import FAR
from pickwise.warehouse.arrays import Floats, Ints

MOST_ORDERS, MOST_BATCHES, MOST_CELLS = 25, 60_000, 10**8
MOST_WORK = 1e10  # steps of filling the tables, about a nanosecond or two each
STEPS_AT_ONCE = 20_000_000
THRIFT_STEPS = 200_000_000  # for least total time at the least makespan
APART_S = 1e-6


def within_reach(problem: Problem, work: float = MOST_WORK, batches: int = MOST_BATCHES) -> bool:
    count = len(problem.orders)
    if count > MOST_ORDERS or (members := every_batch(problem, batches)) is None:
        return False
    kinds = len(problem.shifts_s) if problem.model and problem.shifts_s is not None else 1
    tables = kinds * (problem.most_batches if problem.most_batches < count else 1) + (kinds > 1)
    steps = np.exp2(members.max(axis=1) + 1 - (members >= 0).sum(axis=1)).sum() + 10 * 2**count
    return bool(tables * steps <= work and (tables + 1) * 2**count <= MOST_CELLS)


def by_subsets(problem: Problem, budget: Budget, steps: float = np.inf) -> Proposal:
    """If the budget or the `steps` end first, this gives the best plan and the bound so far."""
    rules, router, members = problem.rules, router_of(problem), every_batch(problem, np.inf)
    assert members is not None
    crew, shifts_s = usual_crew(problem, router)
    day, groups = day_of(problem, crew), [row[row >= 0] for row in members]
    effort = affordable_effort(router, groups, budget.seconds, rules.workers)[0]
    routed = route_all(day, router, groups, effort, rules.workers)
    _, examples, kind = np.unique(day.betas, axis=1, return_index=True, return_inverse=True)
    times_s = times_of(day, routed.batches)[:, examples].T
    # the hardest is decided first
    hardness = np.argsort(np.argsort(times_s[0, : len(problem.orders)], kind="stable"))
    masks = np.append(1 << hardness, 0)[members].sum(axis=1)
    rising = np.argsort(masks)
    tables = Tables(
        masks[rising],
        np.ascontiguousarray(times_s[:, rising]),
        len(problem.orders),
        day.max_batches,
    )

    search = Bisection(tables, kind.ravel(), np.minimum(shifts_s, FAR / 1e6), budget, steps)
    sets, bound = search.run()
    proved = all_shortest(problem, router, routed.routes, budget)
    if sets is None:
        return Proposal(
            [], bound if proved and bound < FAR else None, proved_infeasible=proved and bound >= FAR
        )
    plan = [
        Batch(picker, groups[row], routed.routes[row])
        for picker, orders in enumerate(sets.tolist())
        for row in rising[list(tables.batches_of(int(search.kind[picker]), orders))]
    ]
    return Proposal(plan, bound if proved else None, notices=(UNPROVED,) * (not proved))


@dataclass(frozen=True, eq=False)
class Tables:
    masks: Ints
    times_s: Floats  # a row for each kind of picker, a column for each batch
    orders: int
    most_batches: int

    def layers(self, times_s: Floats, within: int, limited: bool = True) -> Iterator[Floats]:
        """Each set's least time in at most 0, 1, 2... batches; or, with no limit, just in any number."""
        inside = self.masks & ~within == 0
        masks, times_s, table = self.masks[inside], times_s[inside], np.full(within + 1, FAR)
        table[0] = 0.0
        if not limited or self.most_batches >= within.bit_count():
            add_batches(masks, times_s, within, table, table)
        else:
            for _ in range(self.most_batches):
                yield table
                source, table = table, table.copy()
                add_batches(masks, times_s, within, source, table)
        yield table

    def fill(self) -> tuple[Floats, Floats]:
        """Each set's least time for each kind of picker, and with any number of batches for whoever is fastest."""
        everything, own_s = 2**self.orders - 1, np.empty((len(self.times_s), 2**self.orders))
        for kind, times_s in enumerate(self.times_s):
            for table in self.layers(times_s, everything):
                own_s[kind] = table
        if len(own_s) == 1 and self.most_batches >= self.orders:
            return own_s, own_s[0]
        return own_s, next(self.layers(self.times_s.min(axis=0), everything, limited=False))

    def batches_of(self, kind: int, orders: int) -> Iterator[int]:
        layers = list(self.layers(self.times_s[kind], orders))
        while orders:
            layers = layers[:-1] or layers
            rows = np.flatnonzero(self.masks & ~orders == 0)
            row = int(
                rows[np.argmin(self.times_s[kind, rows] + layers[-1][orders ^ self.masks[rows]])]
            )
            yield row
            orders ^= int(self.masks[row])


class Bisection:
    def __init__(
        self, tables: Tables, kind: Ints, shifts_s: Floats, budget: Budget, steps: float
    ) -> None:
        self.kind, self.shifts_s, self.budget, self.steps = kind, shifts_s, budget, steps
        self.times_s, self.least_s = tables.fill()
        fastest_s = tables.times_s.min(axis=0)
        self.hardest_s = max(
            fastest_s[tables.masks >> order & 1 == 1].min() for order in range(tables.orders)
        )

    def run(self) -> tuple[Ints | None, float]:
        """Each picker's set, if any were found; and a lower bound, which is `FAR` if there can be none."""
        low, high, best = max(self.least_s[-1] / len(self.kind), self.hardest_s), FAR, None
        longest_s, reach = min(self.shifts_s.max(), self.times_s[self.times_s < FAR].max()), 0.02
        while low < high - APART_S and self.steps > 0 and self.budget.left_s:
            if best is None:
                limit_s, reach = min(low * (1 + reach), longest_s), 2 * reach
            else:
                limit_s = (low + high) / 2 - APART_S / 2
            sets, finished = self._share(limit_s, first_only=True)
            if sets is not None:
                best, high = sets, float(self.times_s[self.kind, sets].max())
            elif finished:
                low = (
                    FAR
                    if limit_s >= longest_s
                    else float(self.times_s[self.times_s > limit_s].min())
                )
        if best is not None:
            self.steps = min(self.steps, THRIFT_STEPS)
            thriftier, _ = self._share(
                high + APART_S / 10, False, float(self.times_s[self.kind, best].sum())
            )
            best = best if thriftier is None else thriftier
        return best, min(float(low), high)

    def _share(
        self, limit_s: float, first_only: bool, total_s: float = FAR / 2
    ) -> tuple[Ints | None, bool]:
        """Sets that each picker can do within the limit and their shift; and whether the search came to its end."""
        limits_s = np.minimum(self.shifts_s + 1e-9, limit_s)
        order = np.lexsort((self.kind, -limits_s))
        turns, state = np.zeros(len(order), TURN), np.zeros(1, STATE)
        turns["table"], turns["limit_s"], turns["place"] = self.kind[order], limits_s[order], -1
        turns["later_s"] = np.cumsum(turns["limit_s"][::-1])[::-1] - turns["limit_s"]
        turns["rest"][0], state["best_s"] = len(self.least_s) - 1, total_s
        unlike = (np.diff(turns["table"], prepend=-1) != 0) | (
            np.diff(turns["limit_s"], prepend=-1) != 0
        )
        starts, sets = np.flatnonzero(unlike), []
        turns["twins"][starts[-1] :] = 1
        for turn in turns[starts]:
            own = np.flatnonzero(self.times_s[turn["table"]] <= turn["limit_s"])
            sets.append(
                own[self.least_s[::-1][own] <= limits_s.sum() - turn["limit_s"] + APART_S].astype(
                    np.int32
                )
            )
        edges, group = np.cumsum([0, *map(len, sets)]), np.cumsum(unlike)
        turns["first"], turns["end"] = edges[group - 1], edges[group]
        seen = np.zeros(min(4 * len(self.least_s), 2**20), SEEN)
        sharing = Sharing(self.times_s, self.least_s, np.concatenate(sets), turns, state, seen)
        while state["depth"][0] >= 0 and self.steps > 0 and self.budget.left_s:
            self.steps -= STEPS_AT_ONCE - share_out(sharing, STEPS_AT_ONCE, first_only)
        return turns["best"][np.argsort(order)] if state["found"][0] else None, bool(
            state["depth"][0] < 0
        )
