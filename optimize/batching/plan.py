"""What every method returns."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickwise.optimize.routing.route import Route
from pickwise.warehouse.arrays import Ints


@dataclass(frozen=True, eq=False)
class Batch:
    """`picker` is a place on the roster. With no roster it numbers average pickers from 0."""

    picker: int
    orders: Ints
    route: Route


Plan = Sequence[Batch]  # a picker works through their batches in this order


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's plan, which may overrun shifts, and what the method has proved about the problem."""

    plan: Plan
    lower_bound: float | None = None
    proved_infeasible: bool = False
    notices: tuple[str, ...] = ()
    # the value of the linear one, where it was asked for and solved
    relaxation: float | None = None
    # the total time found without the rules on even work, where there are some
    unruled_s: float | None = None
