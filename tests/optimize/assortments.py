"""Small assortments."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.rules import AssignRules
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.sample.assortment import draw_assortment
from tests.sites import csv, site_of

DEVICES = "device,slots,slot_length,workplaces,specialists,pick_s,replenish_s "


def problem_of(devices, demand, handling=None, current=None, **rules):
    tables = {"devices": DEVICES + devices, "demand": "sku,demand,size " + demand}
    tables |= {"handling": handling and "sku,device,pick_s,replenish_s,eligible " + handling}
    tables |= {"current": current and "sku,device,slots " + current}
    return Problem.of(
        site_of(None, **{name: csv(text) for name, text in tables.items() if text}),
        AssignRules(**rules),
    )


def drawn(articles, seed=1, capacity=0.5, share=0.5, **rules):
    return Problem(
        draw_assortment(np.random.default_rng(seed), articles, capacity, share),
        AssignRules(**rules),
    )


@st.composite
def tiny(draw, most_articles=4, with_current=False):
    """Any article fits the first device, which has a slot for each; the others may be of no use at all."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count, devices = draw(st.integers(1, most_articles)), draw(st.integers(1, 3))
    table = pd.DataFrame(
        {
            "automated": True,
            "slots": random.integers(0, 4, devices),
            "slot_length": random.choice([4.0, 6.0, 9.0], devices),
            "workplaces": random.integers(1, 4, devices),
            "specialists": random.integers(0, 3, devices),
        },
        pd.Index(list("ABC")[:devices], name="device"),
    )
    table.loc["A", ["slots", "specialists"]] = count + random.integers(2), 1
    demand = random.integers(1, 15, count) / draw(st.sampled_from([1, 1, 4]))
    articles = pd.DataFrame(
        {"demand": demand, "size": random.integers(1, 5, count)}, list("pqrstu")[:count]
    )
    pick_s, replenish_s = (
        random.integers(1, 6, (count, devices)) * 1.0,
        random.integers(0, 20, (count, devices)) * 1.0,
    )
    pick_s[:, 1:][random.random((count, devices - 1)) < 0.2] = np.nan
    assortment = Assortment(
        table, articles, pick_s, replenish_s, draw(st.integers(0, 3)), random.choice([0.6, 1.0])
    )
    if not with_current:
        return Problem(assortment, AssignRules(gap=0))
    held = random.integers(0, 3, (count, devices)) * (random.random((count, devices)) < 0.5)
    rows = [
        (articles.index[j], table.index[i], held[j, i])
        for j, i in zip(*np.nonzero(held), strict=True)
    ]
    current = pd.DataFrame([*rows, ("gone", "A", 1)], columns=["sku", "device", "slots"])
    return Problem(assortment, AssignRules(gap=0, max_moves=draw(st.integers(0, 2))), current)
