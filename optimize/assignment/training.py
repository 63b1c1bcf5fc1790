"""The instances that a metamodel learns from: a factorial design around a site's assortment."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pickwise.features.state import FACTORS, state_of
from pickwise.models.metamodel.design import level_combinations
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.targets import KINDS, MAKESPAN, share_target
from pickwise.optimize.assignment.methods import solve
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.result import Result
from pickwise.optimize.assignment.rules import AssignRules
from pickwise.optimize.assignment.solution import Staffing
from pickwise.optimize.assignment.staffing import staffing_shares
from pickwise.warehouse.devices.assortment import Assortment

# The limit on branching for one instance. Unlike a time limit, it gives the same result on every
# machine.
MOST_NODES = 500
ENDLESS_PEAK_S = 1e12
LEVEL_STEPS = np.array([-1, 0, 1])
VOLUME_STEPS = (-2, -1, 1, 2)


@dataclass(frozen=True)
class Point:
    """One instance of the design: a level of each factor, and a seed to draw its articles with."""

    articles: int
    slot_capacity: float
    generalist_share: float
    seed: tuple[int, int]  # that of the design, and the point's number in it


@dataclass(frozen=True)
class VolumePoint(Point):
    """An instance with the site's own articles and slots, on a busier or a quieter day."""

    volume: float  # a multiple of the site's demand


def design(site: Assortment, rules: TrainingRules) -> list[Point]:
    """Every combination of three levels of each factor, one replication after another.

    The site's own level is the middle one, where that is possible. In all of those, demand is in
    step with the articles. So points at other volumes follow, which tell the two apart.
    """
    state = state_of(site)
    article_levels = state["articles"] * (1 + rules.article_spread * LEVEL_STEPS)
    article_counts = np.maximum(np.round(article_levels), 1).astype(int)
    capacities = state["slot_capacity"] * (1 + rules.capacity_spread * LEVEL_STEPS)
    middle_share = np.clip(state["generalist_share"], rules.share_step, 1 - rules.share_step)
    shares = middle_share + rules.share_step * LEVEL_STEPS

    combinations = level_combinations(len(FACTORS), rules.replications)
    points = [
        Point(int(article_counts[a]), float(capacities[c]), float(shares[s]), (rules.seed, number))
        for number, (a, c, s) in enumerate(combinations)
    ]
    if rules.volume_step:
        for steps in VOLUME_STEPS * rules.replications:
            volume = (1 + rules.volume_step) ** steps
            capacity = state_of(site.at_volume(volume))["slot_capacity"]
            seed = (rules.seed, len(points))
            points.append(
                VolumePoint(len(site.demand), capacity, state["generalist_share"], seed, volume)
            )
    return points


def instance(site: Assortment, point: Point) -> Assortment:
    """Draw articles from the site's, all about equally often, with Poisson demand about theirs."""
    if isinstance(point, VolumePoint):
        site = site.at_volume(point.volume)
    random = np.random.default_rng(point.seed)
    site_articles = len(site.demand)
    growth = point.articles / site_articles
    shuffles = [random.permutation(site_articles) for _ in range(math.ceil(growth))]
    drawn = site.only(np.concatenate(shuffles)[: point.articles])

    poisson_demand = np.maximum(random.poisson(drawn.demand), 1)
    demand = np.where(drawn.demand < 1, drawn.demand, poisson_demand)
    skus = pd.Index(np.arange(point.articles).astype(str))
    articles = drawn.articles.assign(demand=demand).set_axis(skus)

    # Manual devices grow with the assortment. The slots of automated ones are a factor.
    grown_slots = np.ceil(site.slots * max(growth, 1.0)).astype(int)
    slots = np.where(site.devices["automated"], site.slots, grown_slots)
    resized = replace(drawn, articles=articles, devices=site.devices.assign(slots=slots))
    return resized.varied(point.slot_capacity, point.generalist_share)


def solve_point(site: Assortment, point: Point, gap: float) -> dict[str, Any]:
    """The row of training data of the point's instance."""
    record = solve_exactly(instance(site, point), gap)
    return record | {"volume": point.volume} if isinstance(point, VolumePoint) else record


def solve_exactly(assortment: Assortment, gap: float) -> dict[str, Any]:
    """Solve with no limit on the peak period, and return the row of training data."""
    rules = AssignRules(peak_s=ENDLESS_PEAK_S, gap=gap, time_limit=None, iterations=MOST_NODES)
    return record_of(assortment, solve(Problem(assortment, rules)))


def record_of(assortment: Assortment, result: Result) -> dict[str, Any]:
    """A row of training data: the state and, if there is a solution, its makespan and staffing."""
    record: dict[str, Any] = {"status": result.status, **state_of(assortment)}
    if result.score is None:
        return record
    record[MAKESPAN] = result.score.makespan_s
    record["gap"] = result.gap
    table = result.score.staffing
    staffing = Staffing(table["specialists"].to_numpy(), table["generalists"].to_numpy())
    for kind, shares in zip(KINDS, staffing_shares(assortment, staffing), strict=True):
        for device, share in zip(assortment.devices.index, shares, strict=True):
            record[share_target(kind, device)] = share
    return record
