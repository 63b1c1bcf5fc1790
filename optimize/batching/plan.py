"""A plan, and the proposal in which a method hands one in."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickwise.optimize.routing.route import Route
from pickwise.warehouse.arrays import Ints


@dataclass(frozen=True, eq=False)
class Batch:
    """Orders that travel on one cart, their route, and who picks them."""

    picker: int  # a place on the roster
    orders: Ints  # rows of the problem's orders
    route: Route
    cart: int = 0  # a place among the problem's kinds of cart
    ticket: float = 0.0  # where carts are scarce, batches get theirs in rising order of this


Plan = Sequence[Batch]  # a picker works through their batches in this order


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's plan, and what the method has proved about the problem.

    The plan may overrun shifts. It is empty if the method found none.
    """

    plan: Plan
    lower_bound: float | None = None
    proved_infeasible: bool = False
    notices: tuple[str, ...] = ()
    relaxation: float | None = None  # the linear relaxation's value, if it was asked for and solved
    without_even_work_s: float | None = None  # the total time found without the rules on even work
