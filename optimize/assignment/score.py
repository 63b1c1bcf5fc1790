"""Check and time an assignment from the problem's own terms. No method shares this code."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.optimize.assignment.problem import Placement, Problem, Staffing
from pickwise.optimize.solving import require

SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Score:
    assignment: pd.DataFrame  # sku, device, share, slots, replenishments
    staffing: pd.DataFrame  # device, specialists, generalists, busy_s, work_s, articles, slots_used
    moves: pd.DataFrame  # action, sku, device, slots_before, slots_after

    @property
    def makespan_s(self) -> float:
        return float(self.staffing["busy_s"].max())

    @property
    def manpower(self) -> float:
        return float(self.staffing[["specialists", "generalists"]].sum(axis=None))

    def count(self, action: str) -> int:
        return int(self.moves["sku"][self.moves["action"] == action].nunique())


def score(problem: Problem, placement: Placement, staffing: Staffing) -> Score:
    assortment, devices = problem.assortment, problem.assortment.devices
    article, device = np.nonzero((placement.pieces != 0) | (placement.slots != 0))
    pieces, slots = placement.pieces[article, device], placement.slots[article, device]
    demand, size = assortment.articles[["demand", "size"]].to_numpy(float).T
    per_slot = np.floor(devices["slot_length"].to_numpy()[device] / size[article] + 1e-9)
    pick_s, replenish_s = (
        assortment.pick_s[article, device],
        assortment.replenish_s[article, device],
    )
    require(
        np.isfinite(pick_s).all() and (per_slot >= 1).all(),
        "an article is at a device that cannot take it",
    )
    require((pieces >= 0).all() and (slots >= 1).all(), "an assigned article has no slot")
    require(
        np.allclose(np.bincount(article, pieces, len(demand)), demand, SLACK, 0),
        "demand is not met",
    )
    replenishments = np.maximum(pieces / per_slot - slots, 0.0)

    crew = pd.DataFrame({"device": devices.index, **staffing._asdict()})
    work_s = np.bincount(device, pieces * pick_s + replenishments * replenish_s, len(devices))
    rate = staffing.specialists + assortment.efficiency * staffing.generalists
    require((rate[work_s > 0] > 0).all(), "a device has work and nobody to do it")
    crew["busy_s"], crew["work_s"] = work_s / np.where(work_s > 0, rate, 1.0), work_s
    crew["articles"] = np.bincount(device, minlength=len(devices))
    crew["slots_used"] = placement.slots.sum(axis=0)
    require((crew["slots_used"].to_numpy() <= devices["slots"]).all(), "a device has too few slots")
    require(np.min(staffing) >= 0, "staffing is negative")
    require(
        (staffing.specialists <= devices["specialists"] + SLACK).all(),
        "there are too few specialists",
    )
    require(
        staffing.generalists.sum() <= assortment.generalists + SLACK,
        "there are too few generalists",
    )
    require(
        (np.sum(staffing, axis=0) <= devices["workplaces"] + SLACK).all(),
        "there are too few workplaces",
    )

    rows = pd.DataFrame(
        {"sku": assortment.articles.index[article], "device": devices.index[device]}
    )
    rows = rows.assign(
        share=pieces / demand[article], slots=slots, replenishments=replenishments.round(9)
    )
    scored = Score(rows, crew, _moves(rows if problem.current is None else problem.current, rows))
    require(scored.count("move") <= problem.most_moves, "too many articles are moved")
    return scored


def _moves(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Each change in an article's slots at a device. Slots are emptied before any is filled."""
    key = ["sku", "device"]
    before, after = (
        each[[*key, "slots"]].astype(dict.fromkeys(key, object)) for each in (before, after)
    )
    both = before.merge(after, "outer", key, suffixes=("_before", "_after"))
    both = (
        both.fillna(0)
        .astype({"slots_before": int, "slots_after": int})
        .query("slots_before != slots_after")
    )
    was, stays = (both["sku"].isin(each["sku"]) for each in (before, after))
    both.insert(0, "action", np.select([~stays, ~was], ["free", "place"], "move"))
    return both.iloc[np.argsort(both["slots_after"] > both["slots_before"], kind="stable")]
