"""How uncertain a plan's times are, and how its day goes when it is simulated many times.

A batch's time is off by chance, by its picker's pace on the day, and by what holds for the whole
site. Only the first of these averages out over a day.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pickwise.models.step_model import TINY_S, interval_around
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Picker
from pickwise.warehouse.arrays import Floats, Ints

USUAL_SPREAD = 0.32  # in the warehouse of Matusiak, de Koster and Saarinen
SIMULATED_DAYS = 1000
COVERAGE = 0.9
ROUNDING_DECIMALS = 6
ROUNDING_S = 10.0**-ROUNDING_DECIMALS


def batch_spreads(problem: Problem, batches: pd.DataFrame) -> Floats:
    """The standard deviation of the log of each batch's time: as set, as fitted, or as usual."""
    spread = problem.rules.time_spread
    if spread is None and (steps := problem.steps):
        anyones = batches.drop(columns="picker_id", errors="ignore")
        variance = steps.chance_variance(anyones, whole_tour=True)
        return np.sqrt(np.log1p(variance / np.maximum(steps.tour_s(anyones), TINY_S) ** 2))
    if spread is None and problem.model:
        spread = problem.model.residual_sd
    return np.full(len(batches), USUAL_SPREAD if spread is None else spread)


def spread_of(problem: Problem, batches: pd.DataFrame) -> float:
    """One spread for all these batches."""
    return float(np.median(batch_spreads(problem, batches)))


def pace_variances(problem: Problem, pickers: Iterable[Picker], batches: pd.DataFrame) -> Floats:
    """The variance of the log of each picker's pace on the day, on batches like these."""
    model = problem.model
    if model is None:
        return np.array([0.0 for _ in pickers])
    picker_ids = [None if picker.is_average else picker.id for picker in pickers]
    if steps := problem.steps:
        skill_s = steps.skill_s(batches).sum(axis=0, keepdims=True)
        doubts = np.array([steps.pace_of(name).doubt(skill_s)[0] for name in picker_ids])
        return np.asarray(doubts / max(skill_s.sum(), TINY_S) ** 2 + steps.noise.day**2)
    fits = [model.population if name is None else model.fit_of(name) for name in picker_ids]
    return np.array([fit.doubt(batches).mean() for fit in fits])


def site_variance(problem: Problem, batches: pd.DataFrame) -> float:
    """The variance of the log of everyone's pace together: of the day, and of the rates."""
    steps = problem.steps
    if steps is None:
        return 0.0
    doubt = steps.rate_doubt(steps.counts(batches, problem.rules.setup_s).sum().to_numpy()[None])[0]
    return float(doubt / max(steps.skill_s(batches).sum(), TINY_S) ** 2 + steps.noise.site_day**2)


def interval_s(problem: Problem, batches: pd.DataFrame, groups: Ints) -> tuple[Floats, Floats]:
    """The ends between which each group's work falls, with a chance of `COVERAGE`.

    `groups` numbers the scored batches from 0, such as by their pickers.
    """
    uncertain_s = _uncertain_s(problem, batches)
    by_chance = np.expm1(batch_spreads(problem, batches) ** 2) * uncertain_s**2
    worker_of_batch, pace_variance = _workers(problem, batches)
    of_workers_s = pd.Series(uncertain_s).groupby([groups, worker_of_batch]).sum()
    group, worker = (of_workers_s.index.get_level_values(level) for level in (0, 1))
    by_pace = np.expm1(pace_variance[worker]) * of_workers_s.to_numpy() ** 2

    sums_s = np.maximum(np.bincount(groups, uncertain_s), TINY_S)
    variance = (np.bincount(groups, by_chance) + np.bincount(group, by_pace)) / sums_s**2
    low_s, high_s = interval_around(sums_s, variance + site_variance(problem, batches), COVERAGE)
    certain_s = np.bincount(groups, batches["time_s"]) - sums_s
    return certain_s + low_s, certain_s + high_s


def drawn_times_s(problem: Problem, batches: pd.DataFrame) -> Floats:
    """Log-normal times for the scored batches, with a row for each simulated day.

    Their mean is the forecast.
    """
    random = np.random.default_rng(problem.rules.seed)
    worker_of_batch, of_workers = _workers(problem, batches)
    pace_variance = of_workers[worker_of_batch]
    spreads = batch_spreads(problem, batches)
    of_site = site_variance(problem, batches)

    batch_noise = random.standard_normal((SIMULATED_DAYS, len(batches)))
    picker_noise = random.standard_normal((SIMULATED_DAYS, len(of_workers)))[:, worker_of_batch]
    site_noise = random.standard_normal((SIMULATED_DAYS, 1))
    log_factors = spreads * batch_noise + np.sqrt(pace_variance) * picker_noise
    log_factors += np.sqrt(of_site) * site_noise - (spreads**2 + pace_variance + of_site) / 2
    time_s = batches["time_s"].to_numpy()
    return np.asarray(time_s + _uncertain_s(problem, batches) * np.expm1(log_factors))


def simulated_ends_s(problem: Problem, batches: pd.DataFrame, times_s: Floats) -> Floats:
    """When each of the scored batches ends, for each row of `times_s`.

    Pickers keep the plan's order, and start as soon as they may. They take each break in full,
    between the same two batches as in the plan, and any allowance for pauses with each batch.
    Scarce carts go to the batches in the order of their planned starts.
    """
    crew = problem.roster.calling_in(batches["picker"].max() + 1)
    days = np.arange(len(times_s))
    free_s = [np.full(len(days), picker.begin_s) for picker in crew]
    breaks = [list(picker.breaks) for picker in crew]
    has_begun = [False] * len(crew)
    carts_free_s = {
        int(kind): np.tile(problem.carts.kinds[kind].free_from_s(), (len(days), 1))
        for kind in np.flatnonzero(problem.scarce_kinds)
    }
    ends_s = np.zeros(times_s.shape)
    taken_s = batches["start_s"] - (problem.stretch - 1) * batches["time_s"]
    for batch in batches.loc[
        taken_s.round(ROUNDING_DECIMALS).sort_values(kind="stable").index
    ].itertuples():
        picker = batch.picker
        now_s = free_s[picker]
        while breaks[picker] and breaks[picker][0].end_s <= batch.start_s + ROUNDING_S:
            pause = breaks[picker].pop(0)
            if has_begun[picker]:
                now_s = np.maximum(now_s, pause.begin_s) + pause.end_s - pause.begin_s
            else:
                now_s = np.maximum(now_s, pause.end_s)
        now_s = np.maximum(now_s, batch.release_s)
        time_s = problem.stretch * times_s[:, batch.Index]
        if (of_kind_s := carts_free_s.get(batch.cart)) is not None:
            cart = of_kind_s.argmin(axis=1)
            now_s = np.maximum(now_s, of_kind_s[days, cart])
            of_kind_s[days, cart] = now_s + time_s
        free_s[picker] = ends_s[:, batch.Index] = now_s + time_s
        has_begun[picker] = True
    return ends_s


def _uncertain_s(problem: Problem, batches: pd.DataFrame) -> Floats:
    """The part of each time that varies. For the batch form, the legs and the setup do not."""
    has_batch_form = problem.model and not problem.steps
    return np.asarray(batches["picking_s" if has_batch_form else "time_s"], float)


def _workers(problem: Problem, batches: pd.DataFrame) -> tuple[Ints, Floats]:
    """A number for each batch's picker, and the `pace_variances` by that number."""
    crew = problem.roster.calling_in(batches["picker"].max() + 1)
    worker_of_batch, working = pd.factorize(batches["picker"])
    pickers = [crew.pickers[number] for number in working]
    return worker_of_batch, pace_variances(problem, pickers, batches)
