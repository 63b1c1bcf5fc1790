"""The model in Pyomo, over all articles or only those still in doubt.

As in the papers of Gössinger, Pishchulov and Dobos, j is an article and i a device. Labels such
as ADA1b are those of their constraints.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from pickwise.optimize.assignment.decomposition.relaxation import Pricing, Relaxation
from pickwise.optimize.assignment.decomposition.staffing_model import MAKESPAN, StaffingModel, Terms
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Placement
from pickwise.optimize.assignment.workload import usage_of, usage_without
from pickwise.warehouse.arrays import Floats, Ints

ROUNDING_ERROR = 1e-9

DevicesOf = dict[int, list[int]]  # for each free article, the devices that can take it


@dataclass(frozen=True, eq=False)
class Form:
    """A model in which the `free` articles can go anywhere, and the others stay as in `start`."""

    problem: Problem
    model: pyo.ConcreteModel
    free: Ints
    start: Placement
    work_s: list[NumericValue]  # at each device

    def aim_at(self, objective: Terms, *, makespan_s: float) -> None:
        """Fix the makespan of a linear form, and minimise other staffing variables instead."""
        self.model.staffing[MAKESPAN].fix(makespan_s)
        self.model.objective.set_value(_expression(self.model, objective))

    def placement(self) -> Placement:
        """The solver's answer, cleared of its rounding errors and of slots that it left unused."""
        assortment = self.problem.assortment
        shares, slots = self.start.copy()
        shares[self.free] = 0.0
        slots[self.free] = 0
        for pair in self.model.pairs:
            slots[pair] = round(self.model.slots[pair].value or 0)
            share = self.model.share[pair].value
            if slots[pair] and share > ROUNDING_ERROR:
                shares[pair] = share
        pieces = shares * (assortment.demand / shares.sum(axis=1))[:, None]

        loads = pieces / np.maximum(assortment.per_slot, 1)
        slots_needed = np.ceil(loads - ROUNDING_ERROR).clip(min=pieces > 0).astype(int)
        # To free a slot of an article that otherwise stays would be a move.
        stays = (slots == self.problem.current_slots).all(axis=1, keepdims=True)
        return Placement(pieces, np.where(stays, slots, np.minimum(slots, slots_needed)))


def article_side(
    problem: Problem, free: Ints | None = None, start: Placement | None = None
) -> Form:
    """The part of the model that places articles, without staffing or an objective."""
    if free is None:
        free = np.arange(problem.article_count)
    if start is None:
        start = Placement.empty(problem.article_count, problem.device_count)
    per_slot = problem.assortment.per_slot
    devices_of = {int(j): np.flatnonzero(per_slot[j]).tolist() for j in free}
    fixed_usage = usage_without(usage_of(problem, start), free)

    model = pyo.ConcreteModel()
    _add_placement(model, problem, devices_of, start)
    work_s = _add_devices(model, problem, devices_of, fixed_usage)
    _add_move_limit(model, problem, devices_of, fixed_moves=float(fixed_usage[-1]))
    return Form(problem, model, free, start, work_s)


def linear_form(
    problem: Problem,
    staffing: StaffingModel,
    free: Ints | None = None,
    start: Placement | None = None,
    relaxation: Relaxation | None = None,
) -> Form:
    """The whole linear model, which minimises the makespan.

    A relaxation's prices give one cut an article, which lifts the model's bound to its own.
    """
    form = article_side(problem, free, start)
    model = form.model
    bounds = staffing.variables
    model.staffing = pyo.Var(list(bounds), bounds=lambda _, name: tuple(bounds[name]))

    model.staffing_limits = pyo.ConstraintList()
    for limit in staffing.limits.values():
        model.staffing_limits.add(_expression(model, limit.terms) <= limit.most)
    model.work_done = pyo.ConstraintList()  # ADAMA1
    for work_s, capacity_s in zip(form.work_s, staffing.capacity_s, strict=True):
        model.work_done.add(work_s <= _expression(model, capacity_s))
    model.objective = pyo.Objective(expr=model.staffing[MAKESPAN])

    if relaxation and relaxation.bound_pricing.prices.any():
        _add_cost_cuts(form, relaxation.bound_pricing)
    return form


def _add_placement(
    model: pyo.ConcreteModel, problem: Problem, devices_of: DevicesOf, start: Placement
) -> None:
    """Add each article's share, slots and replenishments at each of its devices."""
    assortment = problem.assortment
    loads = (assortment.demand[:, None] / np.maximum(assortment.per_slot, 1)).tolist()
    current_slots = problem.current_slots

    def slot_bounds(_: pyo.Model, j: int, i: int) -> tuple[int, int]:
        """These stand in for ADA2c, which would forbid a demand of under one piece."""
        return 0, max(int(np.ceil(loads[j][i])), int(current_slots[j, i]))

    def replenishment_bounds(_: pyo.Model, j: int, i: int) -> tuple[float, float]:
        return 0, max(loads[j][i] - 1, 0)

    pairs = [(j, i) for j, devices in devices_of.items() for i in devices]
    model.pairs = pyo.Set(initialize=pairs, dimen=2)  # ADA1c
    model.share = pyo.Var(model.pairs, bounds=(0, 1))
    model.slots = pyo.Var(
        model.pairs,
        domain=pyo.NonNegativeIntegers,
        bounds=slot_bounds,
        initialize=lambda _, j, i: int(start.slots[j, i]),
    )
    model.replenishments = pyo.Var(model.pairs, bounds=replenishment_bounds)  # ADA2b

    model.demand_met = pyo.ConstraintList()  # ADA1b
    for j, devices in devices_of.items():
        model.demand_met.add(sum(model.share[j, i] for i in devices) == 1)
    model.pieces_stocked = pyo.ConstraintList()  # ADA2a
    model.has_a_slot = pyo.ConstraintList()  # in place of LC2
    for j, i in pairs:
        loads_stocked = model.slots[j, i] + model.replenishments[j, i]
        model.pieces_stocked.add(loads[j][i] * model.share[j, i] <= loads_stocked)
        model.has_a_slot.add(model.share[j, i] <= model.slots[j, i])


def _add_devices(
    model: pyo.ConcreteModel, problem: Problem, devices_of: DevicesOf, fixed_usage: Floats
) -> list[NumericValue]:
    """Limit the slots of each device (ADA3), and return the work at each."""
    fixed_work_s = fixed_usage[: problem.device_count].tolist()
    fixed_slots = fixed_usage[problem.device_count : -1].tolist()
    model.slots_available = pyo.ConstraintList()
    work_s = []
    for i, slots in enumerate(problem.assortment.slots.tolist()):
        articles = [j for j, devices in devices_of.items() if i in devices]
        free_work_s = pyo.quicksum(_work_s(model, problem, j, i) for j in articles)
        work_s.append(fixed_work_s[i] + free_work_s)
        if articles:
            slots_used = pyo.quicksum(model.slots[j, i] for j in articles)
            model.slots_available.add(slots_used <= slots - fixed_slots[i])
    return work_s


def _add_move_limit(
    model: pyo.ConcreteModel, problem: Problem, devices_of: DevicesOf, fixed_moves: float
) -> None:
    """Let an article's slots change only if it is moved, and limit how many are."""
    movable = []
    if np.isfinite(problem.most_moves):
        movable = [j for j in devices_of if problem.already_placed[j]]
    model.moved = pyo.Var(
        movable, domain=pyo.Binary, bounds=lambda _, j: (0 if problem.may_stay[j] else 1, 1)
    )
    model.stays_unless_moved = pyo.ConstraintList()
    for j in movable:
        for i in devices_of[j]:
            slots = model.slots[j, i]
            current = int(problem.current_slots[j, i])
            model.stays_unless_moved.add(slots <= current + (slots.ub - current) * model.moved[j])
            model.stays_unless_moved.add(slots >= current * (1 - model.moved[j]))
    if movable:
        moves = pyo.quicksum(model.moved.values())
        model.few_moves = pyo.Constraint(expr=moves <= problem.most_moves - fixed_moves)


def _add_cost_cuts(form: Form, pricing: Pricing) -> None:
    """At these prices, no placement of an article costs less than pricing has proved."""
    problem = form.problem
    model = form.model
    scale = pricing.prices[:-1].max() or 1.0
    prices = (pricing.prices / scale).tolist()
    work_prices = prices[: problem.device_count]
    slot_prices = prices[problem.device_count : -1]
    move_price = prices[-1]

    model.least_cost = pyo.ConstraintList()
    for j in form.free.tolist():
        if not pricing.least_costs[j]:
            continue
        cost = pyo.quicksum(
            work_prices[i] * _work_s(model, problem, j, i) + slot_prices[i] * model.slots[j, i]
            for i in np.flatnonzero(problem.assortment.per_slot[j]).tolist()
        )
        move_cost = move_price * model.moved[j] if j in model.moved else 0.0
        least_cost = float(pricing.least_costs[j] / scale)
        model.least_cost.add(cost + move_cost >= least_cost * (1 - ROUNDING_ERROR))


def _work_s(model: pyo.ConcreteModel, problem: Problem, j: int, i: int) -> NumericValue:
    """The seconds that article j takes at device i."""
    assortment = problem.assortment
    pick_all_s = float(assortment.demand[j] * assortment.pick_s[j, i])
    replenish_s = float(assortment.replenish_s[j, i])
    return pick_all_s * model.share[j, i] + replenish_s * model.replenishments[j, i]


def _expression(model: pyo.ConcreteModel, terms: Terms) -> NumericValue:
    """The terms of a staffing model, over the Pyomo model's variables."""
    return pyo.quicksum(float(factor) * model.staffing[name] for name, factor in terms.items())
