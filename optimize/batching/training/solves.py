"""Solve a drawn day, and give the scorer's figures as a row of training data."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.models.hours.model import FULL, WORK
from pickwise.optimize.batching import risk
from pickwise.optimize.batching.anneal.clockless.strategy import (
    TOURS_FROM,
    Strategy,
    move_count,
    strategy_for,
)
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.methods.solve import solve_all
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.training.design import Point
from pickwise.optimize.batching.training.workplace import Workplace
from pickwise.optimize.budget import Budget

QUICK_SHARE = 1 / 50  # of the moves of a full solve
MOST_QUICK_MOVES_PER_ORDER = 600
NOT_OF_THE_WORK = ["picker", "cart", "time_s", "picking_s", "release_s", "start_s", "cart_wait_s"]


class Pilot(NamedTuple):
    """What a usual day shows before the design is drawn."""

    work_s: float  # for average pickers
    batch: dict[str, float]  # the mean of its batches


def pilot(workplace: Workplace, lines: pd.DataFrame, cart_size: int) -> Pilot:
    """Solve a day quickly, with no limit on the crew."""
    score = _solved_quickly(workplace.problem(lines, cart_size)).score
    features = score.batches.select_dtypes("number").drop(columns=NOT_OF_THE_WORK, errors="ignore")
    return Pilot(score.total_time_s, features.mean().dropna().to_dict())


def solve_day(
    workplace: Workplace, lines: pd.DataFrame, point: Point, batch: dict[str, float]
) -> dict[str, Any]:
    """The row of the point's day, which has these lines. Too small a crew works overtime."""
    problem = workplace.with_crew(workplace.problem(lines, point.cart_size), point.crew, batch)
    result = _solved_in_full(problem) if point.kind == FULL else _solved_quickly(problem)
    return {
        "kind": point.kind,
        "day": point.seed[1],
        "orders": point.orders,
        "lines_per_order": len(lines) / point.orders,
        "cart_size": point.cart_size,
        "crew": point.crew,
        "shift_s": workplace.shift_s,
        WORK: result.score.total_time_s,
        "pace_sd": _pace_sd(result),
    }


def _solved_in_full(problem: Problem) -> Result:
    """As `plan` would, but with no time limit, so that the result repeats."""
    return solve_all(problem, Budget(iterations=problem.rules.iterations))


def _solved_quickly(problem: Problem) -> Result:
    """The search keeps to tours where a full one would, as those are much better on such days."""
    router = router_of(problem)
    moves = QUICK_SHARE * move_count(problem, router, Budget())
    moves = min(moves, MOST_QUICK_MOVES_PER_ORDER * len(problem.orders))
    if strategy_for(problem, router, Budget()) is Strategy.TOURS:
        moves = max(moves, TOURS_FROM * len(problem.orders))
    moves = min(moves, problem.rules.iterations or moves)
    return solve_all(problem.with_rules(workers=1), Budget(iterations=math.ceil(moves)))


def _pace_sd(result: Result) -> float:
    """Of the logarithm of the day's work on the floor."""
    if result.problem.model is None:
        return 0.0
    batches = result.score.batches
    [low_s], [high_s] = risk.interval_s(result.problem, batches, np.zeros(len(batches), int))
    return float(np.log(high_s / low_s) / (2 * NormalDist().inv_cdf(0.5 + risk.COVERAGE / 2)))
