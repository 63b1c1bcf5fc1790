"""The annealing kernel on one batch's bins."""

import math

from pickwise.optimize.batching.anneal.bins.choice import BEST, CURRENT, TRIAL, Choice
from pickwise.optimize.batching.anneal.bins.moves import give_back_some, serve_anew
from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import HUGE, inlined, kernel, spliced
from pickwise.optimize.routing.router import Router, point_of
from pickwise.optimize.routing.tours import QUICK, WITH_WALK, tour

LEAST_GAIN_M = 1e-6


@kernel
def anneal(router: Router, choice: Choice, hottest_m: float, coldest_m: float, moves: int) -> None:
    """Cool once. The current picks are then the best that were met, and stock shows them."""
    _copy(choice, CURRENT, TRIAL)
    _route_trial(router, choice, HUGE)
    _copy(choice, TRIAL, CURRENT)
    _copy(choice, TRIAL, BEST)
    tallies = choice.tallies
    for move in range(moves):
        temperature_m = hottest_m * (coldest_m / hottest_m) ** (move / moves)
        most_m = tallies[CURRENT].cost_m - temperature_m * math.log(uniform(choice.generator))
        need_count, lure = give_back_some(router, choice)
        is_served = serve_anew(router, choice, need_count, lure)
        if is_served and _route_trial(router, choice, most_m):
            _copy(choice, TRIAL, CURRENT)
            if tallies[CURRENT].cost_m < tallies[BEST].cost_m - LEAST_GAIN_M:
                _copy(choice, CURRENT, BEST)
        else:
            _restock(choice, TRIAL, CURRENT)
    _restock(choice, CURRENT, BEST)
    _copy(choice, BEST, CURRENT)


@spliced
def _route_trial(router: Router, choice: Choice, most_m: float) -> bool:
    """Give the trial its cost and its walk, and say whether that cost is no more than this."""
    tally = choice.tallies[TRIAL]
    count = 0
    for point in choice.fixed_points:
        choice.points[count] = point
        count += 1
    for pick in choice.picks[TRIAL, : tally.pick_count]:
        choice.points[count] = choice.stock.point[pick.row]
        count += 1
    made = tour(router, choice.points[:count], QUICK, WITH_WALK)
    tally.cost_m = made.inside_m + made.legs_m + choice.pick_m * tally.pick_count

    walk = choice.walks[TRIAL]
    walk[0] = router.depot
    tally.walk_length = 1
    for step in router.walk[: made.step_count]:
        if step == point_of(step):  # and no corner
            walk[tally.walk_length] = step
            tally.walk_length += 1
    walk[tally.walk_length] = router.depot
    tally.walk_length += 1
    return tally.cost_m <= most_m


@inlined
def _restock(choice: Choice, shown: int, wanted: int) -> None:
    """Stock shows the picks of one version. Make it show another's."""
    for pick in choice.picks[shown, : choice.tallies[shown].pick_count]:
        choice.stock.pieces[pick.row] += pick.pieces
    for pick in choice.picks[wanted, : choice.tallies[wanted].pick_count]:
        choice.stock.pieces[pick.row] -= pick.pieces


@inlined
def _copy(choice: Choice, source: int, target: int) -> None:
    tally = choice.tallies[source]
    choice.tallies[target] = tally
    for place in range(tally.pick_count):
        choice.picks[target, place] = choice.picks[source, place]
    for place in range(tally.walk_length):
        choice.walks[target, place] = choice.walks[source, place]
