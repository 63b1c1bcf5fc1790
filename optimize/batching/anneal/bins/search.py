"""Anneal the bins of one batch after another."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.anneal.bins.build import new_choice
from pickwise.optimize.batching.anneal.bins.choice import CURRENT, Choice, Pick
from pickwise.optimize.batching.anneal.bins.kernel import anneal
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.schedule import Ramp
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import Groups, row_of_each_order
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.picks.leeway import Leeway
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.records import RecordArray
from pickwise.optimize.routing.build import make_router
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

HEAT = Ramp(0.05, 0.005)  # of a tour's length
LEAST_TEMPERATURE_M = 1e-3
LEAST_PICK_M = 0.01  # so that no line is split for nothing

# Numbers of moves, for each need:
FIRST_COOLING = 2
LONGEST_COOLING = 100
GROWTH = 3
USUAL_MOVES = 150  # where there is no limit
ENOUGH_MOVES = 5000
# And in all, where there is no limit:
FEWEST_MOVES = 10_000
MOST_MOVES = 150_000
LONGEST_CALL = 3000  # so that a time limit is noticed

MOVES_PER_BIN_MOVE = 100  # of the batching, which take about as long as one here
FINISH_S_PER_LINE = 1e-5


def with_better_bins(problem: Problem, groups: Groups, budget: Budget, turn: int = 0) -> Problem:
    """The same orders, from the bins that suit these batches. Each turn has its own chances."""
    leeway = Leeway.of(problem)
    need_count = len(leeway.needs.order)
    if not need_count:
        return problem
    batch_of = row_of_each_order(groups)
    picks = Pick.zeros(len(leeway.takes.need))
    picks["need"], picks["row"], picks["pieces"] = leeway.takes
    batch_of_pick = batch_of[leeway.needs.order[picks["need"]]]
    picks_of = {batch: picks[rows] for batch, rows in _rows_by_value(batch_of_pick).items()}
    fixed = leeway.fixed_lines
    fixed_points = fixed["point"].to_numpy(np.int32)
    fixed_rows = _rows_by_value(batch_of[fixed["order"]])

    router = _router_of_points(problem, len(groups))
    pick_m = _pick_m(problem, groups)
    random = np.random.default_rng([problem.rules.seed, turn])
    finish_s = FINISH_S_PER_LINE * len(problem.lines)
    meter = Meter.for_search(budget, _move_count(need_count, budget), 0.0, finish_s)
    moves_per_need = FIRST_COOLING
    while not meter.is_spent:  # short coolings come first, so that every batch gets its turn
        for batch, own_picks in picks_of.items():
            choice = new_choice(
                leeway.stock,
                leeway.needs,
                own_picks,
                fixed_points=fixed_points[fixed_rows.get(batch, [])],
                floor_points=len(router.points),
                pick_m=pick_m,
                random=random,
            )
            moves = min(moves_per_need * len(set(own_picks["need"])), LONGEST_CALL)
            moves = int(min(moves, meter.left.moves + 1))
            picks_of[batch] = _cooled(router, choice, own_picks, moves)
            meter.moves += moves
            budget.watch(meter.share)
            if meter.is_spent:
                break
        moves_per_need = min(GROWTH * moves_per_need, LONGEST_COOLING)

    chosen = np.concatenate(list(picks_of.values()))
    return leeway.picked_as(chosen["need"], chosen["row"], chosen["pieces"])


def _rows_by_value(values: Ints) -> dict[int, Ints]:
    return dict(pd.Series(values).groupby(values).indices)


def _move_count(need_count: int, budget: Budget) -> float:
    enough = ENOUGH_MOVES * need_count
    if budget.iterations:
        return min(budget.iterations / MOVES_PER_BIN_MOVE + FIRST_COOLING * need_count, enough)
    if budget.seconds is not None:
        return enough
    return min(max(USUAL_MOVES * need_count, FEWEST_MOVES), MOST_MOVES, enough)


def _router_of_points(problem: Problem, batch_count: int) -> Router:
    """A router whose orders are the floor's points. It leaves the drop-offs out."""
    points = np.arange(len(problem.floor.points.y))
    return make_router(
        problem.floor,
        problem.rules.routing,
        order_of_line=points,
        point_of_line=points,
        door_of_order=np.full(len(points), problem.floor.depot),
        usual_stops=len(problem.lines) / batch_count,
    )


def _pick_m(problem: Problem, groups: Groups) -> float:
    """The walk that takes an average picker as long as one more pick, in these batches."""
    day = day_of(problem)
    batches = evaluate_groups(day, router_of(problem), groups, QUICK)

    def added_s(*measures: str) -> float:
        more = batches.copy()
        for measure in measures:
            more[measure] += 1
        return float(
            (time_table_s(day.time_model, more) - time_table_s(day.time_model, batches)).sum()
        )

    metre_s = added_s("inside_m")
    if metre_s <= 0:  # the model has learned nothing about walking
        metre_s = len(groups) / problem.rules.speed_m_s
    return max(added_s("lines", "level_sum", "stops") / metre_s, LEAST_PICK_M)


def _cooled(
    router: Router, choice: Choice, picks: RecordArray[Pick], moves: int
) -> RecordArray[Pick]:
    """The best picks that one cooling finds, from these."""
    anneal(router, choice, 1.0, 1.0, 0)  # only measures the tour
    tour_m = choice.tallies["cost_m"][CURRENT] - choice.pick_m * len(picks)
    hottest_m, coldest_m = (max(share * tour_m, LEAST_TEMPERATURE_M) for share in HEAT)
    anneal(router, choice, hottest_m, coldest_m, moves)
    best = choice.picks[CURRENT, : choice.tallies["pick_count"][CURRENT]].copy()
    best["need"] = np.unique(picks["need"])[best["need"]]
    return best
