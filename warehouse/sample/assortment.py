"""Simulated assortments like those of Gössinger, Pishchulov and Dobos: six devices and twelve operators.

The papers give the design and no data, so the distributions are our own.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from pickwise.warehouse.assortment import DEVICE_COLUMNS, Assortment
from pickwise.warehouse.sample.store import log_normal, numbered

DEVICES = pd.DataFrame(
    {
        "automated": [True] * 4 + [False] * 2,
        "slots": 1,
        "slot_length": [50.0, 70.0, 90.0, 110.0, 80.0, 100.0],
        "workplaces": [3, 3, 3, 3, 6, 6],
        "specialists": 2,
        "pick_s": [0.6, 0.8, 1.1, 1.5, 6.0, 7.0],
        "replenish_s": [32.0, 36.0, 40.0, 44.0, 34.0, 38.0],
    },
    pd.Index(["A1", "A2", "A3", "A4", "M1", "M2"], name="device"),
)
EFFICIENCY = 0.9
ARTICLES, SLOT_CAPACITIES, GENERALIST_SHARES = (
    (500, 1000, 1500),
    (0.25, 0.5, 0.75),
    (0.25, 0.5, 0.75),
)
REPLICATIONS = 3


def draw_assortment(
    random: np.random.Generator,
    skus: Sequence[str] | int,
    slot_capacity: float = 0.5,
    generalist_share: float = 0.5,
) -> Assortment:
    """Demand is Poisson about each article's mean. One article in ten is barred from a given automated device."""
    names = pd.Index(numbered("S", np.arange(skus)) if isinstance(skus, int) else skus, name="sku")
    count, shape = len(names), (len(names), len(DEVICES))
    size = log_normal(random, 4.5, 0.5, count).clip(1, 20).round(1)
    articles = pd.DataFrame(
        {"demand": 1 + random.poisson(log_normal(random, 29, 0.95, count)), "size": size}, names
    )
    pick_s = (DEVICES["pick_s"].to_numpy() * random.uniform(0.85, 1.15, shape)).round(2)
    replenish_s = (DEVICES["replenish_s"].to_numpy() * (0.6 + 0.4 * size[:, None] / 4.5)).round(1)
    barred = (random.random(shape) < 0.1) & DEVICES["automated"].to_numpy()
    pick_s[barred] = replenish_s[barred] = np.nan
    drawn = Assortment(DEVICES[DEVICE_COLUMNS], articles, pick_s, replenish_s, 0, EFFICIENCY)
    roomy = drawn.devices.assign(slots=np.where(DEVICES["automated"], 1, int(drawn.slots_needed())))
    return Assortment(roomy, articles, pick_s, replenish_s, 0, EFFICIENCY).varied(
        slot_capacity, generalist_share
    )


def design(seed: int = 1) -> Iterator[tuple[tuple[int, float, float], Assortment]]:
    """The papers' 81 instances, each with its articles, slot capacity and generalist share."""
    for number, (_, articles, capacity, share) in enumerate(
        product(range(REPLICATIONS), ARTICLES, SLOT_CAPACITIES, GENERALIST_SHARES)
    ):
        random = np.random.default_rng([seed, number])
        yield (articles, capacity, share), draw_assortment(random, articles, capacity, share)


def assortment_tables(assortment: Assortment) -> dict[str, pd.DataFrame]:
    """As a site would export it. The generalists are listed at the first device."""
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
