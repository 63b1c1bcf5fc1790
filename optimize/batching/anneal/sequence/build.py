"""Build an empty timetable, and the queue for scarce carts, for a problem and its crew."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from pickwise.optimize.batching.anneal.sequence.cart_queue import CartQueue, Crew, Progress
from pickwise.optimize.batching.anneal.sequence.timetable import (
    Limits,
    Tally,
    Timetable,
    Turn,
    Uncertainty,
    Weights,
    Window,
)
from pickwise.optimize.batching.anneal.sequence.trials import SPARE
from pickwise.optimize.batching.anneal.state import PADDED_RECORDS, PADDING_ENTRIES, Solution
from pickwise.optimize.batching.evaluate.batches import BatchRows
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.batching.risk import pace_variances, site_variance, spread_of
from pickwise.optimize.kernels import HUGE
from pickwise.optimize.records import RecordArray

ROUNDING_S = 1e-6
ANY_NUMBER = 10**9  # of batches; it fits a 32-bit field
# A sequence has room for the longest one at the start, and for this many batches more:
SPARE_TURNS = 16
SPARE_TURNS_PER_ORDER = 3  # of a picker's even share

# Waiting for a cart is no work, but nobody should wait for nothing. Against a second of work:
WAITING_WEIGHT = 0.03
WAITING_WEIGHT_FOR_FEW = 0.001  # orders, where the search is cold enough to heed so little


def new_timetable(
    problem: Problem, crew: Roster, batches: BatchRows, longest_sequence: int, batch_s: float
) -> Timetable:
    """`batches` are those that the search starts from, and `batch_s` their mean time."""
    order_count = len(problem.orders)
    spare_turns = SPARE_TURNS + SPARE_TURNS_PER_ORDER * order_count // len(crew)
    width = min(order_count, longest_sequence + spare_turns)
    tallies = Tally.zeros(len(crew))
    tallies["picker"] = np.arange(len(crew))
    s_per_kg = batch_s / max(batches["mass_kg"].mean(), 1e-9)
    return Timetable(
        windows=_windows(problem),
        limits=_limits(problem, crew, batches),
        breaks=crew.break_table(),
        leases=np.zeros((len(crew) * problem.scarce_kinds.any(), len(problem.carts.kinds), 2)),
        uncertainty=_uncertainty(problem, batches),
        weights=Weights.single(work=1.0, s_per_kg=s_per_kg),
        tallies=tallies,
        turns=Turn.grid(len(crew), width),
        trials=Tally.zeros(0),
        trial_turns=Turn.grid(0, 0),
    )


def for_one_worker(table: Timetable) -> Timetable:
    """The same timetable, with trials of its own."""
    width = table.turns.shape[1] + PADDED_RECORDS
    trial_turns = Turn.grid(SPARE + 1, width)
    return table._replace(trials=Tally.zeros(PADDED_RECORDS), trial_turns=trial_turns)


def new_cart_queue(problem: Problem, table: Timetable, solution: Solution) -> CartQueue:
    """The queue for the scarce carts, for a worker who owns every picker."""
    kinds = zip(problem.carts.kinds, problem.scarce_kinds, strict=True)
    by_kind = [kind.free_from_s() if is_scarce else [] for kind, is_scarce in kinds]
    free_from_s = np.concatenate(by_kind).astype(float)
    picker_count, width = table.turns.shape
    has_few_orders = len(problem.orders) <= FEW_ORDERS
    return CartQueue(
        first_cart=np.cumsum([0, *map(len, by_kind)]),
        free_from_s=free_from_s,
        waiting_weight=WAITING_WEIGHT_FOR_FEW if has_few_orders else WAITING_WEIGHT,
        day_s=float(problem.rules.shift_s if problem.roster.is_open else HUGE),
        last_end_s=float(table.limits["end_s"].max()),
        is_own=np.ones(picker_count, bool),
        others=Crew(solution, table.tallies, table.turns),
        free_s=np.zeros(len(free_from_s) + PADDING_ENTRIES)[: len(free_from_s)],
        progress=Progress.zeros(picker_count + PADDED_RECORDS),
        tallies=Tally.zeros(picker_count),
        turns=Turn.grid(picker_count, width + PADDED_RECORDS),
        cost=np.zeros(PADDING_ENTRIES),
    )


def _windows(problem: Problem) -> RecordArray[Window]:
    windows = Window.zeros(len(problem.orders))
    windows["section"] = problem.sections
    windows["lateness_weight"] = problem.lateness_weights
    windows["release_s"] = problem.orders["release_s"].clip(upper=HUGE)
    windows["due_s"] = problem.orders["due_s"].clip(upper=HUGE)
    return windows


def _limits(problem: Problem, crew: Roster, batches: BatchRows) -> RecordArray[Limits]:
    rules = problem.rules
    max_batches = min(rules.max_batches or ANY_NUMBER, ANY_NUMBER)
    limits = Limits.zeros(len(crew))
    limits["begin_s"] = [picker.begin_s for picker in crew]
    limits["end_s"] = np.minimum(crew.end_s, HUGE)
    limits["least_work_s"] = [picker.min_work_s - picker.worked_s for picker in crew]
    limits["most_work_s"] = rules.shift_s if crew.is_open else HUGE
    limits["lifting_left_kg"] = [min(picker.lifting_left_kg, HUGE) for picker in crew]
    limits["batches_left"] = [max(max_batches - picker.batches_taken, 0) for picker in crew]
    call_in_s = max(problem.call_in_s - ROUNDING_S, 0.0)
    limits["call_in_s"] = [0.0 if picker.batches_taken else call_in_s for picker in crew]
    if rules.service_level:
        features = _features_of(batches)
        of_site = site_variance(problem, features)
        limits["pace_variance"] = pace_variances(problem, crew, features) + of_site
    return limits


def _features_of(batches: BatchRows) -> pd.DataFrame:
    """The batches as the picker model reads them."""
    return pd.DataFrame(batches).assign(
        orders=batches["size"],
        travel_m=batches["inside_m"],
        tour_m=batches["inside_m"] + batches["legs_m"],
        level=batches["level_sum"] / batches["lines"],
    )


def _uncertainty(problem: Problem, batches: BatchRows) -> Uncertainty:
    service_level = problem.rules.service_level
    if not service_level:
        return Uncertainty(normal_quantile=0.0, variation=0.0)
    return Uncertainty(
        normal_quantile=NormalDist().inv_cdf(service_level),
        variation=float(np.sqrt(np.expm1(spread_of(problem, _features_of(batches)) ** 2))),
    )
