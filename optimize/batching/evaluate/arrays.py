"""The problem as arrays, and a batch's time in compiled code."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickwise.features.terms import FLOORS, TERMS
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.kernels import FAR, inlined, kernel, spliced, vectorised
from pickwise.optimize.routing.route import Policy
from pickwise.optimize.routing.router import Router, make_router, records
from pickwise.optimize.routing.tours import tour
from pickwise.warehouse.arrays import Floats, Ints, Records

# `key` tells sets of orders apart: a batch's is the exclusive-or of its orders'.
ORDER = records("", "units mass_kg volume_m3 lines level_sum", "key")
BATCH = records(
    "size picker", "units mass_kg volume_m3 lines level_sum inside_m legs_m time_s overload", "key"
)
MEMORY = records("", "effort inside_m legs_m", "key")
TERM_COUNT = len(TERMS)
LEAST = tuple(FLOORS.values())
LONGEST_LOG_S = 25.0  # keeps a wild model's forecasts finite
EXTRA_BATCH_S = 1e7  # the overtime that methods count a batch past the limit as

Terms = tuple[float, ...]


class Day(NamedTuple):
    orders: Records
    # a row for each of the TERMS and a column for each picker; the intercept holds the smearing
    betas: Floats
    learned: bool
    max_batches: int  # for each picker
    max_orders: int
    max_units: float
    max_mass_kg: float
    max_volume_m3: float
    pace_s_m: float
    setup_s: float
    line_s: float


def day_of(problem: Problem, picker_ids: Sequence[str | None]) -> Day:
    """The problem for these pickers. None stands for the average picker."""
    orders, rules, model = np.zeros(len(problem.orders), ORDER), problem.rules, problem.model
    for name in ("units", "mass_kg", "volume_m3", "lines", "level_sum"):
        orders[name] = problem.orders[name]
    orders["key"] = np.random.SeedSequence(0).generate_state(len(orders), np.uint64)
    betas = np.zeros((TERM_COUNT, len(picker_ids)))
    if model:
        for column, picker_id in enumerate(picker_ids):
            fit = model.population if picker_id is None else model.fit_of(picker_id)
            betas[:, column] = [fit.coefficients.get(term, 0.0) for term in TERMS]
            betas[0, column] += math.log(fit.smearing)
    units, mass_kg, volume_m3 = map(float, np.minimum(problem.limits[1:], FAR))
    costs = 1 / rules.speed_m_s, float(rules.setup_s), float(rules.pick_s_per_line)
    return Day(
        orders,
        betas,
        model is not None,
        problem.most_batches,
        problem.most_orders,
        units,
        mass_kg,
        volume_m3,
        *costs,
    )


def router_of(problem: Problem, policy: Policy | None = None) -> Router:
    order, point = (problem.lines[column].to_numpy() for column in ("order", "point"))
    return make_router(
        problem.floor,
        policy or problem.rules.routing,
        order,
        point,
        problem.orders["door"].to_numpy(),
    )


@inlined
def load_up(day: Day, batch: Records, members: Ints) -> None:
    """Set the batch's size, key and sums from its orders."""
    key, units, mass_kg, volume_m3, lines, level_sum = np.uint64(0), 0.0, 0.0, 0.0, 0.0, 0.0
    for member in members:
        order = day.orders[member]
        key ^= order.key
        units, mass_kg, volume_m3 = (
            units + order.units,
            mass_kg + order.mass_kg,
            volume_m3 + order.volume_m3,
        )
        lines, level_sum = lines + order.lines, level_sum + order.level_sum
    batch.size, batch.key, batch.lines, batch.level_sum = len(members), key, lines, level_sum
    batch.units, batch.mass_kg, batch.volume_m3 = units, mass_kg, volume_m3


@inlined
def fits(day: Day, batch: Records) -> bool:
    light = batch.mass_kg <= day.max_mass_kg and batch.volume_m3 <= day.max_volume_m3
    return batch.size <= day.max_orders and batch.units <= day.max_units and light


@inlined
def terms_of(batch: Records) -> Terms:
    """The values of the TERMS."""
    raw = (
        batch.lines,
        batch.inside_m,
        batch.mass_kg,
        batch.level_sum / batch.lines,
        batch.volume_m3,
    )
    logs = (_ln(raw, 0), _ln(raw, 1), _ln(raw, 2), _ln(raw, 3), _ln(raw, 4))
    return (1.0,) + raw + logs  # noqa: RUF005 (numba cannot unpack into a tuple)


@inlined
def _ln(raw: Terms, feature: int) -> float:
    return math.log(max(raw[feature], LEAST[feature]))


@vectorised
def log_time(day: Day, terms: Terms, picker: int) -> float:
    total = 0.0
    for term in range(TERM_COUNT):
        total += day.betas[term, np.uint64(picker)] * terms[term]
    return min(total, LONGEST_LOG_S)


@inlined
def fixed_s(day: Day, batch: Records) -> float:
    """The part of a batch's time that is the same for every picker."""
    plain_s = 0.0 if day.learned else batch.inside_m * day.pace_s_m + batch.lines * day.line_s
    return batch.legs_m * day.pace_s_m + day.setup_s + plain_s


@inlined
def time_s(day: Day, batch: Records, picker: int) -> float:
    return fixed_s(day, batch) + (
        math.exp(log_time(day, terms_of(batch), picker)) if day.learned else 0.0
    )


@spliced
def route_up(day: Day, router: Router, batch: Records, members: Ints, effort: float) -> None:
    batch.inside_m, batch.legs_m, _, _ = tour(router, members, effort, day.learned)


def new_memory(orders: int) -> Records:
    """Room to remember routes in, by the key of their orders."""
    return np.zeros(1 << min(max((orders * 4096).bit_length() - 1, 10), 20), MEMORY)


@spliced
def recall_route(
    day: Day, router: Router, memory: Records, batch: Records, members: Ints, effort: float
) -> None:
    """Route the batch, unless it has been routed with as much effort."""
    known = memory[batch.key & np.uint64(len(memory) - 1)]
    if known.key != batch.key or known.effort < effort:
        route_up(day, router, batch, members, effort)
        known.key, known.effort, known.inside_m, known.legs_m = (
            batch.key,
            effort,
            batch.inside_m,
            batch.legs_m,
        )
    batch.inside_m, batch.legs_m = known.inside_m, known.legs_m


def as_rows(groups: Sequence[Ints], rows: int, width: int) -> tuple[Records, Ints]:
    """Room for `rows` batches of `width` orders, with these groups of orders in the first."""
    batches, members = np.zeros(rows, BATCH), np.zeros((rows, width), np.int32)
    batches["size"][: len(groups)] = [len(group) for group in groups]
    for row, group in enumerate(groups):
        members[row, : len(group)] = group
    return batches, members


def as_groups(batches: Records, members: Ints) -> list[Ints]:
    """The orders of each batch in use."""
    sizes = batches["size"]
    return [np.sort(members[row, : sizes[row]]) for row in np.flatnonzero(sizes)]


@kernel
def cost_rows(
    day: Day, router: Router, batches: Records, members: Ints, rows: Ints, effort: float
) -> None:
    """Load, route and time these rows, each for its own picker."""
    for row in rows:
        batch = batches[row]
        load_up(day, batch, members[row, : batch.size])
        route_up(day, router, batch, members[row, : batch.size], effort)
        batch.time_s = time_s(day, batch, batch.picker)


@kernel
def _fill_times(day: Day, batches: Records, times_s: Floats) -> None:
    for row in range(len(batches)):
        terms, same_s = terms_of(batches[row]), fixed_s(day, batches[row])
        for picker in range(times_s.shape[1]):
            times_s[row, picker] = same_s + (
                math.exp(log_time(day, terms, picker)) if day.learned else 0.0
            )


def times_of(day: Day, batches: Records) -> Floats:
    """Each routed batch's time for each picker."""
    times_s = np.empty((len(batches), day.betas.shape[1]))
    _fill_times(day, np.ascontiguousarray(batches), times_s)
    return times_s
