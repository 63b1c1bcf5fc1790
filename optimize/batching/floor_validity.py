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
from pickwise.warehouse.goods.licences import licences_in
from pickwise.warehouse.site import PIECE_MEASURES

ROUNDING = 1e-6  # of a quantity or a tote's load


def in_totes(problem: Problem, plan: Plan, stops: pd.DataFrame) -> pd.DataFrame:
    """The lines with their `tote`, numbered from 1 on each cart. A line may fill several."""
    tote_of_order = 0
    if "stowage" in stops:
        table = portion_table(stops, [plan[batch].cart for batch in stops["batch"]])
        stowed = np.bincount(table["place"], table["quantity"], len(stops))
        is_whole = np.allclose(stowed, stops["quantity"].to_numpy(float), atol=ROUNDING)
        require(is_whole, "a line does not go into its cart's totes")
        stops = portions(stops, table["place"].to_numpy(), table["quantity"].to_numpy())
        stops = stops.reset_index(drop=True)
        tote_of_order = table["tote"]
    tote_of_day = stops["order"] * (np.max(tote_of_order) + 1) + tote_of_order
    return stops.assign(tote=tote_of_day.groupby(stops["batch"]).rank(method="dense").astype(int))


def check_floor_rules(problem: Problem, plan: Plan, stops: pd.DataFrame, crew: Roster) -> None:
    """`stops` are from `in_totes`. The count of carts is kept by the times at which they start."""
    by_tote = stops.groupby(["batch", "tote"])
    require(not (by_tote["layer"].diff() < 0).any(), "a tote's layers go down")
    is_apart = (stops.groupby("batch")["apart"].nunique() == 1).all()
    require(is_apart, "orders that are kept apart share a cart")
    tied = stops[stops["bundle"] != ALONE]
    is_together = (tied.groupby("bundle")["batch"].nunique() == 1).all()
    require(is_together, "orders that are kept together are on two carts")
    _check_licences(problem, plan, stops, crew)
    if problem.fleet:
        _check_totes(problem, plan, stops)


def _check_licences(problem: Problem, plan: Plan, stops: pd.DataFrame, crew: Roster) -> None:
    for batch in plan:
        needs = problem.carts.kinds[batch.cart].needs
        require(crew.pickers[batch.picker].holds(needs), "a picker has no licence for a cart")
    in_need = stops.loc[stops["needs"] != "", ["batch", "needs"]].drop_duplicates()
    for number, cell in in_need.itertuples(index=False):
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
