"""Simulated assortments like those of Gössinger, Pishchulov and Dobos: six devices, twelve people.

The papers give the design and no data, so the distributions are our own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.devices.assortment import DEVICE_COLUMNS, Assortment
from pickwise.warehouse.sample.store import log_normal, numbered

DEVICES = pd.DataFrame(
    {
        "automated": [True, True, True, True, False, False],
        "slots": 1,
        "slot_length": [50.0, 70.0, 90.0, 110.0, 80.0, 100.0],
        "workplaces": [3, 3, 3, 3, 6, 6],
        "specialists": 2,
        "pick_s": [0.6, 0.8, 1.1, 1.5, 6.0, 7.0],
        "replenish_s": [32.0, 36.0, 40.0, 44.0, 34.0, 38.0],
    },
    pd.Index(["A1", "A2", "A3", "A4", "M1", "M2"], name="device"),
)
EFFICIENCY = 0.9  # of a generalist
MEAN_SIZE = 4.5
MEAN_DEMAND = 29
BARRED_SHARE = 0.1  # of the articles, from a given automated device

# From one day to the next, as shares of the articles and of their demand.
DAILY_DELISTED = 0.001
DAILY_LISTED = 0.002
DAILY_DRIFT_SD = 0.03
DAILY_COMMON_DRIFT_SD = 0.015

# The levels of the papers' design.
ARTICLES = (500, 1000, 1500)
SLOT_CAPACITIES = (0.25, 0.5, 0.75)
GENERALIST_SHARES = (0.25, 0.5, 0.75)
REPLICATIONS = 3


class DesignPoint(NamedTuple):
    """The levels of one instance."""

    articles: int
    slot_capacity: float
    generalist_share: float


def draw_assortment(
    random: np.random.Generator,
    skus: Sequence[str] | int,
    slot_capacity: float = 0.5,
    generalist_share: float = 0.5,
) -> Assortment:
    """Draw an assortment of these articles, or of so many. The manual devices can hold them all."""
    names = numbered("S", np.arange(skus)) if isinstance(skus, int) else skus
    index = pd.Index(names, name="sku")
    count = len(index)
    shape = (count, len(DEVICES))

    size = log_normal(random, mean=MEAN_SIZE, log_sd=0.5, count=count).clip(1, 20).round(1)
    demand = 1 + random.poisson(log_normal(random, mean=MEAN_DEMAND, log_sd=0.95, count=count))
    pick_s = (DEVICES["pick_s"].to_numpy() * random.uniform(0.85, 1.15, shape)).round(2)
    bulkiness = 0.6 + 0.4 * size[:, None] / MEAN_SIZE
    replenish_s = (DEVICES["replenish_s"].to_numpy() * bulkiness).round(1)
    is_barred = (random.random(shape) < BARRED_SHARE) & DEVICES["automated"].to_numpy()
    pick_s[is_barred] = np.nan
    replenish_s[is_barred] = np.nan

    drawn = Assortment(
        devices=DEVICES[DEVICE_COLUMNS],
        articles=pd.DataFrame({"demand": demand, "size": size}, index),
        pick_s=pick_s,
        replenish_s=replenish_s,
        generalists=0,
        efficiency=EFFICIENCY,
    )
    slots = np.where(DEVICES["automated"], 1, int(drawn.slots_needed()))
    roomy = replace(drawn, devices=drawn.devices.assign(slots=slots))
    return roomy.varied(slot_capacity, generalist_share)


def a_day_later(random: np.random.Generator, assortment: Assortment, day: int) -> Assortment:
    """Some articles have gone and more have come, and each one's demand has drifted."""
    count = len(assortment.demand)
    kept = assortment.only(np.flatnonzero(random.random(count) >= DAILY_DELISTED))
    new_count = max(random.poisson(DAILY_LISTED * count), 1)
    new = draw_assortment(random, [f"N{day:03}-{number}" for number in range(new_count)])
    articles = pd.concat([kept.articles, new.articles])
    drift = log_normal(random, mean=1.0, log_sd=DAILY_DRIFT_SD, count=len(articles))
    drift *= log_normal(random, mean=1.0, log_sd=DAILY_COMMON_DRIFT_SD, count=1)
    return replace(
        assortment,
        articles=articles.assign(demand=(articles["demand"] * drift).round(1)),
        pick_s=np.vstack([kept.pick_s, new.pick_s]),
        replenish_s=np.vstack([kept.replenish_s, new.replenish_s]),
    )


def design(seed: int = 1) -> Iterator[tuple[DesignPoint, Assortment]]:
    """The papers' 81 instances, each with its levels."""
    points = [DesignPoint(*each) for each in product(ARTICLES, SLOT_CAPACITIES, GENERALIST_SHARES)]
    for number, point in enumerate(points * REPLICATIONS):
        random = np.random.default_rng([seed, number])
        drawn = draw_assortment(random, point.articles, point.slot_capacity, point.generalist_share)
        yield point, drawn


def assortment_tables(assortment: Assortment) -> dict[str, pd.DataFrame]:
    """The tables as a site would export them. The generalists are listed at the first device."""
    devices = assortment.devices.astype({"automated": int}).assign(generalists=0)
    devices.loc[devices.index[0], "generalists"] = assortment.generalists
    article, device = np.nonzero(~np.isnan(assortment.pick_s))
    handling = {
        "sku": assortment.articles.index[article],
        "device": devices.index[device],
        "pick_s": assortment.pick_s[article, device],
        "replenish_s": assortment.replenish_s[article, device],
    }
    return {
        "devices": devices.reset_index(),
        "demand": assortment.articles.reset_index(),
        "handling": pd.DataFrame(handling),
    }
