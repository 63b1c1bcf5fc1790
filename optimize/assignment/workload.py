"""What a placement uses up: seconds of work, slots and moves.

These are the resources that tie the articles together. A vector over them, whether of amounts or
of prices, holds the work at each device, then the slots at each device, and last the moves.
"""

import numpy as np

from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Placement
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.devices.assortment import Assortment

ALL_ARTICLES = slice(None)


def resource_vector(devices: int, *, work: float, slot: float, move: float) -> Floats:
    """A vector over the resources that is the same at every device."""
    return np.repeat([work, slot, move], [devices, devices, 1])


def usage_of(
    problem: Problem, placement: Placement, articles: Ints | slice = ALL_ARTICLES
) -> Floats:
    """The resources that each of the articles uses. The placement has a row for each of them."""
    slots_change = (placement.slots != problem.current_slots[articles]).any(axis=1)
    must_move = ~problem.may_stay[articles]
    moved = (slots_change | must_move) & problem.already_placed[articles]
    work_s = _article_work_s(problem.assortment, placement, articles)
    return np.column_stack([work_s, placement.slots, moved])


def usage_without(usage: Floats, articles: Ints) -> Floats:
    """The total usage of all articles but these."""
    return np.delete(usage, articles, axis=0).sum(axis=0)


def device_work_s(assortment: Assortment, placement: Placement) -> Floats:
    """The seconds of picking and replenishing at each device."""
    return np.asarray(_article_work_s(assortment, placement, ALL_ARTICLES).sum(axis=0))


def _article_work_s(assortment: Assortment, placement: Placement, articles: Ints | slice) -> Floats:
    """The seconds for each of the articles at each device. A slot's first filling is free."""
    slot_loads = placement.pieces / np.maximum(assortment.per_slot[articles], 1)
    replenishments = np.maximum(slot_loads - placement.slots, 0)
    picking_s = placement.pieces * assortment.pick_s[articles]
    replenishing_s = replenishments * assortment.replenish_s[articles]
    # Times are NaN where an article is not eligible.
    return np.where(placement.pieces > 0, picking_s + replenishing_s, 0.0)
