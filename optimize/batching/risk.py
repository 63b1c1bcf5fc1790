"""How uncertain a plan's times are, and how its day goes when it is simulated many times."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Picker
from pickwise.warehouse.arrays import Floats

USUAL_SPREAD = 0.32  # in the warehouse of Matusiak, de Koster and Saarinen
SIMULATED_DAYS = 1000
ROUNDING_S = 1e-6


def spread_of(problem: Problem) -> float:
    """The standard deviation of the log of a batch's time: as set, as fitted, or the usual one."""
    if problem.rules.time_spread is not None:
        return problem.rules.time_spread
    if problem.model and problem.model.residual_sd is not None:
        return problem.model.residual_sd
    return USUAL_SPREAD


def pace_variances(problem: Problem, pickers: Iterable[Picker], batches: pd.DataFrame) -> Floats:
    """The model's doubt about the log of each picker's pace, on batches like these.

    It is the same for all of a picker's batches, so it does not average out over a day.
    """
    model = problem.model
    if model is None:
        return np.array([0.0 for _ in pickers])
    fits = [
        model.population if picker.is_average else model.fit_of(picker.id) for picker in pickers
    ]
    return np.array([fit.doubt(batches).mean() for fit in fits])


def drawn_times_s(problem: Problem, batches: pd.DataFrame) -> Floats:
    """Log-normal times for the scored batches, with a row for each simulated day.

    Their mean is the forecast. With a model, the legs that a log does not time are certain.
    """
    random = np.random.default_rng(problem.rules.seed)
    time_s = batches["time_s"].to_numpy()
    uncertain_s = batches["picking_s"].to_numpy() if problem.model else time_s
    crew = problem.roster.calling_in(batches["picker"].max() + 1)
    worker_of_batch, working = pd.factorize(batches["picker"])
    pickers = [crew.pickers[number] for number in working]
    pace_variance = pace_variances(problem, pickers, batches)[worker_of_batch]
    spread = spread_of(problem)

    batch_noise = random.standard_normal((SIMULATED_DAYS, len(batches)))
    picker_noise = random.standard_normal((SIMULATED_DAYS, len(pickers)))[:, worker_of_batch]
    log_factors = spread * batch_noise + np.sqrt(pace_variance) * picker_noise
    log_factors -= (spread**2 + pace_variance) / 2
    return np.asarray(time_s + uncertain_s * np.expm1(log_factors))


def simulated_ends_s(problem: Problem, batches: pd.DataFrame, times_s: Floats) -> Floats:
    """When each of the scored batches ends, for each row of `times_s`.

    Pickers keep the plan's order, and start as soon as they may. They take each break in full,
    between the same two batches as in the plan.
    """
    crew = problem.roster.calling_in(batches["picker"].max() + 1)
    release_s = batches["release_s"].to_numpy()
    planned_start_s = batches["start_s"].to_numpy()
    ends_s = np.zeros(times_s.shape)
    for number, rows in batches.groupby("picker").indices.items():
        picker = crew.pickers[number]
        free_s = np.full(len(times_s), picker.begin_s)
        breaks = list(picker.breaks)
        for row in rows:
            while breaks and breaks[0].end_s <= planned_start_s[row] + ROUNDING_S:
                pause = breaks.pop(0)
                if row == rows[0]:
                    free_s = np.maximum(free_s, pause.end_s)
                else:
                    free_s = np.maximum(free_s, pause.begin_s) + pause.end_s - pause.begin_s
            free_s = np.maximum(free_s, release_s[row]) + times_s[:, row]
            ends_s[:, row] = free_s
    return ends_s
