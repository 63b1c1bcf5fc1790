"""The restricted master program, which mixes placements within the work, slots and moves.

Articles are taken in groups. Each column is one placement of one group, and each group's columns
have weights that add up to one.
"""

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

from pickwise.optimize.assignment.decomposition.staffing_model import (
    MAKESPAN,
    Bounds,
    StaffingModel,
    Terms,
)
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.highs import interruptible
from pickwise.warehouse.arrays import Floats, Ints

MOVES = "moves"  # the variable that counts them
SHORTEST_SOLVE_S = 0.3


class Duals(NamedTuple):
    """The dual solution of the master program."""

    prices: Floats  # of the resources
    group_costs: Floats  # a new placement of a group pays off if it costs less than this


class Master:
    """A linear program with rows for the resources, for the groups, and for the staffing limits.

    `extra_work` and `extra_slots` are artificial variables for finding a first feasible mix. They
    are held at zero until `set_upper_bound` frees them.
    """

    def __init__(
        self,
        problem: Problem,
        staffing: StaffingModel,
        groups: int,
        fixed_usage: Floats | None = None,
    ) -> None:
        """Start with no placements. `fixed_usage` is that of the articles in no group."""
        devices = range(problem.device_count)
        self.extra_work = [f"extra_work_s[{device}]" for device in devices]
        self.extra_slots = [f"extra_slots[{device}]" for device in devices]
        self._groups = groups
        self._resources = 2 * problem.device_count + 1
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-9)

        variables = staffing.variables
        variables |= dict.fromkeys(self.extra_work + self.extra_slots, Bounds(high=0.0))
        variables[MOVES] = Bounds(high=problem.most_moves)
        self._columns = {name: column for column, name in enumerate(variables)}
        lows, highs = np.array(list(variables.values())).T
        self._highs.addVars(len(variables), lows, highs)

        self._add_resource_rows(problem, staffing, fixed_usage)
        for _ in range(groups):
            self._add_row({}, least=1.0, most=1.0)
        for limit in staffing.limits.values():
            self._add_row(limit.terms, most=limit.most)
        self.set_objective({MAKESPAN: 1.0})

    def add_placements(self, groups: Ints, usage: Floats) -> None:
        """Add a column for each of these groups, from the same row of `usage`."""
        count = len(groups)
        resource_rows = np.tile(np.arange(self._resources), (count, 1))
        rows = np.column_stack([resource_rows, self._resources + groups])
        entries = np.column_stack([usage, np.ones(count)])
        nonzero = entries != 0
        lengths = nonzero.sum(axis=1)
        starts = np.cumsum(lengths) - lengths
        costs = np.zeros(count)
        lows = np.zeros(count)
        highs = np.full(count, np.inf)
        sparse_matrix = (lengths.sum(), starts, rows[nonzero], entries[nonzero])
        self._highs.addCols(count, costs, lows, highs, *sparse_matrix)

    def set_objective(self, objective: Terms) -> None:
        """Minimise these terms from now on."""
        costs = np.array([objective.get(name, 0.0) for name in self._columns])
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def set_upper_bound(self, variables: Iterable[str], most: float) -> None:
        """Keep each of these variables between zero and `most`."""
        for name in variables:
            self._highs.changeColBounds(self._columns[name], 0.0, most)

    def solve(self) -> float:
        """Solve the linear program, and return its value: infinity if it has none."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.inf
        return float(self._highs.getObjectiveValue())

    def solve_integer(self, budget: Budget, *, target: float, gap: float, nodes: int) -> bool:
        """Choose one placement for each group, and say whether a feasible choice was found."""
        placements = np.arange(len(self._columns), self._highs.getNumCol())
        integral = np.ones(len(placements), np.uint8)
        self._highs.changeColsIntegrality(len(placements), placements, integral)
        options = {
            "objective_target": target,
            "mip_rel_gap": gap,
            "mip_max_nodes": nodes,
            "mip_abs_gap": 0.0,
            "time_limit": max(budget.left_s, SHORTEST_SOLVE_S),
            "mip_allow_restart": False,
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        with interruptible(self._highs, budget):
            self._highs.run()
        status = self._highs.getInfo().primal_solution_status
        return bool(status == int(highspy.SolutionStatus.kSolutionStatusFeasible))

    def duals(self) -> Duals:
        """The dual values of the last solution."""
        row_duals = np.array(self._highs.getSolution().row_dual)
        prices = np.maximum(-row_duals[: self._resources], 0.0)
        return Duals(prices, row_duals[self._resources : self._resources + self._groups])

    def weights(self) -> Floats:
        """The weights of the placements in the last solution, in the order they were added."""
        return np.array(self._highs.getSolution().col_value)[len(self._columns) :]

    def _add_resource_rows(
        self, problem: Problem, staffing: StaffingModel, fixed_usage: Floats | None
    ) -> None:
        """For each resource: what placements use, less what variables supply, is within stock."""
        stock = np.concatenate([np.zeros(problem.device_count), problem.assortment.slots, [0.0]])
        if fixed_usage is not None:
            stock = stock - fixed_usage
        work_supplies = [
            capacity_s | {extra: 1.0}
            for capacity_s, extra in zip(staffing.capacity_s, self.extra_work, strict=True)
        ]
        slot_supplies = [{extra: 1.0} for extra in self.extra_slots]
        supplies = [*work_supplies, *slot_supplies, {MOVES: 1.0}]
        for supply, most in zip(supplies, stock, strict=True):
            self._add_row({name: -amount for name, amount in supply.items()}, most=most)

    def _add_row(self, terms: Terms, *, least: float = -np.inf, most: float) -> None:
        columns = [self._columns[name] for name in terms]
        self._highs.addRow(least, most, len(terms), columns, list(terms.values()))


def makespan_of(problem: Problem, staffing: StaffingModel, usage: Floats) -> float:
    """The least makespan that the staffing model allows for this total usage, or infinity."""
    return Master(problem, staffing, groups=0, fixed_usage=usage).solve()


def usage_by_group(group_of: Ints, usage: Floats, groups: int) -> Floats:
    """Add up the articles' rows of usage within each group."""
    sums = [np.bincount(group_of, resource, minlength=groups) for resource in usage.T]
    return np.column_stack(sums)
