"""The instances that a metamodel learns from: a factorial design around a site's own assortment, solved exactly."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pickwise.features.state import state_of
from pickwise.models.metamodel import KINDS, TrainingRules
from pickwise.optimize.assignment.methods import Result, solve
from pickwise.optimize.assignment.problem import Problem, Staffing
from pickwise.optimize.assignment.rules import AssignRules
from pickwise.optimize.assignment.staffing import staffing_shares
from pickwise.warehouse.assortment import Assortment

# of branching for one instance: unlike a time limit, this gives the same result on every machine
NODES = 500
ENDLESS_S = 1e12


@dataclass(frozen=True)
class Point:
    articles: int
    slot_capacity: float
    generalist_share: float
    seed: tuple[int, int]


def design(site: Assortment, rules: TrainingRules) -> list[Point]:
    """Three levels of each factor, with the site's own in the middle if possible; a replication at a time."""
    state, steps = state_of(site), np.array([-1, 0, 1])
    articles = np.maximum(
        np.round(state["articles"] * (1 + rules.article_spread * steps)), 1
    ).astype(int)
    capacities = state["slot_capacity"] * (1 + rules.capacity_spread * steps)
    shares = (
        np.clip(state["generalist_share"], rules.share_step, 1 - rules.share_step)
        + rules.share_step * steps
    )
    levels = product(
        range(rules.replications), articles.tolist(), capacities.tolist(), shares.tolist()
    )
    return [
        Point(level[1], level[2], level[3], (rules.seed, number))
        for number, level in enumerate(levels)
    ]


def instance(site: Assortment, point: Point) -> Assortment:
    """Articles drawn from the site's, all about equally often, with Poisson demand about theirs."""
    random, count = np.random.default_rng(point.seed), len(site.demand)
    rounds = [random.permutation(count) for _ in range(-(-point.articles // count))]
    drawn = site.only(np.concatenate(rounds)[: point.articles])
    demand = np.where(drawn.demand < 1, drawn.demand, np.maximum(random.poisson(drawn.demand), 1))
    articles = drawn.articles.assign(demand=demand).set_axis(
        pd.Index(np.arange(point.articles).astype(str))
    )
    manual_slots = np.ceil(site.slots * max(point.articles / count, 1.0)).astype(int)
    devices = site.devices.assign(
        slots=np.where(site.devices["automated"], site.slots, manual_slots)
    )
    return replace(drawn, articles=articles, devices=devices).varied(
        point.slot_capacity, point.generalist_share
    )


def solve_point(site: Assortment, point: Point, gap: float) -> dict[str, Any]:
    assortment = instance(site, point)
    rules = AssignRules(peak_s=ENDLESS_S, gap=gap, time_limit=None, iterations=NODES)
    return record_of(assortment, solve(Problem(assortment, rules)))


def record_of(assortment: Assortment, result: Result) -> dict[str, Any]:
    """The state, and if there is a solution its makespan and its staffing shares."""
    record: dict[str, Any] = {"status": result.status, **state_of(assortment)}
    if result.score:
        staffing = Staffing(*result.score.staffing[["specialists", "generalists"]].to_numpy().T)
        record |= {"makespan_s": result.score.makespan_s, "gap": result.gap}
        for kind, shares in zip(KINDS, staffing_shares(assortment, staffing), strict=True):
            record |= {
                f"{kind}_share:{name}": share
                for name, share in zip(assortment.devices.index, shares, strict=True)
            }
    return record
