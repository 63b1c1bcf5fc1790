"""Make the choice of one batch."""

import numpy as np

from pickwise.optimize.batching.anneal.bins.choice import CURRENT, VERSIONS, Choice, Pick, Tally
from pickwise.optimize.batching.anneal.bins.detours import new_detours
from pickwise.optimize.batching.picks.bin_kernel import Needs, Stock
from pickwise.optimize.chance import new_generator
from pickwise.optimize.records import RecordArray
from pickwise.warehouse.arrays import Ints

MOST_CANDIDATES = 96  # of a need's rows of stock; of more, a random few are drawn for each cooling
MOST_PICKS_PER_NEED = 8  # that may be added, on a batch's average


def new_choice(
    stock: Stock,
    needs: Needs,
    picks: RecordArray[Pick],
    *,
    fixed_points: Ints,
    floor_points: int,
    pick_m: float,
    random: np.random.Generator,
) -> Choice:
    """The choice of stock for these picks. Their needs are numbered anew, in rising order."""
    own_needs, need_of_pick = np.unique(picks["need"], return_inverse=True)
    by_need = [_candidates(needs, need, picks, random) for need in own_needs]
    candidates = np.concatenate(by_need)
    firsts = np.cumsum([0, *map(len, by_need)])
    own = Needs._make(column[own_needs] for column in needs)

    most_picks = len(picks) + MOST_PICKS_PER_NEED * len(own_needs)
    most_points = most_picks + len(fixed_points)
    choice = Choice(
        stock=stock,
        needs=own._replace(first=firsts[:-1].copy(), end=firsts[1:].copy()),
        candidates=candidates,
        fixed_points=fixed_points,
        pick_m=pick_m,
        generator=new_generator(int(random.integers(2**31))),
        detours=new_detours(stock.point[candidates], len(own_needs), floor_points),
        tallies=Tally.zeros(VERSIONS),
        picks=Pick.grid(VERSIONS, most_picks),
        walks=np.zeros((VERSIONS, most_points + 2), np.int64),
        points=np.zeros(most_points, np.int32),
        is_stop=np.zeros(floor_points, bool),
        given_back=np.zeros(len(own_needs), np.int64),
    )
    choice.picks[CURRENT, : len(picks)] = picks
    choice.picks["need"][CURRENT, : len(picks)] = need_of_pick
    choice.tallies["pick_count"][CURRENT] = len(picks)
    return choice


def _candidates(
    needs: Needs, need: int, picks: RecordArray[Pick], random: np.random.Generator
) -> Ints:
    first, end = needs.first[need], needs.end[need]
    if end - first <= MOST_CANDIDATES:
        return np.arange(first, end)
    in_use = picks["row"][picks["need"] == need]
    return np.union1d(random.integers(first, end, MOST_CANDIDATES), in_use)
