"""How uncertain a plan's times are, and each order's chance of being on time when the day is played many times."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats

USUAL_SPREAD = 0.32  # of the log of a batch's time, in Matusiak, de Koster and Saarinen's warehouse
PLAYS = 1000


def spread_of(problem: Problem) -> float:
    own = problem.rules.time_spread
    fitted = problem.model.residual_sd if problem.model else None
    return next(each for each in (own, fitted, USUAL_SPREAD) if each is not None)


def pace_variances(problem: Problem, crew: list[str | None], batches: pd.DataFrame) -> Floats:
    """The model's doubt about the log of each picker's pace on such batches. It does not average out over a day."""
    if not problem.model:
        return np.zeros(len(crew))
    return np.array([problem.model.fit_of(picker or "").doubt(batches).mean() for picker in crew])


def played_ends_s(problem: Problem, batches: pd.DataFrame, times_s: Floats) -> Floats:
    """When each of the scored batches ends, for each row of `times_s`.

    Pickers keep the plan's order, start as soon as they may, and take each break in full where the plan has it.
    """
    assert problem.clock
    ends_s, release_s, planned_s = (
        np.zeros(times_s.shape),
        batches["release_s"].to_numpy(),
        batches["start_s"].to_numpy(),
    )
    for picker_id, rows in batches.groupby("picker_id").indices.items():
        now_s = np.full(len(times_s), problem.clock.roster["begin_s"].get(picker_id, 0.0))
        breaks = list(problem.clock.breaks.get(picker_id, ()))
        for row in rows:
            while breaks and breaks[0][1] <= planned_s[row] + 1e-6:
                begin_s, end_s = breaks.pop(0)
                first = row == rows[0]
                now_s = (
                    np.maximum(now_s, end_s)
                    if first
                    else np.maximum(now_s, begin_s) + end_s - begin_s
                )
            now_s = ends_s[:, row] = np.maximum(now_s, release_s[row]) + times_s[:, row]
    return ends_s


def drawn_times_s(problem: Problem, batches: pd.DataFrame) -> Floats:
    """A row for each play, with the forecasts as its mean. The legs that a log does not time are taken as certain."""
    random, time_s = np.random.default_rng(problem.rules.seed), batches["time_s"].to_numpy()
    loose_s = batches["picking_s"].to_numpy() if problem.model else time_s
    picker, crew = pd.factorize(batches["picker_id"])
    paces, spread = pace_variances(problem, list(crew), batches)[picker], spread_of(problem)
    logs = spread * random.standard_normal((PLAYS, len(batches)))
    logs += np.sqrt(paces) * random.standard_normal((PLAYS, len(crew)))[:, picker]
    return np.asarray(time_s + loose_s * np.expm1(logs - (spread**2 + paces) / 2))
