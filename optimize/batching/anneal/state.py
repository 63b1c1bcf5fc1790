"""The arrays that the annealing kernels work on."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import BATCH, Day, new_memory
from pickwise.optimize.routing.outline import MOST_AISLES, Outlines
from pickwise.optimize.routing.router import records
from pickwise.warehouse.arrays import Floats, Ints, Records

# Rows of `Worker.crew`, which has a column for each picker.
WORKED, PRICE, WALL, OFFER, ROOM = range(5)
DIALS = records(
    "worker spare closable",
    "temperature effort hours_weight stiffness wall_weight overload_weight most_overload",
)
STAGES = 3  # of an estimate: the old routes' lengths, quick routes, and the routes that count


class Solution(NamedTuple):
    """Shared by the workers, each of whom touches only the orders that `owner` gives them, and their batches."""

    batches: Records
    members: Ints
    batch_of: Ints
    owner: Ints
    neighbours: Ints
    outlines: Outlines


class Worker(NamedTuple):
    dials: Records
    crew: Floats
    # for each stage, by how much an estimate may miss the threshold and still go on
    margins: Floats
    orders: Ints
    spare_rows: Ints
    drafts: Records  # the two batches that a move would make
    draft_members: Ints
    merged: Floats  # their outlines, one at a time
    memory: Records
    dice: Ints


def make_worker(day: Day, dice: Ints) -> Worker:
    orders = len(day.orders)
    return Worker(
        # the first is used; the rest keep other threads' data off its cache line
        dials=np.zeros(4, DIALS),
        crew=np.zeros((5, day.betas.shape[1] + 16)),
        margins=np.zeros(16),
        orders=np.zeros(0, np.int64),
        spare_rows=np.zeros(orders + 1, np.int64),
        drafts=np.zeros(4, BATCH),
        draft_members=np.zeros((2, 2 * day.max_orders + 32), np.int32),
        merged=np.zeros(3 * MOST_AISLES + 32, np.float32),
        memory=new_memory(orders),
        dice=dice,
    )
