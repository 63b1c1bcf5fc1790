"""Column generation: the best mix of whole placements, the prices that go with it, and so a lower bound."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.assignment.crew import MAKESPAN, Crew, Terms
from pickwise.optimize.assignment.master import MOVES, Master, group_sums
from pickwise.optimize.assignment.pricing import priced
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import some_of

# of articles, each with columns of its own: that takes fewer rounds than a single group
GROUPS = 24
MOST_ROUNDS = 1000
PRECISION = 1e-6
NO_CREW = "The staffing limits leave too little time for the work."


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A placement is known by the prices at which it was cheapest, so a mix is a few price lists with weights."""

    bound: float
    value: float
    prices: Floats  # at which the bound was found
    least: Floats  # each article's least cost at those
    price_lists: Floats
    group: Ints  # of each article
    weights: Floats  # a row for each price list, a column for each group
    work_s: Floats  # of the mix, at each device
    guide: Floats  # the prices of the last aim
    # whether some device's time is free, so that manpower was made least after the makespan
    idle: bool


class Impossible(Exception):
    """The message says why there is no placement, and what would mend that."""


class _Generator:
    def __init__(self, problem: Problem, crew: Crew, budget: Budget) -> None:
        count, devices = problem.assortment.per_slot.shape
        self.problem, self.budget, self.groups = problem, budget, min(GROUPS, count)
        self.group = (
            np.argsort(np.argsort(problem.assortment.demand, kind="stable")) * self.groups // count
        )
        self.master = Master(problem, crew, self.groups)
        self.price_lists: list[Floats] = []
        self.usage: list[Floats] = []  # of each group, at each price list
        self.prices: Floats = np.zeros(2 * devices + 1)
        self.least: Floats = np.zeros(count)
        for slot_price in (0.0, 1e6):
            self.extend(np.repeat([1.0, slot_price, slot_price], [devices, devices, 1]))

    def extend(self, prices: Floats) -> Floats:
        found = priced(self.problem, prices)
        self.usage.append(group_sums(self.group, found.usage, self.groups))
        self.master.offer(np.arange(self.groups), self.usage[-1])
        self.price_lists.append(prices)
        return found.least

    def minimise(
        self, objective: Terms, enough: float = 0.0, urgent: bool = True
    ) -> tuple[float, float]:
        """The best value and bound. It stops at a value that is `enough`; and with the budget, unless `urgent`."""
        self.master.aim(objective)
        value, bound = self.master.solve(), -np.inf
        for turn in range(MOST_ROUNDS):
            if value <= enough + 1e-9 or value - bound <= PRECISION * value:
                break
            if turn and not urgent and not self.budget.left_s:
                break
            prices, allowed = self.master.duals()
            least = self.extend(prices)
            if (lagrangian := value + least.sum() - allowed.sum()) > bound:
                bound, self.prices, self.least = lagrangian, prices, least
            value = self.master.solve()
        return value, min(max(bound, 0.0), value)


def relax(problem: Problem, crew: Crew, budget: Budget) -> Relaxation:
    """Raises `Impossible` if not even a mix fits."""
    generator = _Generator(problem, crew, budget)
    master = generator.master
    _find_room(problem, generator)
    value, bound = generator.minimise({MAKESPAN: 1.0}, urgent=False)
    prices, least = generator.prices, generator.least
    work_prices = prices[: len(crew.capacity_s)][problem.assortment.per_slot.any(axis=0)]
    if idle := bool(crew.manpower_s and work_prices.min() <= 1e-4 * work_prices.max()):
        master.limit({MAKESPAN: 1.0}, value * (1 + PRECISION))
        generator.minimise(crew.manpower_s, urgent=False)
    weights = master.weights().reshape(-1, generator.groups)
    used = weights.max(axis=1) > 1e-9
    lists = np.array(generator.price_lists)[used]
    work_s = (weights.ravel() @ np.vstack(generator.usage))[: len(crew.capacity_s)]
    return Relaxation(
        bound,
        value,
        prices,
        least,
        lists,
        generator.group,
        weights[used],
        work_s,
        generator.prices,
        idle,
    )


def _find_room(problem: Problem, generator: _Generator) -> None:
    """Do without extra slots, then without extra moves, then without extra time."""
    master, assortment = generator.master, problem.assortment
    master.limit(master.extra_slots | master.extra_work | {MOVES: 1.0}, np.inf)
    if np.isinf(master.solve()):
        raise Impossible(NO_CREW)
    missing, _ = generator.minimise(master.extra_slots)
    if missing > 1e-6:
        full = generator.prices[len(assortment.slots) : -1] > 0.5
        tied = assortment.articles.index[~assortment.per_slot[:, ~full].any(axis=1)]
        devices = some_of(assortment.devices.index[full])
        raise Impossible(
            f"There are too few slots: {len(tied):,} articles ({some_of(tied)}) can only go to {devices}, "
            f"with {assortment.slots[full].sum():,} slots. Add {round(missing):,}, or let them use other devices."
        )
    master.limit(master.extra_slots, 0.0)
    moves, fewest = generator.minimise({MOVES: 1.0}, problem.most_moves)
    if moves > problem.most_moves + 1e-6:
        needed = max(int(np.ceil(fewest - 1e-6)), int(problem.most_moves) + 1)
        forced = assortment.articles.index[problem.placed & ~problem.may_stay]
        reason = (
            f"{some_of(forced)} cannot stay"
            if len(forced) > problem.most_moves
            else "Slots must be freed"
        )
        raise Impossible(
            f"{reason}, so at least {needed:,} articles must move. Raise max_moves to that or more."
        )
    master.limit({MOVES: 1.0}, problem.most_moves)
    if generator.minimise(master.extra_work)[0] > 1e-6:
        raise Impossible(NO_CREW)
    master.limit(master.extra_work, 0.0)
