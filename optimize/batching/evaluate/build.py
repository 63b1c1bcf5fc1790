"""Turn a problem into what the kernels work on.

The kernels do not import the problem themselves, so an edit to it does not compile them again.
"""

import math
from collections.abc import Iterable

import numpy as np

from pickwise.features.terms import TERMS
from pickwise.models.picker_model import PickerModel
from pickwise.optimize.batching.evaluate.batch_time import LINEAR, LOG_LINEAR, TimeModel
from pickwise.optimize.batching.evaluate.day import Cart, Day, OrderRow
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import AVERAGE_PICKER, Picker
from pickwise.optimize.kernels import HUGE
from pickwise.optimize.routing.build import make_router
from pickwise.optimize.routing.route import Policy
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats


def day_of(problem: Problem, pickers: Iterable[Picker] = (AVERAGE_PICKER,)) -> Day:
    """The problem as arrays, with the times of these pickers."""
    orders = OrderRow.zeros(len(problem.orders))
    for column in ("units", "mass_kg", "volume_m3", "lines", "level_sum"):
        orders[column] = problem.orders[column]
    orders["key"] = np.random.SeedSequence(0).generate_state(len(orders), np.uint64)
    units, mass_kg, volume_m3 = np.minimum(problem.carts.line_limits, HUGE).tolist()
    return Day(
        orders=orders,
        cart=Cart(problem.most_orders, units, mass_kg, volume_m3),
        time_model=time_model_of(problem, pickers),
        needs_inside_m=problem.model is not None,
        max_batches=problem.most_batches,
    )


def time_model_of(problem: Problem, pickers: Iterable[Picker] = (AVERAGE_PICKER,)) -> TimeModel:
    """How long these pickers take for a batch."""
    columns = [_coefficients(problem.model, picker) for picker in pickers]
    return TimeModel(
        form=LOG_LINEAR if problem.model else LINEAR,
        coefficients=np.ascontiguousarray(np.column_stack(columns)),
        pace_s_m=1 / problem.rules.speed_m_s,
        setup_s=float(problem.rules.setup_s),
        line_s=float(problem.rules.pick_s_per_line),
    )


def router_of(problem: Problem, policy: Policy | None = None) -> Router:
    """A router for the problem's orders, by `policy` or else by the setting `routing`."""
    return make_router(
        problem.floor,
        policy or problem.rules.routing,
        order_of_line=problem.lines["order"].to_numpy(),
        point_of_line=problem.lines["point"].to_numpy(),
        door_of_order=problem.orders["door"].to_numpy(),
    )


def _coefficients(model: PickerModel | None, picker: Picker) -> Floats:
    if model is None:
        return np.zeros(len(TERMS))
    fit = model.population if picker.is_average else model.fit_of(picker.id)
    coefficients = np.array([fit.coefficients.get(term, 0.0) for term in TERMS])
    coefficients[TERMS.index("intercept")] += math.log(fit.smearing)
    return coefficients
