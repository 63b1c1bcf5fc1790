"""Ruin a batch's choice of bins in one place, and recreate it greedily."""

from pickwise.optimize.batching.anneal.bins.choice import CURRENT, TRIAL, Choice
from pickwise.optimize.batching.anneal.bins.detours import measure_detours
from pickwise.optimize.batching.picks.bin_kernel import (
    NO_ROW,
    NOTHING,
    insert_stop,
    on_offer,
)
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import HUGE, inlined
from pickwise.optimize.routing.router import Router

LONGEST_STRING = 16  # of stops that are given back
NOISE = 0.5  # the share by which a bin may seem dearer, so that the greedy choice varies
# A lure is a random bin that is taken in any case, and may draw others into its aisle.
LURE_CHANCE = 0.5
MOST_FOLLOWERS = 6  # further needs that are served anew with it
SMALL_DETOUR_M = 0.5  # is added to each, so that of two bins on the way the fuller is taken


@inlined
def give_back_some(router: Router, choice: Choice) -> tuple[int, int]:
    """Make the trial the current picks without those of some needs, and return those to stock.

    Returns how many needs those are, and the lure for the first of them or NO_ROW.
    """
    generator = choice.generator
    current = choice.tallies[CURRENT]
    picks = choice.picks[CURRENT, : current.pick_count]
    walk = choice.walks[CURRENT]
    stop_count = current.walk_length - 2
    length = 1 + below(generator, min(LONGEST_STRING, stop_count))
    first = 1 + below(generator, stop_count - length + 1)
    for point in walk[first : first + length]:
        choice.is_stop[point] = True
    count = 0
    for pick in picks:
        if choice.is_stop[choice.stock.point[pick.row]]:
            count = _give_back(choice, count, pick.need)
    for point in walk[first : first + length]:
        choice.is_stop[point] = False

    has_lure = uniform(generator) < LURE_CHANCE
    if has_lure or not count:
        for _ in range(1 + below(generator, MOST_FOLLOWERS)):
            count = _give_back(choice, count, picks[below(generator, len(picks))].need)
    for place in range(count):  # shuffle
        other = place + below(generator, count - place)
        needs = choice.given_back
        needs[place], needs[other] = needs[other], needs[place]

    _keep_the_rest(router, choice)
    first_need = choice.given_back[0]
    row_count = choice.needs.end[first_need] - choice.needs.first[first_need]
    lure = choice.candidates[choice.needs.first[first_need] + below(generator, row_count)]
    return count, lure if has_lure else NO_ROW


@inlined
def serve_anew(router: Router, choice: Choice, need_count: int, lure: int) -> bool:
    """Give the needs picks in the trial, and say whether all got enough."""
    needs = choice.needs
    trial = choice.tallies[TRIAL]
    is_served = True
    for need in choice.given_back[:need_count]:
        while is_served and needs.pieces[need] > NOTHING:
            row = lure
            lure = NO_ROW
            if row == NO_ROW or on_offer(choice.stock, row, needs, need) <= NOTHING:
                row = _cheapest_row(router, choice, need)
            is_served = row != NO_ROW and trial.pick_count < choice.picks.shape[1]
            if is_served:
                _take(router, choice, need, row)
        needs.pieces[need] = 0.0
    return is_served


@inlined
def _give_back(choice: Choice, count: int, need: int) -> int:
    """Add the need to those that are served anew, unless it is one. Returns their number."""
    if choice.needs.pieces[need] > 0:
        return count
    for pick in choice.picks[CURRENT, : choice.tallies[CURRENT].pick_count]:
        if pick.need == need:
            choice.needs.pieces[need] += pick.pieces
            choice.stock.pieces[pick.row] += pick.pieces
    choice.given_back[count] = need
    return count + 1


@inlined
def _keep_the_rest(router: Router, choice: Choice) -> None:
    """The trial gets the picks that stay, and the current walk without the stops that go."""
    current = choice.tallies[CURRENT]
    trial = choice.tallies[TRIAL]
    trial.pick_count = trial.walk_length = 0
    for pick in choice.picks[CURRENT, : current.pick_count]:
        if choice.needs.pieces[pick.need] == 0:
            choice.picks[TRIAL, trial.pick_count] = pick
            trial.pick_count += 1
            choice.is_stop[choice.stock.point[pick.row]] = True
    for point in choice.fixed_points:
        choice.is_stop[point] = True

    for point in choice.walks[CURRENT, : current.walk_length]:
        if choice.is_stop[point] or point == router.depot:
            choice.walks[TRIAL, trial.walk_length] = point
            trial.walk_length += 1
        choice.is_stop[point] = False


@inlined
def _cheapest_row(router: Router, choice: Choice, need: int) -> int:
    """The row with about the least detour for each piece, or NO_ROW if none has any left."""
    needs = choice.needs
    walk = choice.walks[TRIAL, : choice.tallies[TRIAL].walk_length]
    measure_detours(router, choice.detours, walk, need, needs.first[need], needs.end[need])
    cheapest = NO_ROW
    least_m = HUGE
    for candidate in range(needs.first[need], needs.end[need]):
        cost_m = choice.detours.detours_m[candidate] + choice.pick_m + SMALL_DETOUR_M
        if cost_m >= least_m * needs.pieces[need]:
            continue
        row = choice.candidates[candidate]
        pieces = on_offer(choice.stock, row, needs, need)
        each_m = cost_m * (1 + NOISE * uniform(choice.generator)) / max(pieces, NOTHING)
        if pieces > NOTHING and each_m < least_m:
            cheapest = row
            least_m = each_m
    return cheapest


@inlined
def _take(router: Router, choice: Choice, need: int, row: int) -> None:
    trial = choice.tallies[TRIAL]
    pick = choice.picks[TRIAL, trial.pick_count]
    pick.need = need
    pick.row = row
    pick.pieces = on_offer(choice.stock, row, choice.needs, need)
    trial.pick_count += 1
    choice.stock.pieces[row] -= pick.pieces
    choice.needs.pieces[need] -= pick.pieces
    point = choice.stock.point[row]
    trial.walk_length = insert_stop(router, choice.walks[TRIAL], trial.walk_length, point)
