"""Fill the kernels' cache by planning a tiny day. A first run does this on the core that early stages leave idle."""

import os

from pickwise.models import PickerModel
from pickwise.optimize import batching
from pickwise.optimize.balancing import methods as balancing
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.rules import BalanceRules
from pickwise.warehouse.sample import Size, simulate


def compile_kernels() -> None:
    """In the order that the stages need them."""
    sample = simulate(Size(batches=0, orders=4, rostered=3, trucks=2))
    site, model = sample.site(), PickerModel.model_validate(sample.true_model)
    timed = batching.Problem.of(site, model, batching.PlanRules(iterations=50, workers=1))
    balancing.solve(Problem.of(site, BalanceRules(iterations=1, workers=1)))
    batching.solve(timed)
    batching.solve(timed.without_clock())


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    compile_kernels()
