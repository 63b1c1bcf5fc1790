"""Assignment problems for tests: written out by hand, simulated, or drawn by Hypothesis."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from pickwise.optimize.assignment import AssignRules, Problem
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.sample.assortment import draw_assortment
from tests.sites import csv, site_of

HEADERS = {
    "devices": "device,slots,slot_length,workplaces,specialists,pick_s,replenish_s",
    "demand": "sku,demand,size",
    "handling": "sku,device,pick_s,replenish_s,eligible",
    "current": "sku,device,slots",
}


def problem_of(devices, demand, handling=None, current=None, **rules):
    """Each table is given as its rows under the `HEADERS`, with spaces between the rows."""
    rows = {"devices": devices, "demand": demand, "handling": handling, "current": current}
    tables = {name: csv(f"{HEADERS[name]} {text}") for name, text in rows.items() if text}
    return Problem.of(site_of(None, **tables), AssignRules(**rules))


def drawn(articles, seed=1, capacity=0.5, share=0.5, **rules):
    """A simulated assortment like those of the papers."""
    assortment = draw_assortment(np.random.default_rng(seed), articles, capacity, share)
    return Problem(assortment, AssignRules(**rules))


@st.composite
def tiny(draw, most_articles=4, with_current=False):
    """A problem small enough to solve in several ways.

    Any article fits the first device, which has a slot for each. The others may be of no use.
    """
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    article_count = draw(st.integers(1, most_articles))
    device_count = draw(st.integers(1, 3))
    shape = (article_count, device_count)

    devices = pd.DataFrame(
        {
            "automated": True,
            "slots": random.integers(0, 4, device_count),
            "slot_length": random.choice([4.0, 6.0, 9.0], device_count),
            "workplaces": random.integers(1, 4, device_count),
            "specialists": random.integers(0, 3, device_count),
        },
        index=pd.Index(list("ABC")[:device_count], name="device"),
    )
    devices.loc["A", "slots"] = article_count + random.integers(2)
    devices.loc["A", "specialists"] = 1

    # Now and then demand comes in quarters, so that some is under one piece.
    demand = random.integers(1, 15, article_count) / draw(st.sampled_from([1, 1, 4]))
    articles = pd.DataFrame(
        {"demand": demand, "size": random.integers(1, 5, article_count)},
        index=list("pqrstu")[:article_count],
    )
    pick_s = random.integers(1, 6, shape).astype(float)
    replenish_s = random.integers(0, 20, shape).astype(float)
    not_eligible = random.random((article_count, device_count - 1)) < 0.2
    pick_s[:, 1:][not_eligible] = np.nan
    assortment = Assortment(
        devices,
        articles,
        pick_s,
        replenish_s,
        generalists=draw(st.integers(0, 3)),
        efficiency=random.choice([0.6, 1.0]),
    )
    if not with_current:
        return Problem(assortment, AssignRules(gap=0))
    rules = AssignRules(gap=0, max_moves=draw(st.integers(0, 2)))
    return Problem(assortment, rules, _random_current(assortment, random))


def _random_current(assortment, random):
    """Today's slots: some at random, and one for an article that has no demand any more."""
    shape = assortment.pick_s.shape
    counts = random.integers(0, 3, shape)
    slots = np.where(random.random(shape) < 0.5, counts, 0)
    rows = [
        (assortment.articles.index[article], assortment.devices.index[device], count)
        for (article, device), count in np.ndenumerate(slots)
        if count
    ]
    return pd.DataFrame([*rows, ("gone", "A", 1)], columns=["sku", "device", "slots"])
