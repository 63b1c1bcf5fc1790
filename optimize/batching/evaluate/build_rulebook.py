"""Turn a problem's rules about a single batch into a `Rulebook`."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.evaluate.build import in_pick_order
from pickwise.optimize.batching.evaluate.rulebook import KindRow, Rulebook, StowageRow
from pickwise.optimize.batching.problem.floor_rules import BATCH_RULES, LAYERS, binding
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.stowage import portion_table
from pickwise.optimize.kernels import HUGE
from pickwise.optimize.records import RecordArray, RecordGrid
from pickwise.optimize.routing.layers.stacks import TOTE_BITS, Pick, Stacks, new_stacks
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints

MOST_TOTES = 10**5  # so that sums of them fit a 32-bit field


def rulebook_of(problem: Problem, router: Router) -> Rulebook | None:
    """The book, or None if no such rule has a bearing on the problem."""
    rules = binding(problem, BATCH_RULES)
    if not rules:
        return None
    lines = problem.lines.iloc[in_pick_order(problem)]
    portions = [_portions(lines, kind) for kind in range(len(problem.carts.kinds))]
    kinds = _kinds(problem)
    return Rulebook(
        kinds=kinds,
        preferred=preferred_kinds(problem),
        stowage=_stowage(problem, lines, portions, kinds["totes"]),
        may_pick=problem.may_pick,
        may_use=problem.may_use,
        bundles=np.array(problem.bundles, np.int32),
        has_layers=LAYERS in rules,
        stacks=_stacks(problem, router, lines, portions),
    )


def preferred_kinds(problem: Problem) -> Ints:
    """Those that there are enough of go first, then those that take no licence, then the small."""
    needs_licence = np.array([bool(kind.needs) for kind in problem.carts.kinds])
    orders, _, mass_kg, volume_m3 = problem.carts.kind_limits.T
    return np.lexsort((orders, volume_m3, mass_kg, needs_licence, problem.scarce_kinds))


def _kinds(problem: Problem) -> RecordArray[KindRow]:
    kinds = KindRow.zeros(len(problem.carts.kinds))
    orders, *line_limits = np.minimum(problem.carts.kind_limits, HUGE).T
    kinds["orders"] = np.minimum(orders, MOST_TOTES)
    kinds["units"], kinds["mass_kg"], kinds["volume_m3"] = line_limits
    kinds["totes"] = [min(kind.totes, MOST_TOTES) for kind in problem.carts.kinds]
    kinds["is_scarce"] = problem.scarce_kinds
    return kinds


def _portions(lines: pd.DataFrame, kind: int) -> pd.DataFrame:
    if "stowage" in lines:
        return portion_table(lines, [kind] * len(lines))
    return pd.DataFrame({"place": np.arange(len(lines)), "tote": 0})


def _stowage(
    problem: Problem, lines: pd.DataFrame, portions: list[pd.DataFrame], totes: Ints
) -> RecordGrid[StowageRow]:
    stowage = StowageRow.grid(*problem.totes.shape)
    stowage["totes"] = np.minimum(problem.totes, totes + 1)
    for kind, table in enumerate(portions):
        extra = lines.iloc[table["place"][table["place"].duplicated()]]
        order_count = len(problem.orders)
        stowage["extra_lines"][:, kind] = np.bincount(extra["order"], minlength=order_count)
        stowage["extra_level_sum"][:, kind] = np.bincount(
            extra["order"], extra["level"], order_count
        )
    return stowage


def _stacks(
    problem: Problem, router: Router, lines: pd.DataFrame, portions: list[pd.DataFrame]
) -> Stacks:
    picks = Pick.zeros(len(lines))
    picks["point"] = lines["point"]
    picks["order"] = lines["order"]
    picks["bin"], _ = pd.factorize(lines["location"], sort=True)
    picks["layer"], _ = pd.factorize(lines["layer"], sort=True)
    totes = np.zeros((len(portions), len(lines)), np.uint64)
    for of_kind, table in zip(totes, portions, strict=True):
        bits = np.uint64(1) << (table["tote"].to_numpy() % TOTE_BITS).astype(np.uint64)
        np.bitwise_or.at(of_kind, table["place"].to_numpy(), bits)
    most_picks = int(problem.orders["lines"].nlargest(problem.most_orders).sum())
    return new_stacks(router, picks, totes, most_picks)
