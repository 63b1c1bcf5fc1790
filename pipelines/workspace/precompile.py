"""Fill the kernels' cache by planning a tiny day."""

from pickwise.models import PickerModel
from pickwise.optimize import balancing, batching
from pickwise.warehouse.sample import Size, simulate


def compile_kernels(*, with_balancing: bool = True) -> None:
    """Compile them in the order that the stages need them, or load them if that has been done."""
    sample = simulate(Size(batches=0, orders=5, rostered=3, trucks=2))
    site = sample.site()
    if with_balancing:
        balancing.solve(balancing.Problem.of(site, balancing.BalanceRules(iterations=1, workers=1)))
    model = PickerModel.model_validate(sample.true_model)
    day = batching.Problem.of(site, model, batching.PlanRules(iterations=50, workers=1))
    batching.solve(day)
    batching.solve(day.without_clock())


if __name__ == "__main__":
    compile_kernels()
