"""The annealing of tours, which plans days of many small orders."""

import numpy as np
import pytest

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.anneal.clockless.search import search_totals
from pickwise.optimize.batching.anneal.clockless.strategy import Strategy, strategy_for
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from tests.optimize.days import BLOCK, day
from tests.optimize.test_step_plans import steps
from tests.sites import layout_of, random_orders

pytestmark = pytest.mark.slow

TWO_BLOCKS = layout_of([0, 4, 8, 12, 16], [0, 10, 20], depot=(6, 0))


def annealed(problem, iterations):
    """The score with no proof and no fall-back. The scorer refuses a cart that is too full."""
    budget = Budget(iterations=iterations)
    assert strategy_for(problem, router_of(problem), budget) is Strategy.TOURS
    return score(problem, search_totals(problem, budget).plan)


@pytest.mark.parametrize("layout", [BLOCK, TWO_BLOCKS])
@pytest.mark.parametrize("limits", [{}, {"max_units": 18, "setup_s": 30}])
def test_the_optimum_of_a_small_day_is_found(layout, limits):
    problem = day(random_orders(1, 15, lines=2), layout, max_orders=6, **limits)
    proved = solve(problem.with_rules(method="exact"))
    assert proved.status == "optimal"
    assert annealed(problem, 300_000).total_time_s == pytest.approx(proved.score.total_time_s)


def test_each_dead_end_gets_a_cart_of_its_own():
    """Twenty aisles have eight orders each, and these come shuffled."""
    orders = [[(aisle, y)] for aisle in range(20) for y in range(13, 21)]
    shuffled = [orders[place] for place in np.random.default_rng(1).permutation(len(orders))]
    problem = day(shuffled, layout_of(range(0, 40, 2), [0]), max_orders=8)
    along_the_front_m = 2 * sum(range(0, 40, 2))
    assert annealed(problem, 1_000_000).travel_m == along_the_front_m + 20 * 2 * 20


def test_pickers_who_differ_get_the_tours_by_their_pace():
    """The quick picker has time for all, and walks each of eight dead ends once."""
    orders = [[(aisle, y)] for y in range(13, 21) for aisle in range(8)]
    layout = layout_of(range(0, 16, 2), [0])
    shifts = {"nimble": 1e6, "quick": 1e6}
    model = steps(rates={"metre": 2})
    problem = day(orders, layout, shifts, model, max_orders=8)
    walk_m = 2 * sum(range(0, 16, 2)) + 8 * 2 * 20
    assert annealed(problem, 300_000).total_time_s == pytest.approx(walk_m * 2 * 0.5)


def test_a_seed_and_iterations_give_the_same_plan():
    def stops(seed):
        problem = day(random_orders(2, 150, lines=2), max_orders=8, max_mass_kg=26, seed=seed)
        return annealed(problem, 200_000).stops[["batch", "location"]].to_numpy().tolist()

    assert stops(seed=1) == stops(seed=1) != stops(seed=2)


def test_a_wave_gets_the_same_batches_and_shares_them_evenly():
    orders = [[(aisle, y)] for y in range(13, 21) for aisle in range(20)]
    layout = layout_of(range(0, 40, 2), [0])
    problem = day(orders, layout, {"a": 1e6, "b": 1e6}, max_orders=8, objective="makespan")
    walk_m = 2 * sum(range(0, 40, 2)) + 20 * 2 * 20
    assert annealed(problem, 1_000_000).makespan_s == walk_m / 2
