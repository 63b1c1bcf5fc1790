"""Check and time an assignment from the problem's own terms.

The arithmetic here repeats that of the methods on purpose, so that a slip in theirs is caught.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Placement, Staffing
from pickwise.optimize.solving import require
from pickwise.warehouse.devices.assortment import Assortment

TOLERANCE = 1e-6
PAIR = ["sku", "device"]


@dataclass(frozen=True, eq=False)
class Score:
    """A checked assignment, as tables."""

    assignment: pd.DataFrame  # sku, device, share, slots, replenishments
    staffing: pd.DataFrame  # device, specialists, generalists, busy_s, work_s, articles, slots_used
    moves: pd.DataFrame  # action, sku, device, slots_before, slots_after

    @property
    def makespan_s(self) -> float:
        """When the last device finishes."""
        return float(self.staffing["busy_s"].max())

    @property
    def manpower(self) -> float:
        """The mean number of people at work."""
        return float(self.staffing[["specialists", "generalists"]].sum(axis=None))

    def count(self, action: Literal["free", "move", "place"]) -> int:
        """The number of articles that this happens to."""
        skus = self.moves["sku"][self.moves["action"] == action]
        return int(skus.nunique())


def score(problem: Problem, placement: Placement, staffing: Staffing) -> Score:
    """Time the assignment and list its moves. Raises `BrokenPlan` if it breaks a rule."""
    assortment = problem.assortment
    pairs = _checked_pairs(assortment, placement)
    devices = _checked_devices(assortment, pairs, staffing)
    _check_people(assortment, staffing)

    assignment = pd.DataFrame(
        {
            "sku": assortment.articles.index[pairs["article"]],
            "device": assortment.devices.index[pairs["device"]],
            "share": pairs["share"],
            "slots": pairs["slots"],
            "replenishments": pairs["replenishments"].round(9),
        }
    )
    before = assignment if problem.current is None else problem.current
    scored = Score(assignment, devices, _moves(before, assignment))
    require(scored.count("move") <= problem.most_moves, "too many articles are moved")
    return scored


def _checked_pairs(assortment: Assortment, placement: Placement) -> pd.DataFrame:
    """A row for each article at each of its devices, both by position, with the work there."""
    article, device = np.nonzero((placement.pieces != 0) | (placement.slots != 0))
    pieces = placement.pieces[article, device]
    slots = placement.slots[article, device]
    pick_s = assortment.pick_s[article, device]
    replenish_s = assortment.replenish_s[article, device]
    demand = assortment.articles["demand"].to_numpy(float)
    size = assortment.articles["size"].to_numpy(float)
    slot_length = assortment.devices["slot_length"].to_numpy()
    per_slot = np.floor(slot_length[device] / size[article] + 1e-9)

    can_take = np.isfinite(pick_s) & (per_slot >= 1)
    require(can_take.all(), "an article is at a device that cannot take it")
    require(((pieces >= 0) & (slots >= 1)).all(), "an assigned article has no slot")
    supplied = np.bincount(article, pieces, minlength=len(demand))
    require(np.allclose(supplied, demand, rtol=TOLERANCE, atol=0), "demand is not met")

    replenishments = np.maximum(pieces / per_slot - slots, 0.0)
    return pd.DataFrame(
        {
            "article": article,
            "device": device,
            "share": pieces / demand[article],
            "slots": slots,
            "replenishments": replenishments,
            "work_s": pieces * pick_s + replenishments * replenish_s,
        }
    )


def _checked_devices(
    assortment: Assortment, pairs: pd.DataFrame, staffing: Staffing
) -> pd.DataFrame:
    """A row for each device, with its people, its work and its slots."""
    count = len(assortment.devices)
    work_s = np.bincount(pairs["device"], pairs["work_s"], minlength=count)
    slots_used = np.bincount(pairs["device"], pairs["slots"], minlength=count).astype(np.int64)
    rate = staffing.specialists + assortment.efficiency * staffing.generalists
    has_work = work_s > 0
    require((rate[has_work] > 0).all(), "a device has work and nobody to do it")
    require((slots_used <= assortment.devices["slots"]).all(), "a device has too few slots")
    return pd.DataFrame(
        {
            "device": assortment.devices.index,
            "specialists": staffing.specialists,
            "generalists": staffing.generalists,
            "busy_s": work_s / np.where(has_work, rate, 1.0),
            "work_s": work_s,
            "articles": np.bincount(pairs["device"], minlength=count),
            "slots_used": slots_used,
        }
    )


def _check_people(assortment: Assortment, staffing: Staffing) -> None:
    """Require that everybody in the staffing exists and has a workplace."""
    devices = assortment.devices
    people = staffing.specialists + staffing.generalists
    enough_specialists = staffing.specialists <= devices["specialists"] + TOLERANCE
    enough_generalists = staffing.generalists.sum() <= assortment.generalists + TOLERANCE
    enough_workplaces = people <= devices["workplaces"] + TOLERANCE
    require(np.min(staffing) >= 0, "staffing is negative")
    require(enough_specialists.all(), "there are too few specialists")
    require(enough_generalists, "there are too few generalists")
    require(enough_workplaces.all(), "there are too few workplaces")


def _moves(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Each change in an article's slots at a device. Slots are emptied before any is filled."""
    key_types = dict.fromkeys(PAIR, object)
    before = before[[*PAIR, "slots"]].astype(key_types)
    after = after[[*PAIR, "slots"]].astype(key_types)
    pairs = before.merge(after, how="outer", on=PAIR, suffixes=("_before", "_after"))
    pairs = pairs.fillna(0).astype({"slots_before": int, "slots_after": int})
    changes = pairs.query("slots_before != slots_after")

    dropped = ~changes["sku"].isin(after["sku"])
    new = ~changes["sku"].isin(before["sku"])
    changes.insert(0, "action", np.select([dropped, new], ["free", "place"], default="move"))
    fills = changes["slots_after"] > changes["slots_before"]
    return changes.iloc[np.argsort(fills, kind="stable")]
