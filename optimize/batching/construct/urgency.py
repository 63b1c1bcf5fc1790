"""Put a day's orders in the sequence in which they have a claim on the crew."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Ints


def urgency_ranks(problem: Problem) -> Ints:
    """A rank for each order, from 0: by priority, then by due time, and then by arrival.

    The parts of an order, and orders that are tied together, all have the rank of the most urgent.
    """
    orders = problem.orders
    count = len(orders)
    own = np.arange(count)
    first_part = pd.Series(own).groupby(orders["order_id"].to_numpy()).transform("min")
    ties = coo_array(
        (np.ones(2 * count), (np.tile(own, 2), np.append(first_part, problem.bundles))),
        (count, count),
    )
    _, group = connected_components(ties, directed=False)

    most_urgent_first = np.lexsort((own, orders["due_s"], orders["urgency"]))
    ranks = np.zeros(count, int)
    ranks[most_urgent_first], _ = pd.factorize(group[most_urgent_first])
    return ranks
