"""Turn a problem into what the kernels work on.

The kernels do not import the problem themselves, so an edit to it does not compile them again.
"""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pickwise.features.steps.quantities import LEVELS, heavy_units, level_numbers
from pickwise.features.steps.terms import SKILLS
from pickwise.features.terms import TERMS
from pickwise.models.picker_model import PickerModel
from pickwise.models.step_model import AT_THE_DEPOT, StepModel
from pickwise.optimize.batching.evaluate.batch_time import (
    LINEAR,
    LOG_LINEAR,
    STEPS,
    StepRates,
    TimeModel,
)
from pickwise.optimize.batching.evaluate.day import Cart, Day, LineRow, OrderRow
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import AVERAGE_PICKER, Picker
from pickwise.optimize.kernels import HUGE
from pickwise.optimize.records import RecordArray
from pickwise.optimize.routing.build import make_router
from pickwise.optimize.routing.route import Policy
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

ALWAYS_EXACT_UP_TO = 30  # orders, for which a slow but exact route is worth its time


def day_of(problem: Problem, pickers: Iterable[Picker] = (AVERAGE_PICKER,)) -> Day:
    """The problem as arrays, with the times of these pickers."""
    orders = OrderRow.zeros(len(problem.orders))
    for column in ("units", "mass_kg", "volume_m3", "lines", "level_sum"):
        orders[column] = problem.orders[column]
    orders["key"] = np.random.SeedSequence(0).generate_state(len(orders), np.uint64)
    units, mass_kg, volume_m3 = np.minimum(problem.carts.line_limits, HUGE).tolist()
    return Day(
        orders=orders,
        lines=_lines_for_steps(problem, problem.steps, orders)
        if problem.steps
        else LineRow.zeros(0),
        cart=Cart(problem.most_orders, units, mass_kg, volume_m3),
        time_model=time_model_of(problem, pickers),
        needs_inside_m=problem.model is not None,
        max_batches=problem.most_batches,
    )


def time_model_of(problem: Problem, pickers: Iterable[Picker] = (AVERAGE_PICKER,)) -> TimeModel:
    """How long these pickers take for a batch."""
    if problem.steps:
        return _step_time_model(problem, problem.steps, pickers)
    columns = [_coefficients(problem.model, picker) for picker in pickers]
    return TimeModel(
        form=LOG_LINEAR if problem.model else LINEAR,
        coefficients=np.ascontiguousarray(np.column_stack(columns)),
        pace_s_m=1 / problem.rules.speed_m_s,
        setup_s=float(problem.rules.setup_s),
        line_s=float(problem.rules.pick_s_per_line),
        rates=StepRates(),
    )


def router_of(problem: Problem, policy: Policy | None = None) -> Router:
    """A router for the problem's orders, by `policy` or else by the setting `routing`."""
    is_small = len(problem.orders) <= ALWAYS_EXACT_UP_TO
    return make_router(
        problem.floor,
        policy or problem.rules.routing,
        order_of_line=problem.lines["order"].to_numpy(),
        point_of_line=problem.lines["point"].to_numpy(),
        door_of_order=problem.orders["door"].to_numpy(),
        usual_stops=math.inf if is_small else len(problem.lines) / problem.fewest_batches,
    )


def in_pick_order(problem: Problem) -> Ints:
    """The places of the problem's lines, order after order and each order's lowest layer first."""
    return np.lexsort((problem.lines["layer"], problem.lines["order"]))


def _lines_for_steps(
    problem: Problem, steps: StepModel, orders: RecordArray[OrderRow]
) -> RecordArray[LineRow]:
    """The problem's lines, order after order. Sets what `orders` must know of them."""
    lines = problem.lines.iloc[in_pick_order(problem)]
    orders["end_line"] = np.cumsum(orders["lines"])
    orders["first_line"] = orders["end_line"] - orders["lines"]
    if "mass_kg" in lines:
        orders["heavy_units"] = np.bincount(lines["order"], heavy_units(lines))

    rows = LineRow.zeros(len(lines))
    rows["bin"], _ = pd.factorize(lines["location"])
    level_rates = np.array([steps.rates.get(level, 0.0) for level in LEVELS])
    rows["reaching_s"] = level_rates[level_numbers(lines)]
    return rows


def _step_time_model(problem: Problem, steps: StepModel, pickers: Iterable[Picker]) -> TimeModel:
    paces = [steps.pace_of(None if picker.is_average else picker.id) for picker in pickers]
    factors = np.zeros((len(TERMS), len(paces)))
    factors[: len(SKILLS)] = np.column_stack([pace.vector for pace in paces])
    if problem.rules.setup_s:
        factors[SKILLS.index(AT_THE_DEPOT)] = 0.0
    rates = {term: rate for term, rate in steps.rates.items() if term not in LEVELS}
    return TimeModel(
        form=STEPS,
        coefficients=factors * problem.stretch,
        pace_s_m=0.0,
        setup_s=problem.rules.setup_s * problem.stretch,
        line_s=0.0,
        rates=StepRates(**rates, lines_are_orders=steps.lines_are_orders),
    )


def _coefficients(model: PickerModel | None, picker: Picker) -> Floats:
    if model is None:
        return np.zeros(len(TERMS))
    fit = model.population if picker.is_average else model.fit_of(picker.id)
    coefficients = np.array([fit.coefficients.get(term, 0.0) for term in TERMS])
    coefficients[TERMS.index("intercept")] += math.log(fit.smearing)
    return coefficients
