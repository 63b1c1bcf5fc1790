"""Small planning problems, and their optima by trying everything."""

from itertools import product

import numpy as np

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.arrays import router_of
from pickwise.optimize.batching.plan import Batch
from pickwise.optimize.batching.score import score
from pickwise.optimize.routing.tours import route_of
from tests.sites import layout_of, site_of, tables_of

BLOCK = layout_of([0, 4, 8, 12, 16], [0, 20])
ONE_WAY = layout_of(
    [0, 4, 8, 12, 16],
    [0, 10, 20],
    (8, 0),
    ["up", "down"] * 2 + ["up"],
    {"D1": (2, 0), "D2": (14, 0)},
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
    drop_offs = [f"D{n % 2 + 1}" for n in range(len(orders))] if layout.drop_offs else None
    return Problem.of(
        site_of(layout, **tables_of(orders, drop_offs, shifts)), model, PlanRules(**rules)
    )


def batchings(problem, orders=None):
    """Every way to put the orders on carts."""
    orders = list(range(len(problem.orders))) if orders is None else orders
    if not orders:
        yield []
        return
    for rest in batchings(problem, orders[1:]):
        yield [orders[:1], *rest]
        for n, group in enumerate(rest):
            if (problem.loads[[orders[0], *group]].sum(axis=0) <= problem.limits).all():
                yield [*rest[:n], [orders[0], *group], *rest[n + 1 :]]


def brute_force(problem):
    """The least value of the objective, or infinity. Each batch is timed by the scorer."""
    shifts_s = [np.inf] if problem.shifts_s is None else problem.shifts_s.tolist()
    router, times_s, best = router_of(problem), {}, np.inf
    for groups in batchings(problem):
        for group in map(tuple, groups):
            if group not in times_s:
                alone, route = problem.only(np.array(group)), route_of(router, group, 8.0)[0]
                times_s[group] = [
                    score(alone, [Batch(p, np.arange(len(group)), route)]).total_time_s
                    for p in range(len(shifts_s))
                ]
        for pickers in product(range(len(shifts_s)), repeat=len(groups)):
            worked_s = np.bincount(
                pickers,
                [times_s[tuple(g)][p] for g, p in zip(groups, pickers, strict=True)],
                len(shifts_s),
            )
            allowed = problem.shifts_s is None or np.bincount(pickers).max() <= (
                problem.rules.max_batches or np.inf
            )
            if allowed and (worked_s <= shifts_s).all():
                best = min(
                    best,
                    worked_s.max() if problem.rules.objective == "makespan" else worked_s.sum(),
                )
    return best
