"""Small planning problems, and their optima by trying everything."""

from functools import cache
from itertools import product

import numpy as np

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


def brute_force(problem):
    """The least value of the objective, or infinity. Each batch is timed by the scorer."""
    crew = problem.roster.calling_in(1)
    max_batches = np.inf if crew.is_open else problem.rules.max_batches or np.inf
    router = router_of(problem)

    @cache
    def time_s(group, picker):
        route = route_of(router, group, 8 * THOROUGH).route
        plan = [Batch(picker, np.arange(len(group)), route)]
        return score(problem.only(np.array(group)), plan).total_time_s

    best_s = np.inf
    for groups in batchings(problem):
        for pickers in product(range(len(crew)), repeat=len(groups)):
            times_s = list(map(time_s, map(tuple, groups), pickers))
            worked_s = np.bincount(pickers, times_s, len(crew))
            if np.bincount(pickers).max() <= max_batches and (worked_s <= crew.end_s).all():
                is_makespan = problem.rules.objective == "makespan"
                best_s = min(best_s, worked_s.max() if is_makespan else worked_s.sum())
    return best_s
