import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.partition import simplex
from pickwise.optimize.batching.partition.beam import beam_search
from pickwise.optimize.batching.partition.cuts import carts_for, masks_of, violated
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from tests.optimize.days import day
from tests.sites import random_orders

ORDERS = 18


def drawn_columns(seed):
    """Random batches with a count and two capacity cuts, and the same as a matrix."""
    random = np.random.default_rng(seed)
    fills = random.uniform(0.15, 0.45, ORDERS)
    groups = [[order] for order in range(ORDERS)] + [
        random.permutation(ORDERS)[: random.integers(2, 5)] for _ in range(250)
    ]
    groups = [group for group in groups if fills[group].sum() <= 1]
    sets = np.vstack([np.ones(ORDERS, bool), random.random((2, ORDERS)) < 0.5])
    members = np.array([[*group, *[-1] * (4 - len(group))] for group in [[]] * 3 + groups])
    costs = np.append(np.zeros(3), random.uniform(5, 10, len(groups)))
    holds = (members[:, :, None] == np.arange(ORDERS)).any(axis=1).T
    touches = (sets.astype(int) @ holds > 0) - np.eye(3, len(members))
    columns = simplex.Columns(members, costs, fills, masks_of(sets), carts_for(sets @ fills))
    return columns, np.vstack([holds, touches]), np.append(np.ones(ORDERS), columns.needs)


@pytest.mark.parametrize("seed", range(8))
def test_the_simplex_and_a_wide_beam_agree_with_highs(seed):
    columns, matrix, wanted = drawn_columns(seed)
    lp = simplex.solved(columns, 1)
    basic, values, duals = simplex.solution(lp, columns.costs)
    assert lp.nodes["bound"][0] == pytest.approx(
        linprog(columns.costs, A_eq=matrix, b_eq=wanted).fun, abs=1e-4
    )
    assert matrix[:, basic] @ values == pytest.approx(wanted)
    assert (columns.costs - duals @ matrix).min() > -1e-5

    chosen = beam_search(columns, 200, 1000.0, 1.0, 1.0, lambda work: True)
    best = milp(
        columns.costs,
        constraints=LinearConstraint(matrix, wanted, wanted),
        integrality=1,
        bounds=Bounds(0, np.inf),
    )
    assert matrix[:ORDERS, chosen].sum(axis=1).tolist() == [1] * ORDERS
    assert columns.costs[chosen].sum() == pytest.approx(best.fun, rel=1e-4)


def test_three_orders_on_one_and_a_half_carts_are_cut_off():
    members = np.array([[0, 1], [1, 2], [0, 2], [3, -1], [4, -1]])
    found = violated(
        members, np.array([0.5, 0.5, 0.5, 1, 1]), np.full(5, 0.4), 1, np.random.default_rng(0)
    )
    assert found.tolist() == [[True, True, True, False, False]]


def test_two_partitions_give_their_better_parts():
    one = Pool(np.arange(3), np.array([1.0, 1, 9]), np.array([[0, -1], [1, -1], [2, 3]]))
    other = Pool(np.arange(3, 6), np.array([5.0, 2, 2]), np.array([[0, 1], [2, -1], [3, -1]]))
    assert best_of_both(one, other).keys.tolist() == [0, 1, 4, 5]


@pytest.mark.parametrize("seed", [1, 2])
def test_the_search_matches_the_exact_model_on_tight_carts(seed):
    orders, rules = random_orders(seed, 26, lines=5), {"max_units": 13, "max_orders": 4}
    proved = solve(day(orders, method="exact", **rules))
    assert proved.status == "optimal"
    assert solve(day(orders, **rules)).score.total_time_s == pytest.approx(
        proved.score.total_time_s
    )
