"""Set apart the orders that nobody on the roster may pick."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.goods.licences import Licences, all_licences_in
from pickwise.warehouse.site import Site


def without_forbidden_orders(problem: Problem) -> Problem:
    """An order is left out whole, with the licences that are lacking as the reason."""
    has_taker = (np.isfinite(problem.totes) @ problem.may_use & problem.may_pick).any(axis=1)
    if has_taker.all():
        return problem
    order_ids = problem.orders["order_id"]
    reason_of_id = {
        order_ids[order]: lacking_licences(problem, np.array([order]))
        for order in np.flatnonzero(~has_taker).tolist()
    }
    ids_by_reason = pd.Series(reason_of_id).reset_index(name="reason").groupby("reason")["index"]
    notices = [f"Nobody may pick {some_of(ids)}: {reason}." for reason, ids in ids_by_reason]
    problem = problem.leaving_out(order_ids.map(reason_of_id))
    return replace(problem, notices=(*problem.notices, *notices))


def lacking_licences(problem: Problem, orders: Ints) -> str:
    """Why nobody may take these orders as one batch, though some kind of cart holds them."""
    for_bins = all_licences_in(problem.orders["needs"].array[orders])
    if not problem.roster.holders(for_bins).any():
        return f"no picker holds {_in_words(problem, for_bins)}"
    kinds = compress(problem.carts.kinds, problem.kinds_that_hold(orders))
    lacks = [
        f"{_in_words(problem, for_bins | kind.needs)} for the cart {kind.name}" for kind in kinds
    ]
    return f"no picker holds {', or '.join(lacks)}"


def _in_words(problem: Problem, needed: Licences) -> str:
    """Those that nobody has, or else all, as no one picker has them together."""
    unheld = [name for name in needed if not problem.roster.holders(frozenset([name])).any()]
    if len(unheld) == 1:
        return f"the licence {unheld[0]}"
    return f"all of the licences {' and '.join(sorted(unheld or needed))}"


def notes_on_licences(site: Site, problem: Problem) -> Iterator[str]:
    """Notes where only one half of the rule is given: what is needed, or who holds it."""
    needed = all_licences_in(problem.orders["needs"]).union(*(kind.needs for kind in problem.fleet))
    if needed and problem.roster.is_open:
        yield (
            f"There is no pickers table, so everyone is taken to hold {some_of(sorted(needed))}. "
            "The column needs in batches.csv says which batches take a licence."
        )
    needers = [site.tables[name] for name in ("locations", "carts") if name in site.tables]
    is_any_needed = any(table.has("needs") for table in needers)
    if any(picker.licences for picker in problem.roster) and not is_any_needed:
        yield "Pickers hold licences, but no bin or cart has any under the header needs."
