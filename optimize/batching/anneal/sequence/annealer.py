"""Coolings with the sequence kernel. Its workers divide the pickers between them."""

import numpy as np

from pickwise.optimize.batching.anneal.driver import Annealer, Pacing
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.rank import Rank, Violations, rank_of
from pickwise.optimize.batching.anneal.schedule import LEAST_TEMPERATURE_S, SETTLE_FROM
from pickwise.optimize.batching.anneal.sequence import weights
from pickwise.optimize.batching.anneal.sequence.build import for_one_worker, new_cart_queue
from pickwise.optimize.batching.anneal.sequence.call_ins import CallIns
from pickwise.optimize.batching.anneal.sequence.cart_queue import Crew, time_with_waiting
from pickwise.optimize.batching.anneal.sequence.kernel import anneal
from pickwise.optimize.batching.anneal.sequence.leases import renew_leases
from pickwise.optimize.batching.anneal.sequence.ruling import Rules
from pickwise.optimize.batching.anneal.sequence.sieve import (
    cells_of_orders,
    cover_all,
    new_sieve,
    tune,
)
from pickwise.optimize.batching.anneal.sequence.task import Sequences, Task
from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.anneal.sequence.timing import time_all
from pickwise.optimize.batching.anneal.state import Worker, new_solution
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.batching.evaluate.batches import LEFT_OUT, groups_in
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

ROUNDS_PER_ORDER = 4
FEWEST_ROUNDS = 40
ROUNDS_OF_BRIEF_COOLING = 20
MOST_WARMTH = 20.0
MOST_ROUNDS = 1500
MOST_ROUNDS_WITH_RULES = 400  # each takes longer to prepare
LARGEST_ROUND = 20_000
REPAIR_MOVES_PER_ORDER = 200
REPAIR_ROUND_PER_ORDER = 20
LARGEST_REPAIR_ROUND = 2000
GRACE_S = 0.3
VIOLATION_DECIMALS = 4
NOBODY = -1  # the owner of an order that is left out


class SequenceAnnealer(Annealer):
    """Anneals the pickers' sequences. `best` is the best of all its coolings."""

    def __init__(self, task: Task, team: Team, table: Timetable, start: Sequences) -> None:
        self.task = task
        self.team = team
        self.table = table
        self.random = np.random.default_rng(task.problem.rules.seed)
        self.order_count = len(task.problem.orders)
        self.start = start
        self.best = start
        self.effort = QUICK  # that the solution's routes have had
        self.owner_of_picker: Ints = np.zeros(len(task.crew), int)
        self.call_ins: CallIns | None = None
        self.least_weights = weights.LEAST_WITH_RULES if task.surveyor.book else weights.Least()
        self.top_lateness_weight = float(task.problem.lateness_weights.max())
        self.warmth = 1.0  # how many times hotter than usual this cooling starts
        self.heeds_leases = False
        self.has_scarce_carts = bool(task.problem.scarce_kinds.any())

        self._lay_out(start)
        self.worker_tables = [for_one_worker(table) for _ in team.workers]
        self.surveyors = [task.surveyor.for_another_thread() for _ in team.workers]
        cells = cells_of_orders(task.surveyor.router)
        self.sieves = [new_sieve(cells, len(self.solution.batches)) for _ in team.workers]
        self.queue = new_cart_queue(task.problem, table, self.solution)
        self.worker_queues = [
            new_cart_queue(task.problem, table, self.solution) for _ in team.workers
        ]

    @property
    def timed(self) -> Crew:
        """The sequences as they were last timed, with any waiting for carts."""
        source = self.queue if self.has_scarce_carts else self.table
        return Crew(self.solution, source.tallies, source.turns)

    def cool_from_start(self, meter: Meter) -> None:
        """One more cooling."""
        self._lay_out(self.start)
        is_small = self.order_count <= FEW_ORDERS
        # On a small day, sharing carts freely may be best, and the search can find out.
        self.heeds_leases = not (is_small and self.heeds_leases)
        self._reroute(self.task.effort if is_small else QUICK, has_routes=False)
        if self.task.cools_briefly:
            self.warmth = MOST_WARMTH ** self.random.random()
        if self.task.problem.call_in_s:
            self.call_ins = CallIns(self.table, self.random)
        pacing = Pacing(
            rounds=self.round_count(),
            largest_round=LARGEST_ROUND,
            smallest_round=1,
            quench_moves=0,  # no cart is ever overloaded here, so even a hot solution is a plan
            repair_moves=min(REPAIR_MOVES_PER_ORDER * self.order_count, meter.allowance.moves),
            repair_round=min(REPAIR_ROUND_PER_ORDER * self.order_count, LARGEST_REPAIR_ROUND),
            grace_s=GRACE_S,
        )
        if self.task.from_share:
            self.keep_if_best()
        self.cool(meter, pacing, self.task.from_share)

    def round_count(self) -> int:
        """How many rounds a cooling aims at."""
        if self.task.cools_briefly:
            return ROUNDS_OF_BRIEF_COOLING
        most = MOST_ROUNDS_WITH_RULES if self.task.surveyor.book else MOST_ROUNDS
        return min(max(ROUNDS_PER_ORDER * self.order_count, FEWEST_ROUNDS), most)

    def prepare_round(self, share: float, hurried: bool) -> None:
        self.set_weights(share)
        self.set_controls(share)

    def set_weights(self, share: float) -> None:
        """Give the routes their due effort, and each violation its weight."""
        task = self.task
        rules = task.problem.rules
        if share >= task.true_routes_from and self.effort < task.effort:
            self._reroute(task.effort, has_routes=True)
        weights.set_penalties(
            self.table, share, task.has_enough_work, self.least_weights, self.top_lateness_weight
        )
        if rules.objective == "makespan":
            makespan_s = self.timed.tallies["done_s"].max()
            weights.press_on_makespan(self.table, share, task.batch_s, makespan_s)
        if rules.band_s is not None:
            weights.place_band(self.table, task.crew, rules.band_s)
        if self.has_scarce_carts:
            self.table.weights["borrowing"] = self.heeds_leases * weights.BORROWING.at(share)
            renew_leases(task.problem, self.table)
        if self.call_ins:
            self.table.weights["underwork"] = weights.underwork_weight(
                share, self.top_lateness_weight
            )
            self.call_ins.update(share)

    def set_controls(self, share: float) -> None:
        """Tell each worker how hot it is, and which pickers and orders it has."""
        task = self.task
        left_out = np.flatnonzero(self.solution.batch_of == LEFT_OUT)
        order_s = self.cost_s() / max(self.order_count - len(left_out), 1)
        temperature_s = self.warmth ** (1 - share) * task.tuning.temperature_s(share, order_s)
        temperature_s *= self.table.weights["work"][0] ** 0.5  # cooler where work weighs less
        margins_s = np.array(task.tuning.margins) * task.batch_s / 2  # half for each draft
        if task.surveyor.improves_routes and self.effort > QUICK and self.order_count > FEW_ORDERS:
            margins_s[-1] = 0.0  # a thorough route is dear, so only a sure gain gets one
        for worker in self.team.workers:
            worker.controls["temperature_s"] = temperature_s + LEAST_TEMPERATURE_S
            worker.controls["effort"] = self.effort
            worker.controls["closable"] = len(self.solution.batches)
            worker.margins_s[: len(margins_s)] = margins_s

        if task.surveyor.book and self.order_count > FEW_ORDERS:
            for sieve in self.sieves:
                tune(sieve)
                cover_all(sieve, self.solution)

        # Two workers may both count on one free cart, so the last word is with one.
        worker_count = 1 if self.has_scarce_carts and share >= SETTLE_FROM else len(self.team)
        self.owner_of_picker = self.random.permutation(len(task.crew)) % worker_count
        picker_of_order = self.solution.batches["picker"][self.solution.batch_of]
        self.solution.owner[:] = self.owner_of_picker[picker_of_order]
        self.solution.owner[left_out] = NOBODY
        if self.has_scarce_carts:
            self._show_workers_the_queue()

    def make_moves(self, number: int, worker: Worker, router: Router, moves: int) -> None:
        own_pickers = np.flatnonzero(self.owner_of_picker == number)
        table = self.worker_tables[number]
        day, book = self.surveyors[number].day, self.surveyors[number].book
        rules = book and Rules(book, self.worker_queues[number], self.sieves[number])
        anneal(day, router, self.solution, worker, table, rules, own_pickers, moves)

    def finish_round(self, share: float) -> None:
        self.time_all()
        self.keep_if_best()

    def keep_if_best(self) -> None:
        """The solution must be timed."""
        if self.effort < self.task.effort:
            return  # what is timed on quick routes is no result
        rank = self.rank()
        if rank < self.best.rank:
            self.best = self._sequences(rank)

    def settle(self) -> None:
        # A cooling that was cut short has not yet seen its true routes or its final weights.
        self.run_round(1.0, moves=0, hurried=True)

    def keeps_rules(self) -> bool:
        return not any(self.rank().violations._replace(left_out=0))

    def cost_s(self) -> float:
        return float(self.table.tallies["worked_s"].sum())

    def time_all(self) -> None:
        """Time every sequence anew."""
        worker = self.team.workers[0]
        time_all(self.task.surveyor.day, self.table, self.solution, worker)
        if self.has_scarce_carts:
            time_with_waiting(self.table, self.solution, worker, self.queue)

    def rank(self) -> Rank:
        """That of the solution as it was last timed."""
        tallies = self.timed.tallies

        def total_s(field: str) -> float:
            return round(float(tallies[field].sum()), VIOLATION_DECIMALS)

        violations = Violations(
            overrun_s=total_s("overrun_s") + total_s("underwork_s"),
            late_s=total_s("late_s"),
            risk_s=total_s("risk_s"),
            uneven_s=total_s("uneven_s"),
        )
        work_s = self.cost_s()
        if not self.task.has_enough_work:  # uneven hours are then a cost, and break no rule
            work_s += weights.UNFILLABLE_WEIGHT * violations.uneven_s
            violations = violations._replace(uneven_s=0.0)
        is_makespan = self.task.problem.rules.objective == "makespan"
        objective_s = tallies["done_s"].max() if is_makespan else work_s
        waited_s = self.queue.progress["waited_s"].sum()
        return rank_of(violations, objective_s, work_s + self.queue.waiting_weight * waited_s)

    def _show_workers_the_queue(self) -> None:
        """Each gets what waiting costs now, and a still picture of the others' pickers."""
        self.time_all()
        solution = self.solution
        still = solution._replace(batches=solution.batches.copy(), members=solution.members.copy())
        others = Crew(still, self.table.tallies.copy(), self.table.turns.copy())
        for number, queue in enumerate(self.worker_queues):
            queue.is_own[:] = self.owner_of_picker == number
            queue.cost[0] = self.queue.cost[0]
            self.worker_queues[number] = queue._replace(others=others)

    def _lay_out(self, sequences: Sequences) -> None:
        task = self.task
        self.solution = new_solution(
            task.surveyor.day, sequences.groups, len(self.team), task.neighbours, task.outlines
        )
        self.solution.batches["picker"][: len(sequences.groups)] = sequences.pickers
        self.solution.batches["cart"][: len(sequences.groups)] = sequences.carts
        self.table.turns["patience_s"] = 0.0
        for picker in range(len(task.crew)):
            rows = np.flatnonzero(sequences.pickers == picker)
            self.table.tallies["count"][picker] = len(rows)
            self.table.turns["row"][picker, : len(rows)] = rows

    def _sequences(self, rank: Rank) -> Sequences:
        """The solution as it stands."""
        _, tallies, turns = self.timed
        is_turn = np.arange(turns.shape[1]) < tallies["count"][:, None]
        rows = turns["row"][is_turn]
        starts_s = (turns["end_s"] - turns["time_s"])[is_turn]
        batches = self.solution.batches
        return Sequences(
            groups=groups_in(batches, self.solution.members, rows),
            pickers=batches["picker"][rows],
            carts=batches["cart"][rows],
            tickets=starts_s if self.has_scarce_carts else np.zeros(len(rows)),
            places=self.task.surveyor.places.copy(),
            rank=rank,
        )

    def _reroute(self, effort: float, has_routes: bool) -> None:
        batches = self.solution.batches
        parts = np.array_split(np.flatnonzero(batches["size"]), len(self.team))

        def reroute_part(number: int) -> None:
            members = self.solution.members
            self.surveyors[number].evaluate_rows(
                batches, members, parts[number], effort, has_routes
            )

        self.team.run(reroute_part)
        self.effort = effort
        self.time_all()
