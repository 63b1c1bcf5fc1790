"""The linear program that mixes placements: one is chosen for each group of articles, within work, slots and moves."""

import highspy
import numpy as np

from pickwise.optimize.assignment.crew import MAKESPAN, Crew, Terms
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.highs import interruptible
from pickwise.warehouse.arrays import Floats, Ints

MOVES = "moves"


class Master:
    """Its first rows are the columns of a placement's `usage`. `settled` is the usage of the articles in no group."""

    def __init__(
        self, problem: Problem, crew: Crew, groups: int, settled: Floats | None = None
    ) -> None:
        slots, self.highs = problem.assortment.slots, highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self.extra_work = {f"extra_work_s[{device}]": 1.0 for device in range(len(slots))}
        self.extra_slots = {f"extra_slots[{device}]": 1.0 for device in range(len(slots))}
        bounds = crew.variables | dict.fromkeys(self.extra_work | self.extra_slots, (0.0, 0.0))
        bounds[MOVES] = 0.0, problem.most_moves
        self.columns = {name: column for column, name in enumerate(bounds)}
        self.highs.addVars(len(bounds), *np.array(list(bounds.values())).T)

        room = np.concatenate([np.zeros(len(slots)), slots, [0.0]]) - (
            0.0 if settled is None else settled
        )
        supplies = [
            terms | {extra: 1.0}
            for terms, extra in zip(crew.capacity_s, self.extra_work, strict=True)
        ]
        supplies += [{name: 1.0} for name in (*self.extra_slots, MOVES)]
        for supply, most in zip(supplies, room, strict=True):
            self._add_row({name: -share for name, share in supply.items()}, -np.inf, most)
        for _ in range(groups):
            self._add_row({}, 1.0, 1.0)
        for terms, most in crew.limits.values():
            self._add_row(terms, -np.inf, most)
        self.resources, self.groups = len(room), groups
        self.aim({MAKESPAN: 1.0})

    def offer(self, groups: Ints, usage: Floats) -> None:
        """Add a placement for each of these groups."""
        count = len(groups)
        rows = np.column_stack(
            [np.tile(np.arange(self.resources), (count, 1)), self.resources + groups]
        )
        entries = np.column_stack([usage, np.ones(count)])
        used = entries != 0
        starts = np.cumsum(used.sum(axis=1)) - used.sum(axis=1)
        zeros = np.zeros(count)
        self.highs.addCols(
            count, zeros, zeros, zeros + np.inf, used.sum(), starts, rows[used], entries[used]
        )

    def aim(self, objective: Terms) -> None:
        costs = np.array([objective.get(name, 0.0) for name in self.columns])
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def limit(self, variables: Terms, most: float) -> None:
        for name in variables:
            self.highs.changeColBounds(self.columns[name], 0.0, most)

    def solve(self) -> float:
        """The least value, or infinity if there is none."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.inf
        return float(self.highs.getObjectiveValue())

    def solve_whole(self, budget: Budget, target: float, gap: float, nodes: int) -> bool:
        """Choose one placement for each group, and say whether that was possible."""
        offered = np.arange(len(self.columns), self.highs.getNumCol())
        self.highs.changeColsIntegrality(len(offered), offered, np.ones(len(offered), np.uint8))
        options = {
            "objective_target": target,
            "mip_rel_gap": gap,
            "mip_max_nodes": nodes,
            "mip_abs_gap": 0.0,
        }
        for name, value in (
            options | {"time_limit": max(budget.left_s, 0.3), "mip_allow_restart": False}
        ).items():
            self.highs.setOptionValue(name, value)
        with interruptible(self.highs, budget):
            self.highs.run()
        return bool(self.highs.getInfo().primal_solution_status == 2)

    def duals(self) -> tuple[Floats, Floats]:
        """The price of each resource, and what each group's placement may cost at those prices."""
        duals = np.array(self.highs.getSolution().row_dual)
        return np.maximum(-duals[: self.resources], 0.0), duals[
            self.resources : self.resources + self.groups
        ]

    def weights(self) -> Floats:
        """Of the placements, in the order offered."""
        return np.array(self.highs.getSolution().col_value)[len(self.columns) :]

    def _add_row(self, terms: Terms, least: float, most: float) -> None:
        self.highs.addRow(
            least, most, len(terms), [self.columns[name] for name in terms], list(terms.values())
        )


def value_of(problem: Problem, crew: Crew, usage: Floats) -> float:
    """The least makespan that the crew's rows allow for this total usage."""
    return Master(problem, crew, 0, usage).solve()


def group_sums(group: Ints, usage: Floats, groups: int) -> Floats:
    return np.column_stack([np.bincount(group, column, groups) for column in usage.T])
