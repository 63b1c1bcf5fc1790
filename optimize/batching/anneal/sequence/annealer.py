"""Coolings with the sequence kernel. Its workers divide the pickers between them."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.anneal.driver import Annealer, Pacing
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.rank import WORST_RANK, Rank, Violations, rank_of
from pickwise.optimize.batching.anneal.schedule import LEAST_TEMPERATURE_S, TRUE_ROUTES_FROM, Tuning
from pickwise.optimize.batching.anneal.sequence import weights
from pickwise.optimize.batching.anneal.sequence.build import for_one_worker
from pickwise.optimize.batching.anneal.sequence.kernel import anneal
from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.anneal.sequence.timing import time_all
from pickwise.optimize.batching.anneal.state import Worker, new_solution
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.batching.evaluate.batches import Groups, groups_in
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS
from pickwise.optimize.batching.evaluate.routes import evaluate_rows
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.routing.outline import Outlines
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

ROUNDS_PER_ORDER = 4
FEWEST_ROUNDS = 40
MOST_ROUNDS = 1500
LARGEST_ROUND = 20_000
REPAIR_MOVES_PER_ORDER = 200
REPAIR_ROUND_PER_ORDER = 20
LARGEST_REPAIR_ROUND = 2000
GRACE_S = 0.3
VIOLATION_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Sequences:
    """Batches with their pickers. Each picker's are in the order that they are picked."""

    groups: Groups
    pickers: Ints
    rank: Rank = WORST_RANK


@dataclass(frozen=True, eq=False)
class Task:
    """What all coolings of one search share."""

    day: Day
    crew: Roster
    rules: PlanRules
    has_enough_work: bool  # to fill everyone's minimum hours
    effort: float  # of the routes that the plan will have
    batch_s: float  # a typical batch's time
    tuning: Tuning
    neighbours: Ints
    outlines: Outlines


class SequenceAnnealer(Annealer):
    """Anneals the pickers' sequences. `best` is the best of all its coolings."""

    def __init__(self, task: Task, team: Team, table: Timetable, start: Sequences) -> None:
        self.task = task
        self.team = team
        self.table = table
        self.worker_tables = [for_one_worker(table) for _ in team.workers]
        self.random = np.random.default_rng(task.rules.seed)
        self.order_count = len(task.day.orders)
        self.start = start
        self.best = start
        self.effort = QUICK  # that the solution's routes have had
        self.owner_of_picker: Ints = np.zeros(len(task.crew), int)

    def cool_from_start(self, meter: Meter) -> None:
        """One more cooling."""
        self._lay_out(self.start)
        self._reroute(self.task.effort if self.order_count <= FEW_ORDERS else QUICK)
        pacing = Pacing(
            rounds=min(max(ROUNDS_PER_ORDER * self.order_count, FEWEST_ROUNDS), MOST_ROUNDS),
            largest_round=LARGEST_ROUND,
            smallest_round=1,
            quench_moves=0,  # no cart is ever overloaded here, so even a hot solution is a plan
            repair_moves=min(REPAIR_MOVES_PER_ORDER * self.order_count, meter.allowance.moves),
            repair_round=min(REPAIR_ROUND_PER_ORDER * self.order_count, LARGEST_REPAIR_ROUND),
            grace_s=GRACE_S,
        )
        self.cool(meter, pacing)

    def prepare_round(self, share: float, hurried: bool) -> None:
        task = self.task
        if share >= TRUE_ROUTES_FROM and self.effort < task.effort:
            self._reroute(task.effort)
        weights.set_penalties(self.table, share, task.has_enough_work)
        if task.rules.objective == "makespan":
            weights.press_on_makespan(self.table, share, task.batch_s)
        if task.rules.band_s is not None:
            weights.place_band(self.table, task.crew, task.rules.band_s)

        temperature_s = task.tuning.temperature_s(share, self.cost_s() / self.order_count)
        temperature_s *= self.table.weights["work"][0] ** 0.5  # cooler where work weighs less
        margins_s = np.array(task.tuning.margins) * task.batch_s / 2  # half for each draft
        for worker in self.team.workers:
            worker.controls["temperature_s"] = temperature_s + LEAST_TEMPERATURE_S
            worker.controls["effort"] = self.effort
            worker.controls["closable"] = len(self.solution.batches)
            worker.margins_s[: len(margins_s)] = margins_s

        self.owner_of_picker = self.random.permutation(len(task.crew)) % len(self.team)
        picker_of_order = self.solution.batches["picker"][self.solution.batch_of]
        self.solution.owner[:] = self.owner_of_picker[picker_of_order]

    def make_moves(self, number: int, worker: Worker, router: Router, moves: int) -> None:
        own_pickers = np.flatnonzero(self.owner_of_picker == number)
        table = self.worker_tables[number]
        anneal(self.task.day, router, self.solution, worker, table, own_pickers, moves)

    def finish_round(self, share: float) -> None:
        self._time_all()
        if self.effort < self.task.effort:
            return  # what is timed on quick routes is no result
        rank = self._rank()
        if rank < self.best.rank:
            self.best = self._sequences(rank)

    def settle(self) -> None:
        # A cooling that was cut short has not yet seen its true routes or its final weights.
        self.run_round(1.0, moves=0, hurried=True)

    def keeps_rules(self) -> bool:
        return not any(self._rank().violations)

    def cost_s(self) -> float:
        return float(self.table.tallies["worked_s"].sum())

    def _lay_out(self, sequences: Sequences) -> None:
        task = self.task
        self.solution = new_solution(
            task.day, sequences.groups, len(self.team), task.neighbours, task.outlines
        )
        self.solution.batches["picker"][: len(sequences.groups)] = sequences.pickers
        for picker in range(len(task.crew)):
            rows = np.flatnonzero(sequences.pickers == picker)
            self.table.tallies["count"][picker] = len(rows)
            self.table.turns["row"][picker, : len(rows)] = rows

    def _sequences(self, rank: Rank) -> Sequences:
        """The solution as it stands."""
        counts = self.table.tallies["count"]
        is_turn = np.arange(self.table.turns.shape[1]) < counts[:, None]
        rows = self.table.turns["row"][is_turn]
        groups = groups_in(self.solution.batches, self.solution.members, rows)
        return Sequences(groups, np.repeat(np.arange(len(counts)), counts), rank)

    def _reroute(self, effort: float) -> None:
        batches = self.solution.batches
        rows = np.flatnonzero(batches["size"])
        router = self.team.routers[0]
        evaluate_rows(
            self.task.day, router, batches, self.solution.members, rows=rows, effort=effort
        )
        self.effort = effort
        self._time_all()

    def _time_all(self) -> None:
        time_all(self.task.day, self.table, self.solution, self.team.workers[0])

    def _rank(self) -> Rank:
        tallies = self.table.tallies

        def total_s(field: str) -> float:
            return round(float(tallies[field].sum()), VIOLATION_DECIMALS)

        violations = Violations(
            overrun_s=total_s("overrun_s"),
            late_s=total_s("late_s"),
            risk_s=total_s("risk_s"),
            uneven_s=total_s("uneven_s"),
        )
        work_s = self.cost_s()
        if not self.task.has_enough_work:  # uneven hours are then a cost, and break no rule
            work_s += weights.UNFILLABLE_WEIGHT * violations.uneven_s
            violations = violations._replace(uneven_s=0.0)
        is_makespan = self.task.rules.objective == "makespan"
        objective_s = tallies["done_s"].max() if is_makespan else work_s
        return rank_of(violations, objective_s, work_s)
