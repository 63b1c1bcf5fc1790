"""Tie the orders that must share a cart into bundles, by the setting `keep_together`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.prepare.contradictions import Contradiction
from pickwise.optimize.batching.prepare.headers import cells_under
from pickwise.optimize.batching.prepare.licensed import lacking_licences
from pickwise.optimize.batching.problem.floor_rules import APART, LICENCES, TOGETHER
from pickwise.optimize.batching.problem.orders import ALONE
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.table import Table


def with_together(lines: pd.DataFrame, orders: Table, rules: PlanRules) -> pd.DataFrame:
    """The lines, with their order's value under that header as `kept_together`."""
    lines = lines.assign(bundle=ALONE)
    if rules.keep_together:
        cells = cells_under(rules.keep_together, orders, TOGETHER.name)
        lines["kept_together"] = cells.groupby(lines["order_id"]).transform("first")
    return lines


def tied_into_bundles(problem: Problem) -> Problem:
    """Orders that agree get one `bundle`, if some kind of cart holds them all.

    That is zone by zone. Where `keep_apart` has cut one of them up, it is also part by part.
    """
    if not problem.rules.keep_together:
        return problem
    orders = problem.orders
    values = problem.lines.groupby("order")["kept_together"].first()
    keys = values.str.casefold()
    is_cut_up = orders.groupby("order_id")["apart"].transform("nunique") > 1
    apart = orders["apart"].where(is_cut_up.groupby(keys).transform("any"), 0)
    groups = orders[keys != ""].groupby([keys, orders["zone"], apart], sort=False)

    bundle = np.full(len(orders), ALONE)
    too_big = []
    for members in (own.to_numpy() for own in groups.groups.values()):
        if orders["order_id"].array[members].unique().size < 2:
            continue
        if problem.kinds_that_hold(members).any():
            _refuse_contradictions(problem, members, values[members[0]])
            bundle[members] = members[0]
        else:
            too_big.append(values[members[0]])

    problem = problem.with_lines(problem.lines.assign(bundle=bundle[problem.lines["order"]]))
    if not too_big:
        return problem
    which = f"{problem.rules.keep_together} {some_of(dict.fromkeys(too_big))}"
    notice = f"The orders of {which} fit on no one cart, so they are not kept together."
    return replace(problem, notices=(*problem.notices, notice))


def _refuse_contradictions(problem: Problem, members: Ints, value: str) -> None:
    header = problem.rules.keep_together
    can_be_taken = problem.takers(members).any()
    if can_be_taken and np.ptp(problem.orders["apart"].array[members]) == 0:
        return

    orders = problem.orders.iloc[members]
    agreeing = f"{some_of(orders['order_id'].unique())} have the {header} {value}"
    remedy = f"Empty or change the {header} of one of them, or drop one of the two rules."
    if orders["apart"].nunique() > 1:
        lines = problem.lines[problem.lines["order"].isin(members)]
        one, other = lines.drop_duplicates("apart")["kept_apart"].head(2)
        why = f"{agreeing}, but one has ({one}) and another ({other})"
        raise Contradiction((TOGETHER.name, APART.name), why, remedy)
    why = f"{agreeing}, and {lacking_licences(problem, members)}"
    raise Contradiction((TOGETHER.name, LICENCES.name), why, remedy)
