"""Load or compile the kernels that only a longer search would reach, before its clock starts."""

import numpy as np

from pickwise.optimize.batching.costing import day_of, router_of
from pickwise.optimize.batching.partition.bench import Bench
from pickwise.optimize.batching.partition.dive import dive, relax
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.batching.partition.pricing import make_scout
from pickwise.optimize.batching.problem import Problem
from pickwise.optimize.batching.routed import costed
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.tours import QUICK


def warm_up(few: Problem) -> None:
    """Partition a handful of orders, if their floor and times allow it."""
    day, router, count = day_of(few, [None]), router_of(few), len(few.orders)
    if len((outlines := outlines_of(router)).orders) and not day.learned:
        alone = list(np.arange(count)[:, None])
        singles = Pool.of(alone, costed(day, router, alone, QUICK), day.max_orders)
        tools = day, router, outlines, make_scout(day), singles, np.full(count, 1 / count)
        bench = Bench(*tools, singles.total_s / count + 1, np.random.default_rng(0), lambda work: True)
        for relaxed in relax(bench, singles, singles, None, np.inf):
            dive(relaxed, 1, np.inf)
