"""A lower bound on a day's total time that needs no list of batches, for each form of time.

It ignores shifts, the clock and the floor's rules, so it holds with them too. Like all the methods'
times, it includes any allowance for pauses.
"""

import numpy as np

from pickwise.features.steps.terms import SKILLS
from pickwise.features.terms import FLOORS, TERMS
from pickwise.optimize.batching.evaluate.batch_time import (
    LARGEST_LOG_TIME,
    LINEAR,
    STEPS,
    TimeModel,
)
from pickwise.optimize.batching.evaluate.build import time_model_of
from pickwise.optimize.batching.exact.floor_bound import (
    largest_by_order,
    least_sum,
    least_tours_m,
    least_travel_m,
)
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.kernels import HUGE
from pickwise.warehouse.arrays import Floats


def least_work_s(problem: Problem) -> float:
    """No plan has less total time."""
    model = time_model_of(problem, problem.roster.calling_in(1))
    setups_s = problem.fewest_batches * model.setup_s
    if model.form == LINEAR:
        picking_s = len(problem.lines) * model.line_s
        return setups_s + picking_s + least_travel_m(problem) * model.pace_s_m
    if model.form == STEPS:
        return setups_s + _least_steps_s(problem, model)
    return setups_s + least_sum(problem, _least_forecasts_s(problem, model))


def least_batch_times_s(problem: Problem) -> Floats:
    """For each order, the least time of any batch that holds it. There must be no picker model."""
    rules = problem.rules
    picking_s = problem.orders["lines"].to_numpy() * rules.pick_s_per_line
    return np.asarray(least_tours_m(problem) / rules.speed_m_s + picking_s + rules.setup_s)


def _least_steps_s(problem: Problem, model: TimeModel) -> float:
    """The steps that every plan has, each skill at the pace of whoever is best at it."""
    rates = model.rates
    best_factors = model.coefficients[: len(SKILLS)].min(axis=1)
    if min(*rates, *best_factors) < 0:  # only a model that was written by hand
        return 0.0
    line_count = len(problem.lines)
    loads = problem.orders[["units", "mass_kg", "volume_m3"]].sum()
    metre_s = rates.metre + min(rates.inside_metre, rates.leg_metre)
    start_s = rates.setup + rates.changeover
    by_skill_s = {
        "walking": metre_s * least_travel_m(problem),
        "finding": rates.bin * problem.lines["location"].nunique(),
        "scanning": rates.line * line_count,
        "handling": rates.piece * loads["units"],
        "lifting": rates.kilogram * loads["mass_kg"] + rates.cubic_metre * loads["volume_m3"],
        "cart": start_s * problem.fewest_batches + rates.depot_line * line_count,
    }
    return float(best_factors @ [by_skill_s.get(skill, 0.0) for skill in SKILLS])


def _least_forecasts_s(problem: Problem, model: TimeModel) -> Floats:
    """For each order, the least that the batch form forecasts for any batch that holds it.

    A learned time can fall as a feature grows. So each term takes whichever end of its feature's
    range is best for it.
    """
    ranges = _feature_ranges(problem)
    log_times = np.tile(model.coefficients[TERMS.index("intercept")], (len(problem.orders), 1))
    for place, (feature, floor) in enumerate(FLOORS.items(), start=1):
        ends = np.array(np.broadcast_arrays(*ranges[feature], problem.orders["lines"])[:2])
        for term, values in ((place, ends), (place + len(FLOORS), np.log(ends.clip(floor)))):
            log_times += (values[:, :, None] * model.coefficients[term]).min(axis=0)
    return np.asarray(np.exp(log_times.min(axis=1).clip(max=LARGEST_LOG_TIME)))


def _feature_ranges(problem: Problem) -> dict[str, tuple[Floats | float, float]]:
    """The least and the most that each feature can be, in a batch that holds each order."""
    ranges: dict[str, tuple[Floats | float, float]] = {}
    for feature in ("lines", "mass_kg", "volume_m3"):
        own = problem.orders[feature].to_numpy(float)
        ranges[feature] = (own, np.sort(own)[-problem.most_orders :].sum())
    levels = problem.lines["level"]
    ranges["level"] = (levels.min(), levels.max())

    # Between its first pick and its last, a tour goes from the order's first line to each other.
    floor = problem.floor
    points = problem.lines["point"].to_numpy()
    firsts = problem.lines.groupby("order")["point"].transform("first").to_numpy()
    apart_m = np.minimum(floor.distance_m(firsts, points), floor.distance_m(points, firsts))
    ranges["travel_m"] = (largest_by_order(problem, apart_m), HUGE)
    return ranges
