"""The default method against the clock: coolings of the timetable, with weights that rise until its rules hold."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from pickwise.optimize.batching.anneal.meter import Meter, Span
from pickwise.optimize.batching.anneal.neighbours import neighbours_of, sketch
from pickwise.optimize.batching.anneal.sequence.kernel import anneal
from pickwise.optimize.batching.anneal.sequence.timetable import (
    PICKER,
    RATES,
    TURN,
    WINDOW,
    Timetable,
    time_all,
)
from pickwise.optimize.batching.anneal.state import Solution, make_worker
from pickwise.optimize.batching.anneal.totals.cooling import HEAT, MARGINS, TRUE_ROUTES_FROM
from pickwise.optimize.batching.anneal.totals.prices import SETTLE_FROM, between
from pickwise.optimize.batching.construct.by_urgency import break_table, dispatch, waves_of
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.arrays import (
    as_rows,
    cost_rows,
    day_of,
    router_of,
    times_of,
)
from pickwise.optimize.batching.evaluate.risk import pace_variances, spread_of
from pickwise.optimize.batching.evaluate.routed import (
    FEW_ORDERS,
    affordable_effort,
    costed,
    route_all,
)
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.chance import dice
from pickwise.optimize.kernels import FAR
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.router import LOCAL_SEARCH, twin
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Floats, Ints

# Each weight at the start and at the end of a cooling, and while it settles.
WEIGHTS = {
    "over": (0.1, 300.0, 1e7),
    "late": (0.02, 5.0, 1e5),
    "risk": (0.02, 2.0, 1e3),
    "uneven": (0.2, 3.0, 30.0),
}
# the weight of a second below a minimum, where there is too little work: below 1, so none is invented
UNFILLED = 0.9
HOURS_IN_MAKESPAN, SOFTNESS = (0.3, 0.003), (1.0, 0.01)
# for each order; in all; times the orders squared
MOVES, MOVES_RANGE, ENOUGH = 10_000, (300_000, 60_000_000), 10_000
# a cooling takes so many moves times the orders squared
MOVES_PER_S, COOLING, MOST_COOLINGS = 2e6, 300, 8
ROUNDS, LONGEST_ROUND = (40, 1500), 20_000
SHARED_FROM = 8  # pickers: with fewer, one worker has them all
# higher than with no clock, where more moves fit
LEARNED_HEAT, LEARNED_MARGINS = (0.12, 0.015), (0.03, 0.004)
TIME_WEIGHT = 0.3  # of an order's window in its likeness to others
MENDING_S = 0.3


@dataclass(frozen=True, eq=False)
class Draft:
    """Batches in the order that they are worked."""

    groups: list[Ints]
    pickers: Ints
    rank: tuple[float, ...] = (np.inf,)


def search(problem: Problem, budget: Budget, enough_work: bool = True) -> Proposal:
    """`enough_work` says whether the orders can fill everyone's minimum hours."""
    searcher, orders = Searcher(problem, budget, enough_work), len(problem.orders)
    moves = budget.iterations or min(
        ENOUGH * orders**2, np.inf if budget.seconds else np.clip(MOVES * orders, *MOVES_RANGE)
    )
    meter = Meter(
        budget, Span(moves, budget.left_s - 1.2 * searcher.routing_s - 1e-4 * orders), (0.0, 1.0)
    )
    count = int(
        np.clip(
            min(moves, max(meter.span.seconds, 0) * MOVES_PER_S) / (COOLING * orders**2),
            1,
            MOST_COOLINGS,
        )
    )
    with ThreadPoolExecutor(len(searcher.workers)) as threads:
        for left in range(count, 0, -1):
            searcher.cool(meter.split(1 / left)[0], threads)
    routed = route_all(
        searcher.day,
        searcher.routers[0],
        searcher.best.groups,
        searcher.effort,
        problem.rules.workers,
    )
    return Proposal(routed.given_to(searcher.best.pickers))


class Searcher:
    """Workers share one solution, and divide its pickers anew in each round."""

    def __init__(self, problem: Problem, budget: Budget, enough_work: bool) -> None:
        rules, router = problem.rules, router_of(problem)
        places = sketch(problem, router)
        groups = [
            group
            for wave in waves_of(problem)
            for group in first_fit(problem, wave[np.argsort(places[wave, 0])])
        ]
        batches = costed(day_of(problem, [None]), router, groups, QUICK)
        turns, pickers = dispatch(problem, groups, batches)
        crew = (
            [None] * (pickers.max() + 1)
            if problem.shifts_s is None
            else list(problem.shifts_s.index)
        )
        self.problem, self.day, self.enough_work = problem, day_of(problem, crew), enough_work
        self.start = self.best = Draft([groups[turn] for turn in turns], pickers[turns])
        self.effort, self.routing_s = affordable_effort(
            router, groups, budget.seconds, rules.workers
        )
        self.effort = self.effort if router.method == LOCAL_SEARCH else QUICK
        self.batch_s, self.random = (
            max(times_of(self.day, batches).mean(), 1e-6),
            np.random.default_rng(rules.seed),
        )
        count = rules.workers if len(crew) >= SHARED_FROM else 1
        self.workers = [make_worker(self.day, dice(rules.seed, number)) for number in range(count)]
        self.routers = [twin(router) for _ in range(count)]
        self.neighbours, self.outlines = (
            neighbours_of(_with_windows(problem, places)),
            outlines_of(router),
        )
        assert problem.clock
        self.roster = problem.clock.of_crew(crew)
        features = pd.DataFrame(batches).assign(
            travel_m=batches["inside_m"], level=batches["level_sum"] / batches["lines"]
        )
        table = _timetable(problem, crew, self.roster, np.bincount(pickers).max(), features)
        table.rates["s_per_kg"] = self.batch_s / max(batches["mass_kg"].mean(), 1e-9)
        self.tables = [
            table._replace(trial=table.trial.copy(), trial_costs=np.zeros(16)) for _ in range(count)
        ]
        self.table = table

    def cool(self, meter: Meter, threads: ThreadPoolExecutor) -> None:
        self._lay_out(self.start, self.effort if len(self.problem.orders) <= FEW_ORDERS else QUICK)
        rounds, timed = np.clip(len(self.problem.orders) * 4, *ROUNDS), meter.span.seconds < np.inf
        most = int(np.clip(meter.span.moves / rounds / len(self.workers), 1, LONGEST_ROUND))
        moves = min(most, 200) if timed else most
        while (share := meter.share) < 1:
            self._round(share, moves, threads)
            meter.moves += moves * len(self.workers)
            meter.report(float(self.table.pickers["worked_s"].sum()))
            if timed:
                moves = int(
                    np.clip(
                        moves / rounds / max(meter.share - share, 1e-9), 20, min(2 * moves, most)
                    )
                )
        # It may have been cut short, so it settles for a little while longer if any rule is broken.
        hurried = timed or meter.budget.interrupt.is_set()
        mending = Meter(
            Budget(),
            Span(
                min(200 * len(self.problem.orders), meter.span.moves),
                MENDING_S if hurried else np.inf,
            ),
        )
        self._round(1.0, 0, threads)
        while any(self._rank()[:4]) and mending.share < 1:
            self._round(1.0, moves := min(20 * len(self.problem.orders), 2000), threads)
            mending.moves += moves * len(self.workers)

    def _lay_out(self, draft: Draft, effort: float) -> None:
        orders, count = len(self.problem.orders), len(draft.groups)
        batches, members = as_rows(draft.groups, orders + len(self.workers), self.day.max_orders)
        batches["picker"][:count] = draft.pickers
        batch_of = np.zeros(orders, np.int32)
        batch_of[np.concatenate(draft.groups)] = np.repeat(
            np.arange(count), batches["size"][:count]
        )
        self.solution = Solution(
            batches, members, batch_of, np.zeros(orders, np.int32), self.neighbours, self.outlines
        )
        self.table.pickers["count"] = np.bincount(draft.pickers, minlength=len(self.table.pickers))
        self.table.turns["row"][
            draft.pickers, pd.Series(draft.pickers).groupby(draft.pickers).cumcount()
        ] = np.arange(count)
        self._route(effort)

    def _route(self, effort: float) -> None:
        batches, self.routed_with = self.solution.batches, effort
        cost_rows(
            self.day,
            self.routers[0],
            batches,
            self.solution.members,
            np.flatnonzero(batches["size"]),
            effort,
        )
        time_all(self.day, self.table, self.solution, self.workers[0])

    def _round(self, share: float, moves: int, threads: ThreadPoolExecutor) -> None:
        if share >= TRUE_ROUTES_FROM and self.routed_with < self.effort:
            self._route(self.effort)
        self._set_rates(share)
        solution, count, learned = self.solution, len(self.workers), self.day.learned
        order_s = self.table.pickers["worked_s"].sum() / len(self.problem.orders)
        temperature = (
            between(LEARNED_HEAT if learned else HEAT, share)
            * order_s
            * (0.1 if share >= SETTLE_FROM else 1)
        )
        side = self.random.permutation(len(self.table.pickers)) % count
        solution.owner[:] = side[solution.batches["picker"][solution.batch_of]]
        jobs = []
        for number, spare in enumerate(
            np.array_split(np.flatnonzero(solution.batches["size"] == 0), count)
        ):
            worker = self.workers[number]._replace(orders=np.flatnonzero(solution.owner == number))
            worker.spare_rows[: len(spare)], dials = spare, worker.dials
            dials["worker"], dials["spare"], dials["closable"] = (
                number,
                len(spare),
                len(solution.batches),
            )
            dials["temperature"], dials["effort"] = (
                temperature * self.table.rates["hours"][0] ** 0.5 + 1e-12,
                self.routed_with,
            )
            worker.margins[:2] = (
                np.array(LEARNED_MARGINS if learned else MARGINS) * self.batch_s / 2
            )
            tools = (
                self.day,
                self.routers[number],
                solution,
                worker,
                self.tables[number],
                np.flatnonzero(side == number),
            )
            jobs.append(threads.submit(anneal, *tools, moves * bool(len(worker.orders))))
        for job in jobs:
            job.result()
        time_all(self.day, self.table, solution, self.workers[0])
        if self.routed_with == self.effort and (rank := self._rank()) < self.best.rank:
            counts = self.table.pickers["count"]
            rows = self.table.turns["row"][np.arange(self.table.turns.shape[1]) < counts[:, None]]
            groups = [
                np.sort(solution.members[row, :size])
                for row, size in zip(rows, solution.batches["size"][rows], strict=True)
            ]
            self.best = Draft(groups, np.repeat(np.arange(len(counts)), counts), rank)

    def _set_rates(self, share: float) -> None:
        rates, pickers, rules = self.table.rates, self.table.pickers, self.problem.rules
        for name, (first, last, settling) in WEIGHTS.items():
            rates[name] = settling if share >= SETTLE_FROM else between((first, last), share)
        if not self.enough_work:
            rates["uneven"] = UNFILLED
        if rules.objective == "makespan":
            rates["hours"], rates["level_s"] = (
                between(HOURS_IN_MAKESPAN, share),
                pickers["done_s"].max(),
            )
            rates["softness_s"] = between(SOFTNESS, share) * self.batch_s
        if rules.band_s is not None:
            before_s, least_s = self.roster[["worked_s", "min_work_s"]].to_numpy().T
            hours_s, free_s = pickers["worked_s"] + before_s, self.problem.free_s(len(pickers))
            top_s = _top_s(hours_s, free_s, least_s, rules.band_s)
            pickers["low_s"] = (
                np.maximum(least_s, np.minimum(top_s, free_s) - rules.band_s) - before_s
            )
            pickers["high_s"] = top_s - before_s

    def _rank(self) -> tuple[float, ...]:
        pickers = self.table.pickers
        *faults, uneven_s = (round(float(pickers[f"{name}_s"].sum()), 4) for name in WEIGHTS)
        worked_s = float(pickers["worked_s"].sum()) + (
            0.0 if self.enough_work else UNFILLED * uneven_s
        )
        value = pickers["done_s"].max() if self.problem.rules.objective == "makespan" else worked_s
        return *faults, uneven_s * self.enough_work, round(float(value), 6), worked_s


def _top_s(hours_s: Floats, free_s: Floats, least_s: Floats, band_s: float) -> float:
    """The top of the band that the hours are least outside of; of several, the middle one."""
    tops_s = np.concatenate([hours_s, hours_s + band_s])[:, None]
    lows_s = np.maximum(np.minimum(tops_s, free_s) - band_s, least_s)
    outside_s = ((hours_s - tops_s).clip(0) + (lows_s - hours_s).clip(0)).sum(axis=1)
    best_s = tops_s[outside_s <= outside_s.min() + 1e-6]
    return float(best_s.min() + best_s.max()) / 2


def _with_windows(problem: Problem, places: Floats) -> Floats:
    """Orders are alike only in one zone, and more so with like windows."""
    windows = problem.orders[["release_s", "due_s"]].rank(pct=True).to_numpy()
    reach = np.sqrt(places.var(axis=0).sum()) + 1e-9
    width = np.clip(
        np.searchsorted(np.sort(problem.orders["release_s"]), problem.orders["due_s"]) / len(places)
        - windows[:, 0],
        0.02,
        1,
    )
    return np.column_stack(
        [
            places,
            TIME_WEIGHT * reach * windows / np.median(width),
            10 * reach * problem.orders["zone"],
        ]
    )


def _timetable(
    problem: Problem,
    crew: list[str | None],
    roster: pd.DataFrame,
    longest: int,
    batches: pd.DataFrame,
) -> Timetable:
    rules, orders, pickers = (
        problem.rules,
        np.zeros(len(problem.orders), WINDOW),
        np.zeros(len(crew), PICKER),
    )
    for name in ("zone", "release_s", "due_s"):
        orders[name] = problem.orders[name].clip(upper=FAR)
    breaks, rates = break_table(problem, crew), np.zeros(1, RATES)
    pickers["begin_s"], pickers["breaks"] = roster["begin_s"], breaks.shape[1]
    pickers["end_s"] = FAR if problem.shifts_s is None else problem.shifts_s.clip(upper=FAR)
    pickers["low_s"] = roster["min_work_s"] - roster["worked_s"]
    pickers["high_s"] = rules.shift_s if problem.shifts_s is None else FAR
    pickers["room"] = (min(rules.max_batches or 10**9, 10**9) - roster["taken"]).clip(0)
    pickers["room_kg"] = (roster["max_lifted_kg"] - roster["lifted_kg"]).clip(0, FAR)
    rates["hours"] = 1.0
    if rules.service_level:
        rates["normal_quantile"], rates["spread"] = (
            NormalDist().inv_cdf(rules.service_level),
            np.sqrt(np.expm1(spread_of(problem) ** 2)),
        )
        pickers["pace_variance"] = pace_variances(problem, crew, batches)
    room = min(len(orders), longest + 16 + 3 * len(orders) // len(crew))
    return Timetable(
        orders,
        pickers,
        np.zeros((len(crew), room), TURN),
        breaks,
        rates,
        np.zeros((3, room + 4), TURN),
        np.zeros(16),
    )
