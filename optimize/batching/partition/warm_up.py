"""Load or compile the partitioning kernels, which only a long search would reach."""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.partition.context import new_context
from pickwise.optimize.batching.partition.dive import dive, relax
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.tours import QUICK


def warm_up_partitioning(few_orders: Problem) -> None:
    """Partition a handful of orders, if their floor and their times allow it."""
    router = router_of(few_orders)
    outlines = outlines_of(router)
    order_count = len(few_orders.orders)
    context = new_context(
        day=day_of(few_orders),
        router=router,
        outlines=outlines,
        effort=QUICK,
        fills=np.full(order_count, 1 / order_count),
        batch_s=1.0,
        random=np.random.default_rng(0),
        spend=lambda work: True,
    )
    context = replace(context, batch_s=context.singles.total_s / order_count + 1)
    for relaxation in relax(context, context.singles, context.singles, None, np.inf):
        dive(relaxation, width=1, ceiling_s=np.inf)
