"""Anneal a day with more work than the crew can do, and choose what is left out.

Before each round, some waiting parcels are put in as batches of their own, and the round works them
in. After it, whoever overruns loses their least urgent parcel until the day fits. So a more urgent
parcel pushes out less urgent ones. Once it is cold, a round that makes a worse choice is undone.
"""

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.rank import Rank
from pickwise.optimize.batching.anneal.sequence.annealer import (
    FEWEST_ROUNDS,
    MOST_ROUNDS,
    SequenceAnnealer,
)
from pickwise.optimize.batching.anneal.sequence.edits import Snapshot, put_in, take_out
from pickwise.optimize.batching.anneal.sequence.parcels import Parcels
from pickwise.optimize.batching.anneal.sequence.task import Sequences, Task
from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.batching.evaluate.batches import LEFT_OUT
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Flags, Floats, Ints

ROUNDING_S = 1e-4
ROUNDS_PER_ORDER = 10
UNDO_FROM = 0.6  # of a cooling
RESTING_SHARE = 0.5  # of the rounds from then on
LEAST_OVERRUN_WEIGHT = 5.0  # as what overruns is left out after every round
MOST_PUT_IN = 0.03  # of the parcels, in one round
MOST_GIVING_WAY = 12  # of the least urgent parcels, to make room for newcomers
LOSS_PER_STEP = 0.5  # of a picker's overtime, as a share of their parcels
NEWCOMERS_SHARE = 0.3  # of a round's moves, that start from what has just been put in
MOST_DRAWS_PER_NEWCOMER = 0.02  # of the moves


class LeavingAnnealer(SequenceAnnealer):
    """Its solutions keep the shifts, and are ranked by which parcels they leave out."""

    def __init__(self, task: Task, team: Team, table: Timetable, start: Sequences) -> None:
        super().__init__(task, team, table, start)
        self.least_weights = self.least_weights._replace(overrun=LEAST_OVERRUN_WEIGHT)
        self.parcels = Parcels.of(task)
        self.available_s = np.array([one.available_s - one.worked_s for one in task.crew])
        self.tries = np.zeros(len(self.parcels))  # of each parcel, since it last stayed in
        self.newcomers: Ints = np.zeros(0, int)  # orders
        self.before: tuple[int, Snapshot] | None = None

    def cool_from_start(self, meter: Meter) -> None:
        self.tries[:] = 0
        super().cool_from_start(meter)

    def round_count(self) -> int:
        return min(max(ROUNDS_PER_ORDER * self.order_count, FEWEST_ROUNDS), MOST_ROUNDS)

    def prepare_round(self, share: float, hurried: bool) -> None:
        self.set_weights(share)
        self._leave_out_until_it_fits(sends_home=hurried)
        self.keep_if_best()

        self.before = None
        self.newcomers = np.zeros(0, int)
        # A round that is undone loses its annealing too, so a large day has some with no newcomers.
        may_rest = share >= UNDO_FROM and self.order_count > FEW_ORDERS
        rests = hurried or (may_rest and self.random.random() < RESTING_SHARE)
        if not rests and self._is_left().any():
            if share >= UNDO_FROM:
                snapshot = Snapshot.of(self.solution, self.table, self.task.surveyor.places)
                self.before = (self._left_out(), snapshot)
            self._put_some_in()
            if self.before and len(self.newcomers):
                self._make_room()
        self.set_controls(share)

    def make_moves(self, number: int, worker: Worker, router: Router, moves: int) -> None:
        own = self.newcomers[self.solution.owner[self.newcomers] == number]
        if len(own):
            share = min(NEWCOMERS_SHARE / len(own), MOST_DRAWS_PER_NEWCOMER)
            more_draws = np.repeat(own, int(share * len(worker.orders)))
            worker = worker._replace(orders=np.append(worker.orders, more_draws))
        super().make_moves(number, worker, router, moves)

    def finish_round(self, share: float) -> None:
        self.time_all()
        self._leave_out_until_it_fits(sends_home=False)
        if self.before and self._left_out() > self.before[0]:
            self.before[1].restore()
            self.time_all()
        self.tries[~self._is_left()] = 0
        self.keep_if_best()

    def rank(self) -> Rank:
        rank = super().rank()
        return rank._replace(violations=rank.violations._replace(left_out=self._left_out()))

    def _is_left(self) -> Flags:
        return np.asarray(self.solution.batch_of[self.parcels.first_order] == LEFT_OUT)

    def _left_out(self) -> int:
        """One number, in which a parcel that is left outweighs all less urgent ones together."""
        return int.from_bytes(np.packbits(self._is_left()).tobytes(), "big")

    def _picker_of_order(self) -> Ints:
        rows = self.solution.batch_of
        return np.where(rows == LEFT_OUT, LEFT_OUT, self.solution.batches["picker"][rows])

    def _leave_out_until_it_fits(self, sends_home: bool) -> None:
        """With `sends_home`, whoever has less than `min_work_s` loses their parcels too."""
        while True:
            tallies = self.timed.tallies
            is_over = tallies["overrun_s"] > ROUNDING_S
            if sends_home and not is_over.any() and self.best.rank.violations.overrun_s:
                is_over = tallies["underwork_s"] > ROUNDING_S
            if not is_over.any():
                return
            overtime_s = np.maximum(tallies["done_s"] - self.table.limits["end_s"], 0)
            picker_of_order = self._picker_of_order()
            is_lost = np.zeros(len(self.parcels), bool)
            for picker in np.flatnonzero(is_over):
                own = np.unique(self.parcels.of_order[picker_of_order == picker])
                lost_share = LOSS_PER_STEP * overtime_s[picker] / max(tallies["done_s"][picker], 1)
                is_lost[own[-max(int(lost_share * len(own)), 1) :]] = True
            self._leave_out(np.flatnonzero(is_lost))

    def _make_room(self) -> None:
        """By chance: on the newcomers' own pickers, or anywhere, or not until after the round."""
        where = self.random.choice(["own pickers", "anywhere", "nowhere"])
        if where == "own pickers":
            self._leave_out_until_it_fits(sends_home=False)
        elif where == "anywhere":
            planned = np.flatnonzero(~self._is_left())
            less_urgent = planned[planned > self.parcels.of_order[self.newcomers].min()]
            self._leave_out(less_urgent[-self.random.integers(1, MOST_GIVING_WAY + 1) :])

    def _leave_out(self, parcels: Ints) -> None:
        orders = np.flatnonzero(np.isin(self.parcels.of_order, parcels))
        self._evaluate(take_out(self.solution, self.table, orders), has_routes=True)

    def _put_some_in(self) -> None:
        """Try the most urgent parcels that there may be room for. Those that often failed rest."""
        parcels = self.parcels
        picker_of_order = self._picker_of_order()
        is_planned = picker_of_order != LEFT_OUT
        batched_share = self.cost_s() / max(parcels.alone_s[is_planned].sum(), ROUNDING_S)
        order_s = parcels.alone_s * (batched_share or 1.0)
        slack_s = self.available_s - self.table.tallies["worked_s"]
        # By parcel and picker, the time of all that is planned and less urgent.
        yielding_s = np.zeros((len(parcels) + 1, len(slack_s)))
        cells = (parcels.of_order[is_planned], picker_of_order[is_planned])
        np.add.at(yielding_s, cells, order_s[is_planned])
        yielding_s = np.cumsum(yielding_s[::-1], axis=0)[::-1][1:]

        is_awake = self.random.random(len(parcels)) < 1 / (1 + self.tries)
        waiting = np.flatnonzero(self._is_left() & parcels.has_hope & is_awake)
        hoped_s = np.bincount(parcels.of_order, order_s) * self.random.random(len(parcels))
        most = round(max(MOST_PUT_IN * len(parcels), 2) ** self.random.random())
        if not is_planned.any() or slack_s.sum() > MOST_PUT_IN * self.cost_s():
            most *= 2
        rows: list[int] = []
        gamble = waiting[:1]  # however little room there seems to be
        seems_to_fit = (slack_s + yielding_s[waiting]).clip(0).sum(axis=1) >= hoped_s[waiting]
        for parcel in np.union1d(gamble, waiting[seems_to_fit]).tolist():
            room_s = slack_s + yielding_s[parcel]
            added = self._put_in(parcel, room_s, slack_s, order_s, hoped_s[parcel] * bool(rows))
            rows += added
            most -= bool(added)
            if not most:
                break
        self.newcomers = np.flatnonzero(~is_planned & (self.solution.batch_of != LEFT_OUT))
        self._evaluate(np.array(rows, int), has_routes=False)

    def _put_in(
        self, parcel: int, room_s: Floats, slack_s: Floats, order_s: Floats, hoped_s: float
    ) -> list[int]:
        """Give each bundle to an able picker with room, and take that off `slack_s`."""
        parcels = self.parcels
        bundles = parcels.bundles_in[parcel]
        has_turns = self.table.tallies["count"] + len(bundles) <= self.table.turns.shape[1]
        is_able = parcels.is_able[bundles] & has_turns
        if not is_able.any(axis=1).all() or room_s[is_able.any(axis=0)].clip(0).sum() < hoped_s:
            return []
        self.tries[parcel] += 1
        rows = []
        for bundle, able in zip(bundles, map(np.flatnonzero, is_able), strict=True):
            orders = parcels.bundles.groups[bundle]
            needed_s = order_s[orders].sum()
            # Any slack that suffices is as good as another, and so is any room.
            merit = 2 * (slack_s[able] >= needed_s) + np.clip(
                room_s[able] / (needed_s + ROUNDING_S), 0, 1
            )
            picker = int(able[(merit + self.random.random(len(able)) / 2).argmax()])
            slack_s[picker] -= needed_s
            room_s[picker] -= needed_s
            place = self._draw_place(orders, picker)
            cart = self._draw_cart(bundle, picker)
            rows.append(
                put_in(self.solution, self.table, orders, picker=picker, place=place, cart=cart)
            )
        return rows

    def _draw_place(self, orders: Ints, picker: int) -> int:
        """Any place in the picker's day after the orders' release."""
        count = self.table.tallies["count"][picker]
        release_s = self.table.windows["release_s"][orders].max()
        earliest = np.count_nonzero(self.table.turns["end_s"][picker, :count] < release_s)
        return int(self.random.integers(earliest, count + 1))

    def _draw_cart(self, bundle: int, picker: int) -> int:
        """The preferred kind that would do, or any one if all of those are scarce."""
        problem = self.task.problem
        would_do = self.parcels.bundles.fits[bundle] & problem.may_use[:, picker]
        kinds = self.parcels.preferred_kinds[would_do[self.parcels.preferred_kinds]]
        return int(self.random.choice(kinds) if problem.scarce_kinds[kinds[0]] else kinds[0])

    def _evaluate(self, rows: Ints, has_routes: bool) -> None:
        batches, members = self.solution.batches, self.solution.members
        self.surveyors[0].evaluate_rows(batches, members, rows, self.effort, has_routes)
        self.time_all()
