"""Column generation: the best mix of placements, the prices that go with it, and a lower bound."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickwise.optimize.assignment.decomposition.master import MOVES, Master, usage_by_group
from pickwise.optimize.assignment.decomposition.pricing import cheapest_placements
from pickwise.optimize.assignment.decomposition.staffing_model import MAKESPAN, StaffingModel, Terms
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Infeasible
from pickwise.optimize.assignment.workload import resource_vector
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import some_of

GROUPS = 24  # of articles, each with columns of its own: that takes fewer rounds than one group
MOST_ROUNDS = 1000
PRECISION = 1e-6
ZERO_WEIGHT = 1e-9
PROHIBITIVE_PRICE = 1e6
IDLE_PRICE_SHARE = 1e-4  # a device is idle if its work costs under this share of the dearest

TOO_LITTLE_TIME = "The staffing limits leave too little time for the work."


class Mix(NamedTuple):
    """A convex combination of placements. Each is known by the prices at which it was cheapest."""

    price_lists: Floats
    group_of: Ints  # each article
    weights: Floats  # a row for each price list, and a column for each group


class Pricing(NamedTuple):
    """Prices of the resources, and each article's least cost at those prices."""

    prices: Floats
    least_costs: Floats


class Optimum(NamedTuple):
    """How far column generation got with one objective."""

    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The optimum of the model if each group of articles may mix several placements."""

    bound: float  # on the makespan
    value: float  # the makespan of the mix
    mix: Mix
    work_s: Floats  # of the mix, at each device
    bound_pricing: Pricing  # at which the bound was found
    final_prices: Floats  # the best ones for the last objective
    has_idle_device: bool  # if so, manpower was minimised after the makespan


def relax(problem: Problem, staffing: StaffingModel, budget: Budget) -> Relaxation:
    """Minimise the makespan over mixes of placements. Raises `Infeasible` if no mix fits."""
    generator = _ColumnGenerator(problem, staffing, budget)
    _find_feasible_mix(problem, generator)
    makespan = generator.minimise({MAKESPAN: 1.0}, within_budget=True)
    bound_pricing = generator.best_pricing

    has_idle_device = bool(staffing.manpower_s) and _has_idle_device(problem, bound_pricing.prices)
    if has_idle_device:
        generator.master.set_upper_bound([MAKESPAN], makespan.value * (1 + PRECISION))
        generator.minimise(staffing.manpower_s, within_budget=True)

    return Relaxation(
        bound=makespan.bound,
        value=makespan.value,
        mix=generator.mix(),
        work_s=generator.total_usage()[: problem.device_count],
        bound_pricing=bound_pricing,
        final_prices=generator.best_pricing.prices,
        has_idle_device=has_idle_device,
    )


class _ColumnGenerator:
    """A master program, and the placements that pricing has given it so far."""

    def __init__(self, problem: Problem, staffing: StaffingModel, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._groups = min(GROUPS, problem.article_count)
        demand_rank = np.argsort(np.argsort(problem.assortment.demand, kind="stable"))
        self._group_of = demand_rank * self._groups // problem.article_count
        self._price_lists: list[Floats] = []
        self._usages: list[Floats] = []  # of each group, at each price list

        devices = problem.device_count
        self.master = Master(problem, staffing, self._groups)
        no_prices = resource_vector(devices, work=0.0, slot=0.0, move=0.0)
        self.best_pricing = Pricing(no_prices, np.zeros(problem.article_count))
        # Begin with the two extremes: least work, and fewest slots and moves.
        for price in (0.0, PROHIBITIVE_PRICE):
            self._add_columns(resource_vector(devices, work=1.0, slot=price, move=price))

    def minimise(
        self, objective: Terms, *, enough: float = 0.0, within_budget: bool = False
    ) -> Optimum:
        """Add columns until the value meets the Lagrangian bound, or is down to `enough`.

        If `within_budget`, it also stops when time is up, but not before there is a first bound.
        """
        self.master.set_objective(objective)
        value = self.master.solve()
        bound = -np.inf
        for rounds_done in range(MOST_ROUNDS):
            if value <= enough + 1e-9 or value - bound <= PRECISION * value:
                break
            if within_budget and rounds_done > 0 and not self._budget.left_s:
                break
            duals = self.master.duals()
            least_costs = self._add_columns(duals.prices)
            lagrangian = value + least_costs.sum() - duals.group_costs.sum()
            if lagrangian > bound:
                bound = lagrangian
                self.best_pricing = Pricing(duals.prices, least_costs)
            value = self.master.solve()
        return Optimum(value, bound=min(max(bound, 0.0), value))

    def mix(self) -> Mix:
        """The last solution, without the price lists that have no weight in it."""
        weights = self.master.weights().reshape(-1, self._groups)
        used = weights.max(axis=1) > ZERO_WEIGHT
        return Mix(np.array(self._price_lists)[used], self._group_of, weights[used])

    def total_usage(self) -> Floats:
        """The resources that the last solution uses."""
        return self.master.weights() @ np.vstack(self._usages)

    def _add_columns(self, prices: Floats) -> Floats:
        """Give each group its cheapest placement at the prices. Returns the least costs."""
        cheapest = cheapest_placements(self._problem, prices)
        usage = usage_by_group(self._group_of, cheapest.usage, self._groups)
        self.master.add_placements(np.arange(self._groups), usage)
        self._usages.append(usage)
        self._price_lists.append(prices)
        return cheapest.least_costs


def _has_idle_device(problem: Problem, prices: Floats) -> bool:
    """Whether work costs next to nothing at some device that can take an article."""
    can_take_some = problem.assortment.per_slot.any(axis=0)
    work_prices = prices[: problem.device_count][can_take_some]
    return bool(work_prices.min() <= IDLE_PRICE_SHARE * work_prices.max())


def _find_feasible_mix(problem: Problem, generator: _ColumnGenerator) -> None:
    """Phase one: do without extra slots, then without extra moves, then without extra time.

    Taking them one at a time tells which of them is lacking.
    """
    master = generator.master
    master.set_upper_bound([*master.extra_slots, *master.extra_work, MOVES], np.inf)
    if np.isinf(master.solve()):
        raise Infeasible(TOO_LITTLE_TIME)

    missing_slots = generator.minimise(_sum_of(master.extra_slots)).value
    if missing_slots > PRECISION:
        raise _too_few_slots(problem, missing_slots, generator.best_pricing.prices)
    master.set_upper_bound(master.extra_slots, 0.0)

    moves = generator.minimise({MOVES: 1.0}, enough=problem.most_moves)
    if moves.value > problem.most_moves + PRECISION:
        raise _too_few_moves(problem, moves.bound)
    master.set_upper_bound([MOVES], problem.most_moves)

    missing_s = generator.minimise(_sum_of(master.extra_work)).value
    if missing_s > PRECISION:
        raise Infeasible(TOO_LITTLE_TIME)
    master.set_upper_bound(master.extra_work, 0.0)


def _sum_of(variables: Iterable[str]) -> Terms:
    return dict.fromkeys(variables, 1.0)


def _too_few_slots(problem: Problem, missing: float, prices: Floats) -> Infeasible:
    """Name the devices that are full, and the articles that can go nowhere else."""
    assortment = problem.assortment
    slot_prices = prices[problem.device_count : -1]
    full = slot_prices > 0.5  # one more slot there is one fewer missing
    fits_elsewhere = assortment.per_slot[:, ~full].any(axis=1)
    confined = assortment.articles.index[~fits_elsewhere]
    devices = some_of(assortment.devices.index[full])
    return Infeasible(
        f"There are too few slots: {len(confined):,} articles ({some_of(confined)}) "
        f"can only go to {devices}, with {assortment.slots[full].sum():,} slots. "
        f"Add {round(missing):,}, or let them use other devices."
    )


def _too_few_moves(problem: Problem, bound: float) -> Infeasible:
    """Say how many moves it takes at least, and why."""
    needed = max(int(np.ceil(bound - PRECISION)), int(problem.most_moves) + 1)
    must_move = problem.assortment.articles.index[problem.already_placed & ~problem.may_stay]
    reason = "Slots must be freed"
    if len(must_move) > problem.most_moves:
        reason = f"{some_of(must_move)} cannot stay"
    return Infeasible(
        f"{reason}, so at least {needed:,} articles must move. Raise max_moves to that or more."
    )
