"""Hold a plan's pick lists against the floor's rules. To break one is a fault of the method."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import portions
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.orders import ALONE
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.batching.problem.stowage import portion_table
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.goods.licences import licences_in
from pickwise.warehouse.site import PIECE_MEASURES

ROUNDING = 1e-6  # of a quantity or a tote's load


def in_totes(problem: Problem, plan: Plan, stops: pd.DataFrame) -> pd.DataFrame:
    """The lines with their `tote`, numbered from 1 on each cart. A line may fill several."""
    tote_of_order = np.zeros(len(stops), int)
    if "stowage" in stops:
        table = portion_table(stops, [plan[batch].cart for batch in stops["batch"]])
        stowed = np.bincount(table["place"], table["quantity"], len(stops))
        is_whole = np.allclose(stowed, stops["quantity"].to_numpy(float), atol=ROUNDING)
        require(is_whole, "a line does not go into its cart's totes")
        stops = portions(stops, table["place"].to_numpy(), table["quantity"].to_numpy())
        stops = stops.reset_index(drop=True)
        tote_of_order = table["tote"].to_numpy()

    # One number stands for a batch, an order and one of its totes.
    batch = stops["batch"].to_numpy()
    totes_per_order = tote_of_order.max() + 1
    totes_per_batch = len(problem.orders) * totes_per_order
    keys = batch * totes_per_batch + stops["order"].to_numpy() * totes_per_order + tote_of_order
    used, tote_of_day = np.unique(keys, return_inverse=True)
    return stops.assign(tote=1 + tote_of_day - np.searchsorted(used, batch * totes_per_batch))


def check_floor_rules(problem: Problem, plan: Plan, stops: pd.DataFrame, crew: Roster) -> None:
    """`stops` are from `in_totes`. The count of carts is kept by the times at which they start."""
    batch, tote, layer, apart, bundle = (
        stops[column].to_numpy() for column in ("batch", "tote", "layer", "apart", "bundle")
    )
    by_tote = np.lexsort((tote, batch))  # and within each, in walking order
    is_same_tote = (np.diff(batch[by_tote]) == 0) & (np.diff(tote[by_tote]) == 0)
    require((np.diff(layer[by_tote])[is_same_tote] >= 0).all(), "a tote's layers go down")
    require(_agree_within(batch, apart), "orders that are kept apart share a cart")
    is_tied = bundle != ALONE
    is_together = _agree_within(bundle[is_tied], batch[is_tied])
    require(is_together, "orders that are kept together are on two carts")
    _check_licences(problem, plan, stops, crew)
    if problem.fleet:
        _check_totes(problem, plan, stops)


def _agree_within(groups: Ints, values: Ints) -> bool:
    """Whether each group has only one value."""
    _, first, group = np.unique(groups, return_index=True, return_inverse=True)
    return bool((values == values[first][group]).all())


def _check_licences(problem: Problem, plan: Plan, stops: pd.DataFrame, crew: Roster) -> None:
    for batch in plan:
        needs = problem.carts.kinds[batch.cart].needs
        require(crew.pickers[batch.picker].holds(needs), "a picker has no licence for a cart")
    in_need = (stops["needs"] != "").to_numpy()
    for number, cell in zip(
        stops["batch"].array[in_need], stops["needs"].array[in_need], strict=True
    ):
        picker = crew.pickers[plan[number].picker]
        require(picker.holds(licences_in(cell)), "a picker has no licence for a bin")


def _check_totes(problem: Problem, plan: Plan, stops: pd.DataFrame) -> None:
    measures = [measure for measure in PIECE_MEASURES if measure in stops]
    totes = stops.groupby(["batch", "tote"])[["pieces", *measures]].sum().reset_index()
    kinds = [problem.fleet[plan[batch].cart] for batch in totes["batch"]]
    require((totes["tote"] <= [kind.totes for kind in kinds]).all(), "a cart has too few totes")
    for measure in measures:
        limits = np.array([getattr(kind, f"tote_{measure}") for kind in kinds])
        require((totes[measure] <= limits + ROUNDING).all(), "a tote is overloaded")
