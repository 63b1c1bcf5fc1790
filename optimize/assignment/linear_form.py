"""The papers' model in Pyomo: its article side, and its linear forms over all articles or those still in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.assignment.crew import MAKESPAN, Crew, Terms
from pickwise.optimize.assignment.pricing import usage_of
from pickwise.optimize.assignment.problem import Placement, Problem
from pickwise.optimize.assignment.relaxation import Relaxation
from pickwise.warehouse.arrays import Ints


@dataclass(frozen=True, eq=False)
class Form:
    """A model in which the `free` articles can be placed anywhere, and the others stay as in `start`."""

    problem: Problem
    model: pyo.ConcreteModel
    free: Ints
    start: Placement
    work_s: list[Any]  # an expression for each device

    def placement(self) -> Placement:
        """The solver's answer, cleared of its rounding errors and of slots that it left unused."""
        problem, model = self.problem, self.model
        pieces, slots = self.start.pieces.copy(), self.start.slots.copy()
        pieces[self.free], slots[self.free] = 0.0, 0
        for pair in model.pairs:
            slots[pair] = round(model.slots[pair].value or 0)
            pieces[pair] = (
                model.share[pair].value if slots[pair] and model.share[pair].value > 1e-9 else 0.0
            )
        pieces *= (problem.assortment.demand / pieces.sum(axis=1))[:, None]
        staying = (slots == problem.held[:, :-1]).all(axis=1, keepdims=True)
        filled = (
            np.ceil(pieces / np.maximum(problem.assortment.per_slot, 1) - 1e-9)
            .clip(pieces > 0)
            .astype(int)
        )
        return Placement(pieces, np.where(staying, slots, np.minimum(slots, filled)))


def article_side(
    problem: Problem, free: Ints | None = None, start: Placement | None = None
) -> Form:
    """ADA1b to ADA3, and LC2. ADA2c would forbid a demand under one piece, so a bound on slots replaces it."""
    assortment, held = problem.assortment, problem.held
    free = np.arange(len(assortment.demand)) if free is None else free
    start = start or Placement(
        np.zeros(assortment.per_slot.shape), np.zeros(assortment.per_slot.shape, np.int64)
    )
    loads = (assortment.demand[:, None] / np.maximum(assortment.per_slot, 1)).tolist()
    devices_of = {
        int(article): np.flatnonzero(assortment.per_slot[article]).tolist() for article in free
    }
    model = pyo.ConcreteModel()
    # ADA1c
    model.pairs = pyo.Set(
        initialize=[(j, i) for j, devices in devices_of.items() for i in devices], dimen=2
    )
    model.share = pyo.Var(model.pairs, bounds=(0, 1))
    model.slots = pyo.Var(
        model.pairs,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, j, i: (0, max(int(np.ceil(loads[j][i])), int(held[j, i]))),
        initialize=lambda _, j, i: int(start.slots[j, i]),
    )
    # ADA2b
    model.replenishments = pyo.Var(model.pairs, bounds=lambda _, j, i: (0, max(loads[j][i] - 1, 0)))
    model.demand_met = pyo.Constraint(
        list(devices_of), rule=lambda m, j: sum(m.share[j, i] for i in devices_of[j]) == 1
    )  # ADA1b
    model.pieces_stocked = pyo.Constraint(
        model.pairs,
        rule=lambda m, j, i: loads[j][i] * m.share[j, i] <= m.slots[j, i] + m.replenishments[j, i],
    )  # ADA2a
    # for LC2
    model.has_a_slot = pyo.Constraint(
        model.pairs, rule=lambda m, j, i: m.share[j, i] <= m.slots[j, i]
    )

    *others, moved = np.delete(usage_of(problem, start), free, axis=0).sum(axis=0).tolist()
    work_s, model.slots_available = [], pyo.ConstraintList()
    for i, slots in enumerate(assortment.slots.tolist()):
        here = [j for j, devices in devices_of.items() if i in devices]
        work_s.append(others[i] + pyo.quicksum(_work_s(problem, model, j, i) for j in here))
        if here:
            taken = others[len(assortment.slots) + i]
            # ADA3
            model.slots_available.add(
                pyo.quicksum(model.slots[j, i] for j in here) <= slots - taken
            )
    _limit_moves(problem, model, [j for j in devices_of if problem.placed[j]], moved)
    return Form(problem, model, free, start, work_s)


def linear_form(
    problem: Problem,
    crew: Crew,
    free: Ints | None = None,
    start: Placement | None = None,
    relaxation: Relaxation | None = None,
) -> Form:
    """With a relaxation, its prices give one cut an article, which lifts the model's own bound to the relaxation's."""
    form = article_side(problem, free, start)
    model, bounds = form.model, crew.variables
    model.crew = pyo.Var(list(bounds), bounds=lambda _, name: bounds[name])
    model.crew_limits = pyo.Constraint(
        list(crew.limits),
        rule=lambda m, name: total(m, crew.limits[name][0]) <= crew.limits[name][1],
    )
    model.work_done = pyo.Constraint(
        range(len(form.work_s)), rule=lambda m, i: form.work_s[i] <= total(m, crew.capacity_s[i])
    )  # ADAMA1
    model.makespan = pyo.Objective(expr=model.crew[MAKESPAN])
    if relaxation and relaxation.prices.any():
        model.least_cost = pyo.Constraint(
            form.free.tolist(), rule=lambda _, j: _least_cost(form, relaxation, j)
        )
    return form


def total(model: pyo.ConcreteModel, terms: Terms) -> Any:
    return pyo.quicksum(
        float(coefficient) * model.crew[name] for name, coefficient in terms.items()
    )


def _work_s(problem: Problem, model: pyo.ConcreteModel, j: int, i: int) -> Any:
    assortment = problem.assortment
    picking_s = float(assortment.demand[j] * assortment.pick_s[j, i])
    return (
        picking_s * model.share[j, i]
        + float(assortment.replenish_s[j, i]) * model.replenishments[j, i]
    )


def _least_cost(form: Form, relaxation: Relaxation, j: int) -> Any:
    problem, model, scale = form.problem, form.model, relaxation.prices[:-1].max() or 1.0
    prices, count = (relaxation.prices / scale).tolist(), len(form.work_s)
    cost = pyo.quicksum(
        prices[i] * _work_s(problem, model, j, i) + prices[count + i] * model.slots[j, i]
        for i in np.flatnonzero(problem.assortment.per_slot[j]).tolist()
    )
    moving = prices[-1] * model.moved[j] if j in model.moved else 0.0
    return (
        cost + moving >= float(relaxation.least[j] / scale) * (1 - 1e-9)
        if relaxation.least[j]
        else pyo.Constraint.Skip
    )


def _limit_moves(
    problem: Problem, model: pyo.ConcreteModel, placed: Sequence[int], moved: float
) -> None:
    limited = placed if np.isfinite(problem.most_moves) else []
    model.moved = pyo.Var(
        limited, domain=pyo.Binary, bounds=lambda _, j: (int(not problem.may_stay[j]), 1)
    )
    model.stays_unless_moved = pyo.ConstraintList()
    for j, i in model.pairs:
        if j in model.moved:
            slots, held = model.slots[j, i], int(problem.held[j, i])
            model.stays_unless_moved.add(slots <= held + (slots.ub - held) * model.moved[j])
            model.stays_unless_moved.add(slots >= held * (1 - model.moved[j]))
    if limited:
        model.few_moves = pyo.Constraint(
            expr=pyo.quicksum(model.moved.values()) <= problem.most_moves - moved
        )
