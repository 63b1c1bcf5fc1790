"""Spend a budget on as many coolings as it is worth."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.schedule import GENTLY_FROM
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.annealer import Cooled, cool_once
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task, best_of

SHARED_FROM = 150  # orders; with fewer, each worker cools a solution of its own
LEAST_MOVES = 20_000  # of a cooling
MOST_COOLINGS = 200


class CoolingKind(NamedTuple):
    """How long each cooling is, and what it is for."""

    moves_per_pair: int  # of orders
    from_share: float = 0.0  # how far down from hot to cold it begins
    orders_remembered: int = 0  # in the batches of all rounds of all coolings; it limits memory


FULL = CoolingKind(moves_per_pair=150)
FROM_COOL = CoolingKind(moves_per_pair=150, from_share=GENTLY_FROM)
FOR_PARTITIONING = CoolingKind(moves_per_pair=30, orders_remembered=5_000_000)


def best_cooling(
    task: Task,
    workers: Sequence[Worker],
    start: Outcome,
    meter: Meter,
    seed: int,
    kind: CoolingKind = FULL,
) -> Outcome:
    """The best outcome of `run_coolings`."""
    coolings = run_coolings(task, workers, start, meter, seed, kind)
    return best_of(*(cooled.best for cooled in coolings))


def run_coolings(
    task: Task,
    workers: Sequence[Worker],
    start: Outcome,
    meter: Meter,
    seed: int,
    kind: CoolingKind,
) -> list[Cooled]:
    """Cool from `start` again and again until the meter is spent."""
    shares_solution = task.order_count >= SHARED_FROM
    teams = [workers] if shares_solution else [[worker] for worker in workers]
    moves_per_team = meter.expected_moves(task.moves_per_s) / len(teams)
    moves_per_cooling = kind.moves_per_pair * task.order_count**2 + LEAST_MOVES
    count = int(np.clip(moves_per_team / moves_per_cooling, 1, MOST_COOLINGS))
    rounds_remembered = math.ceil(kind.orders_remembered / (len(teams) * count * task.order_count))

    def cool_in_turn(team: int, team_meter: Meter) -> list[Cooled]:
        coolings = []
        for number in range(count):
            cooled = cool_once(
                task,
                teams[team],
                start,
                meter=team_meter.take(1 / (count - number)),
                seed=[seed, team, number],
                from_share=kind.from_share,
                rounds_remembered=rounds_remembered,
            )
            coolings.append(cooled)
            if team_meter.is_spent or cooled.best.rank.reaches(task.bound_s):
                break
        return coolings

    meters = meter.take_for_threads(1.0, len(teams))
    with ThreadPoolExecutor(len(teams)) as threads:
        by_team = threads.map(cool_in_turn, range(len(teams)), meters)
        return [cooled for coolings in by_team for cooled in coolings]
