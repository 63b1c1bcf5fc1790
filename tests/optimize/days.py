"""Small planning problems, and their optima by trying everything."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.plan import Batch
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.tours import THOROUGH, route_of
from tests.sites import layout_of, site_of, tables_of

BLOCK = layout_of([0, 4, 8, 12, 16], [0, 20])
ONE_WAY = layout_of(
    [0, 4, 8, 12, 16],
    [0, 10, 20],
    depot=(8, 0),
    directions=["up", "down", "up", "down", "up"],
    drop_offs={"D1": (2, 0), "D2": (14, 0)},
)
MODEL = PickerModel(
    format=1,
    population={
        "coefficients": {"intercept": 2.5, "ln_lines": 0.6, "ln_travel_m": 0.2},
        "smearing": 1.05,
    },
    pickers={
        "agile": {
            "coefficients": {"intercept": 2.2, "ln_lines": 0.3, "ln_mass_kg": 0.5, "level": 0.1},
            "smearing": 1.04,
        },
        "strong": {
            "coefficients": {"intercept": 2.4, "lines": 0.15, "ln_travel_m": 0.2, "volume_m3": -2},
            "smearing": 1.06,
        },
    },
)


def day(orders, layout=BLOCK, shifts=None, model=None, **rules):
    """The problem of these orders. Where the layout has drop-offs, orders take turns at two."""
    drop_offs = [f"D{n % 2 + 1}" for n in range(len(orders))] if layout.drop_offs else None
    site = site_of(layout, **tables_of(orders, drop_offs, shifts))
    return Problem.of(site, model, PlanRules(**rules))


def batchings(problem, orders=None):
    """Every way to put the orders on carts."""
    if orders is None:
        orders = list(range(len(problem.orders)))
    if not orders:
        yield []
        return
    first, *others = orders
    for rest in batchings(problem, others):
        yield [[first], *rest]
        for place, group in enumerate(rest):
            if (problem.loads[[first, *group]].sum(axis=0) <= problem.carts.limits).all():
                yield [*rest[:place], [first, *group], *rest[place + 1 :]]


def batch_times_by_picker(problem, crew, all_batchings):
    """The seconds of every group of orders for each picker, by the scorer's arithmetic."""
    router = router_of(problem)
    groups = sorted({tuple(group) for batching in all_batchings for group in batching})
    # One problem holds a copy of each group's orders, so that one plan measures them all.
    copies = []
    plan = []
    order_count = 0
    for group in groups:
        lines = problem.lines[problem.lines["order"].isin(group)]
        copies.append(lines.assign(order=order_count + np.searchsorted(group, lines["order"])))
        route = route_of(router, group, 8 * THOROUGH).route
        plan.append(Batch(0, order_count + np.arange(len(group)), route))
        order_count += len(group)
    copied = problem.with_lines(pd.concat(copies, ignore_index=True))

    columns = []
    for picker in range(len(crew)):
        all_theirs = [replace(batch, picker=picker) for batch in plan]
        columns.append(score(copied, all_theirs).batches["time_s"])
    return dict(zip(groups, np.column_stack(columns), strict=True))


def brute_force(problem):
    """The least value of the objective over every batching and choice of pickers, or infinity."""
    crew = problem.roster.calling_in(1)
    max_batches = np.inf if crew.is_open else problem.rules.max_batches or np.inf
    all_batchings = list(batchings(problem))
    times_s = batch_times_by_picker(problem, crew, all_batchings)

    best_s = np.inf
    for groups in all_batchings:
        choices = np.array(list(product(range(len(crew)), repeat=len(groups))))
        takes = choices[:, :, None] == np.arange(len(crew))  # by choice, batch and picker
        batch_s = np.array([times_s[tuple(group)] for group in groups])
        worked_s = np.where(takes, batch_s, 0.0).sum(axis=1)
        ends_s = worked_s / (1 - problem.idle_share)
        is_allowed = ((takes.sum(axis=1) <= max_batches) & (ends_s <= crew.end_s)).all(axis=1)
        is_makespan = problem.rules.objective == "makespan"
        values_s = ends_s.max(axis=1) if is_makespan else worked_s.sum(axis=1)
        best_s = values_s[is_allowed].min(initial=best_s)
    return best_s
