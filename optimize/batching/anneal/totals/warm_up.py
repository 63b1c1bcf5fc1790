"""Load or compile the kernels that only a longer search would reach, before its clock starts."""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import day_of, router_of
from pickwise.optimize.batching.partition.bench import Bench
from pickwise.optimize.batching.partition.dive import dive, relax
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.tours import QUICK


def warm_up(few: Problem) -> None:
    """Partition a handful of orders, if their floor and times allow it."""
    day, router, count = day_of(few, [None]), router_of(few), len(few.orders)
    if len((outlines := outlines_of(router)).orders) and not day.learned:
        fills, random = np.full(count, 1 / count), np.random.default_rng(0)
        bench = Bench.of(day, router, outlines, QUICK, fills, 1.0, random, lambda work: True)
        bench = replace(bench, batch_s=bench.singles.total_s / count + 1)
        for relaxed in relax(bench, bench.singles, bench.singles, None, np.inf):
            dive(relaxed, 1, np.inf)
