"""Column generation: the linear relaxation of partitioning some orders, and its pool of batches."""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.optimize.batching.partition.beam import beam_search
from pickwise.optimize.batching.partition.centre import STEPS, steps_to_centre
from pickwise.optimize.batching.partition.context import Context
from pickwise.optimize.batching.partition.cuts import (
    MOST_CUTS,
    SEED_ORDERS,
    byte_sums,
    carts_for,
    masks_of,
    violated_cuts,
)
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.batching.partition.pricing import DualPrices, subtract_duals
from pickwise.optimize.batching.partition.simplex import solved_root
from pickwise.optimize.batching.partition.tableau import ROOT, Columns, root_solution
from pickwise.optimize.kernels import HUGE
from pickwise.warehouse.arrays import Flags, Floats, Ints

# Numbers of batches, for each order:
IN_SIMPLEX = 15
IN_BEAM = 45
IN_CENTRING = 60
WORTH_FINDING = 40
MOST_IN_POOL = 400
LEFT_IN_POOL = MOST_IN_POOL * 2 // 3

# Shares of a typical batch's time:
SOFTNESS = 0.005
PERTURBATION = 0.003  # of each dual in pricing, which would else circle among a few near copies
MOST_REDUCED_COST = 0.06  # of a batch that pricing looks for
GUESSED_RISE = 0.02  # of the bound, when a batch outside the solution is forced in
SURPLUS_COST = 0.5  # of each batch beyond the number that a relaxation is held to
TIE_BREAK = 1e-6

SOFTNESSES_IN_REACH = 5  # pricing at soft duals looks that much further
CUTS_AT_ONCE = 8
LEAST_CUT_DUAL_S = 1e-6

# Units of work:
WORK_PER_REDUCED_ENTRY = 10
WORK_TO_START_REDUCING = 100_000
WORK_PER_CENTRED_ENTRY = 3
WORK_TO_START_A_STEP = 60_000
WORK_PER_SEPARATED_PAIR = 3


@dataclass(frozen=True, eq=False)
class Duals:
    """What each order and each cut is worth, in seconds."""

    orders: Floats  # of all the day's orders, and one more for the padding
    cuts: Floats

    def with_cuts(self, is_kept: Flags, added: int) -> "Duals":
        """The duals of the cuts that are kept, and zeros for that many new ones."""
        return Duals(self.orders, np.append(self.cuts[is_kept], np.zeros(added)))


class _Master(NamedTuple):
    """Some of the pool as a problem for the simplex."""

    rows: Ints  # of the pool; their columns follow the surpluses
    columns: Columns
    duals: Duals  # at which the columns' costs are reduced


class Relaxation:
    """The relaxation of partitioning some of the day's orders.

    It keeps two sets of duals. `centre` lies amid the optimal ones and steers the pricing. `vertex`
    belongs to the last simplex solution, whose rows of the pool are `basic`, at `values`.
    """

    def __init__(
        self, context: Context, incumbent: Pool, pool: Pool, parent: "Relaxation | None"
    ) -> None:
        """Relax the orders that `incumbent` partitions. `pool` has more batches of them.

        A `parent` covers these orders and more, and lends its cuts and duals.
        """
        self.context = context
        self.orders = incumbent.orders
        self.fills = context.fills[self.orders]
        self.place_of = np.full(context.order_count + 1, PADDING)  # of each order, among `orders`
        self.place_of[self.orders] = np.arange(len(self.orders))

        self.pool = (context.singles[self.orders] + incumbent + pool).distinct()
        # The single orders and the incumbent keep the relaxation solvable, and are never dropped.
        self.lasting_rows = len(self.orders) + np.count_nonzero(incumbent.sizes > 1)
        self.is_explored = np.zeros(len(self.pool), bool)
        self.basic: Ints = np.zeros(0, int)
        self.values: Floats = np.zeros(0)
        self.value_s = incumbent.total_s
        self.surplus_cost_s = 0.0

        self.cut_sets: Flags
        self.centre: Duals
        if parent:
            is_binding = np.append(True, parent.centre.cuts[1:] > 0)
            self.cut_sets = parent.cut_sets[is_binding][:, parent.place_of[self.orders]]
            cut_duals = np.maximum(parent.centre.cuts[is_binding], 0.0)
            self.centre = Duals(parent.centre.orders, cut_duals)
        else:
            self.cut_sets = np.ones((1, len(self.orders)), bool)
            self.centre = self._duals_by_load(incumbent)
        self.vertex = self.centre
        self.cut_needs = carts_for(self.cut_sets, self.fills)

    @property
    def batch_count(self) -> float:
        """How many batches the solution has, which may be a fraction."""
        return float(self.values.sum())

    def held_to(self, batch_count: int) -> "Relaxation":
        """A copy with that many batches. A fraction of one hides a cost that comes due late."""
        held = copy.copy(self)
        held.is_explored = self.is_explored.copy()
        held.cut_needs = np.append(batch_count, self.cut_needs[1:])
        wants_more = batch_count < self.batch_count
        held.surplus_cost_s = SURPLUS_COST * self.context.batch_s if wants_more else 0.0
        return held

    def reduced_costs_s(self, duals: Duals, pool: Pool) -> Floats:
        """The reduced cost of each batch of a pool."""
        costs_s = pool.times_s.copy()
        subtract_duals(pool.members, self._prices(duals), costs_s)
        self.context.spend(WORK_PER_REDUCED_ENTRY * pool.members.size + WORK_TO_START_REDUCING)
        return costs_s

    def likeliest_batches(self, per_order: int) -> Pool:
        """That many batches for each order, the lowest reduced cost first."""
        rows = np.argsort(self.reduced_costs_s(self.centre, self.pool), kind="stable")
        return self.pool[rows[: per_order * len(self.orders)]]

    def price_at_centre(self, softness: float, seeds_per_order: float) -> None:
        """Centre the duals with that multiple of the usual softness, and find batches for them."""
        if not self.context.may_go_on():
            return
        self._recentre(softness)
        noise = self.context.random.standard_normal(len(self.place_of))
        perturbed_s = self.centre.orders + PERTURBATION * self.context.batch_s * noise
        most_cost = MOST_REDUCED_COST + SOFTNESSES_IN_REACH * softness * SOFTNESS
        self._price(Duals(perturbed_s, self.centre.cuts), seeds_per_order, most_cost)

    def price_at_vertex(self, seeds_per_order: float) -> None:
        """Find batches that would improve the last simplex solution."""
        self.is_explored[self.basic] = False
        self._price(self.vertex, seeds_per_order, MOST_REDUCED_COST)

    def solve(self) -> None:
        """Centre the duals, and solve by the simplex over the batches that they favour."""
        if not self.context.may_go_on():
            return
        self._recentre(softness=1.0)
        master = self._master(IN_SIMPLEX)
        lp = solved_root(master.columns, slots=1)
        self.context.spend(lp.nodes["work"][ROOT])
        if lp.nodes["bound"][ROOT] >= HUGE:
            return  # rounding has spoilt the inverse, and the last solution stands
        solution = root_solution(lp, master.columns.costs)
        cut_count = len(self.cut_needs)
        is_batch = solution.columns >= cut_count
        self.basic = master.rows[solution.columns[is_batch] - cut_count]
        self.values = solution.values[is_batch]
        self.vertex = self._moved(master.duals, solution.duals)
        self.value_s = self._dual_value_s(self.vertex)

    def add_cuts(self) -> None:
        """Add cuts that the last solution violates. If room is short, slack ones make way."""
        has_room = len(self.cut_needs) <= MOST_CUTS - CUTS_AT_ONCE
        is_kept = np.append(True, self.vertex.cuts[1:] > LEAST_CUT_DUAL_S) | has_room
        room = min(CUTS_AT_ONCE, MOST_CUTS - int(is_kept.sum()))
        members = self.place_of[self.pool.members[self.basic]]
        new_sets = violated_cuts(members, self.values, self.fills, room, self.context.random)
        self.context.spend(WORK_PER_SEPARATED_PAIR * SEED_ORDERS * len(self.orders) ** 2)

        self.cut_sets = np.vstack([self.cut_sets[is_kept], new_sets])
        self.cut_needs = np.append(self.cut_needs[is_kept], carts_for(new_sets, self.fills))
        self.centre = self.centre.with_cuts(is_kept, len(new_sets))
        self.vertex = self.vertex.with_cuts(is_kept, len(new_sets))

    def choose_batches(self, width: int, ceiling_s: float, depth: float) -> Pool:
        """The batches that a beam search chooses, in turn, for a partition under the ceiling.

        They may cover no more than the share `depth` of the orders.
        """
        if not self.context.may_go_on():
            return self.pool[:0]
        master = self._master(IN_BEAM)
        chosen = beam_search(
            master.columns,
            width,
            ceiling=ceiling_s - self._dual_value_s(master.duals),
            rise=GUESSED_RISE * self.context.batch_s,
            depth=depth,
            spend=self.context.spend,
        )
        return self.pool[master.rows[chosen - len(self.cut_needs)]]

    def _duals_by_load(self, partition: Pool) -> Duals:
        """First duals: each order is worth its share of its batch's time, by load."""
        rows = partition.batch_of()
        shares = self.fills / np.bincount(rows, self.fills)[rows]
        return Duals(self._for_whole_day(partition.times_s[rows] * shares), np.zeros(1))

    def _price(self, duals: Duals, seeds_per_order: float, most_cost: float) -> None:
        """Look for new batches around the best ones that have not been explored."""
        order_count = len(self.orders)
        if len(self.pool) > MOST_IN_POOL * order_count:
            self._shrink_pool()
        costs_s = self.reduced_costs_s(duals, self.pool)
        wanted = WORTH_FINDING * order_count
        below_s = most_cost * self.context.batch_s
        if len(costs_s) > wanted:
            below_s = min(np.partition(costs_s, wanted)[wanted], below_s)

        unexplored_costs_s = np.where(self.is_explored, np.inf, costs_s)
        seeds = _places_of_least(unexplored_costs_s, int(seeds_per_order * order_count))
        seeds = self.context.random.permutation(seeds[unexplored_costs_s[seeds] <= below_s])
        found, seeds_done = self.context.price_around(
            self.pool, seeds, self.orders, self._prices(duals), below_s, enough=wanted
        )
        self.is_explored[seeds[:seeds_done]] = True
        self.is_explored = np.append(self.is_explored, np.zeros(len(found), bool))
        self.pool = self.pool + found

    def _shrink_pool(self) -> None:
        rows = self._best_rows(LEFT_IN_POOL)
        self.pool = self.pool[rows]
        self.is_explored = self.is_explored[rows]
        self.basic = np.searchsorted(rows, self.basic)

    def _recentre(self, softness: float) -> None:
        columns = self._columns(self._best_rows(IN_CENTRING))
        steps_s = steps_to_centre(columns, softness * SOFTNESS * self.context.batch_s)
        self.centre = self._moved(self.centre, steps_s)
        step_work = WORK_PER_CENTRED_ENTRY * columns.members.size + WORK_TO_START_A_STEP
        self.context.spend(STEPS * step_work)

    def _moved(self, duals: Duals, steps_s: Floats) -> Duals:
        """`steps_s` has an entry for each of `orders`, and then one for each cut."""
        order_steps_s, cut_steps_s = np.split(steps_s, [len(self.orders)])
        return Duals(duals.orders + self._for_whole_day(order_steps_s), duals.cuts + cut_steps_s)

    def _for_whole_day(self, values: Floats) -> Floats:
        """From a value for each of `orders` to one for each of the day's, with 0 for the others."""
        return np.append(values, 0.0)[self.place_of]

    def _dual_value_s(self, duals: Duals) -> float:
        return float(duals.orders[self.orders].sum() + (duals.cuts * self.cut_needs).sum())

    def _prices(self, duals: Duals) -> DualPrices:
        masks = masks_of(self.cut_sets)[self.place_of]
        return DualPrices(duals.orders, masks, byte_sums(duals.cuts))

    def _best_rows(self, per_order: int) -> Ints:
        """That many rows by the centre, half as many by the vertex, and those that must stay."""
        count = per_order * len(self.orders)
        is_chosen = np.zeros(len(self.pool), bool)
        is_chosen[: self.lasting_rows] = True
        is_chosen[self.basic] = True
        at_centre_s = self.reduced_costs_s(self.centre, self.pool)
        is_chosen[_places_of_least(at_centre_s, count)] = True
        if len(self.basic):
            at_vertex_s = self.reduced_costs_s(self.vertex, self.pool)
            is_chosen[_places_of_least(at_vertex_s, count // 2)] = True
        return np.flatnonzero(is_chosen)

    def _columns(self, rows: Ints) -> Columns:
        """The surpluses and these rows of the pool, with their reduced costs at the centre."""
        pool = self.pool[rows]
        width = int(pool.sizes.max())
        surpluses = np.full((len(self.cut_needs), width), PADDING)
        members = np.vstack([surpluses, self.place_of[pool.members[:, :width]]])
        costs_s = np.append(self.centre.cuts, self.reduced_costs_s(self.centre, pool))
        costs_s[0] += self.surplus_cost_s  # cut 0 counts the batches
        return Columns(members, costs_s, self.fills, masks_of(self.cut_sets), self.cut_needs)

    def _master(self, per_order: int) -> _Master:
        """The best rows for the dual simplex, which must start from costs that are not negative."""
        rows = self._best_rows(per_order)
        columns = self._columns(rows)
        sizes = np.count_nonzero(columns.members != PADDING, axis=1)
        batches = slice(len(self.cut_needs), None)
        shift_s = float((columns.costs[batches] / sizes[batches]).min())
        noise_s = TIE_BREAK * self.context.batch_s * self.context.random.random(len(sizes))
        costs_s = np.maximum(columns.costs - shift_s * sizes, 0.0) + noise_s
        duals = Duals(self.centre.orders + shift_s, self.centre.cuts)
        return _Master(rows, columns._replace(costs=costs_s), duals)


def _places_of_least(values: Floats, count: int) -> Ints:
    """The places of that many least values. Ties make it more, up to twice as many."""
    if count >= len(values):
        return np.arange(len(values))
    threshold = np.partition(values, count)[count]
    return np.flatnonzero(values <= threshold)[: 2 * count]
