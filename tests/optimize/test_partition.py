"""Set partitioning: our simplex and beam search against HiGHS, and small cases by hand."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from pickwise.optimize.batching import solve
from pickwise.optimize.batching.partition.beam import beam_search
from pickwise.optimize.batching.partition.cuts import carts_for, masks_of, violated_cuts
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.simplex import solved_root
from pickwise.optimize.batching.partition.tableau import ROOT, Columns, root_solution
from tests.optimize.days import day
from tests.sites import random_orders

ORDER_COUNT = 18
CUT_COUNT = 3
WIDTH = 4


class Drawn(NamedTuple):
    """One problem, as our columns and as equations."""

    columns: Columns
    matrix: np.ndarray
    wanted: np.ndarray


def drawn_problem(seed):
    """Random batches, with the cut that counts them and two capacity cuts."""
    random = np.random.default_rng(seed)
    fills = random.uniform(0.15, 0.45, ORDER_COUNT)
    groups = [[order] for order in range(ORDER_COUNT)]
    groups += [random.permutation(ORDER_COUNT)[: random.integers(2, WIDTH + 1)] for _ in range(250)]
    groups = [group for group in groups if fills[group].sum() <= 1]
    capacity_cuts = random.random((CUT_COUNT - 1, ORDER_COUNT)) < 0.5
    cut_sets = np.vstack([np.ones(ORDER_COUNT, bool), capacity_cuts])

    surpluses = [[]] * CUT_COUNT
    members = np.array([[*group, *[-1] * (WIDTH - len(group))] for group in surpluses + groups])
    costs = np.append(np.zeros(CUT_COUNT), random.uniform(5, 10, len(groups)))
    columns = Columns(members, costs, fills, masks_of(cut_sets), carts_for(cut_sets, fills))

    holds = (members[:, :, None] == np.arange(ORDER_COUNT)).any(axis=1).T
    touches = (cut_sets @ holds).astype(float) - np.eye(CUT_COUNT, len(members))
    wanted = np.append(np.ones(ORDER_COUNT), columns.cut_needs)
    return Drawn(columns, np.vstack([holds, touches]), wanted)


@pytest.mark.parametrize("seed", range(8))
def test_the_simplex_agrees_with_highs(seed):
    columns, matrix, wanted = drawn_problem(seed)
    lp = solved_root(columns, slots=1)
    solution = root_solution(lp, columns.costs)
    optimum = linprog(columns.costs, A_eq=matrix, b_eq=wanted).fun
    assert lp.nodes["bound"][ROOT] == pytest.approx(optimum, abs=1e-4)
    assert matrix[:, solution.columns] @ solution.values == pytest.approx(wanted)
    assert (columns.costs - solution.duals @ matrix).min() > -1e-5


@pytest.mark.parametrize("seed", range(8))
def test_a_wide_beam_agrees_with_highs(seed):
    columns, matrix, wanted = drawn_problem(seed)
    chosen = beam_search(
        columns, width=200, ceiling=1000.0, rise=1.0, depth=1.0, spend=lambda work: True
    )
    equations = LinearConstraint(matrix, wanted, wanted)
    optimum = milp(columns.costs, constraints=equations, integrality=1, bounds=Bounds(0, np.inf))
    assert matrix[:ORDER_COUNT, chosen].sum(axis=1).tolist() == [1] * ORDER_COUNT
    assert columns.costs[chosen].sum() == pytest.approx(optimum.fun, rel=1e-4)


def test_three_orders_on_one_and_a_half_carts_are_cut_off():
    members = np.array([[0, 1], [1, 2], [0, 2], [3, -1], [4, -1]])
    values = np.array([0.5, 0.5, 0.5, 1, 1])
    cuts = violated_cuts(members, values, np.full(5, 0.4), most=1, random=np.random.default_rng(0))
    assert cuts.tolist() == [[True, True, True, False, False]]


def test_two_partitions_give_their_better_parts():
    one = Pool(np.arange(3), np.array([1.0, 1, 9]), np.array([[0, -1], [1, -1], [2, 3]]))
    other = Pool(np.arange(3, 6), np.array([5.0, 2, 2]), np.array([[0, 1], [2, -1], [3, -1]]))
    assert best_of_both(one, other).keys.tolist() == [0, 1, 4, 5]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_search_matches_the_exact_model_on_tight_carts(seed):
    problem = day(random_orders(seed, 26, lines=5), max_units=13, max_orders=4)
    proved = solve(problem.with_rules(method="exact"))
    assert proved.status == "optimal"
    assert solve(problem).score.total_time_s == pytest.approx(proved.score.total_time_s)
