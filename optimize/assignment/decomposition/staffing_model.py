"""The staffing side of a linear model, as data. The linear methods differ in this alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pickwise.warehouse.devices.assortment import Assortment

Terms = dict[str, float]  # a linear expression: the coefficient of each variable, by name
MAKESPAN = "makespan"  # the variable that every model minimises


class Limit(NamedTuple):
    """The constraint that the terms add up to no more than `most`."""

    terms: Terms
    most: float


class Bounds(NamedTuple):
    """The range of a variable."""

    low: float = 0.0
    high: float = np.inf


@dataclass(frozen=True, eq=False)
class StaffingModel:
    """Linear rows that say how much work each device can get through within the makespan.

    A variable exists by being named in some terms, and is non-negative unless it has `bounds`.
    """

    capacity_s: list[Terms] = field(default_factory=list)  # of each device
    limits: dict[str, Limit] = field(default_factory=dict)
    bounds: dict[str, Bounds] = field(default_factory=dict)
    manpower_s: Terms = field(default_factory=dict)  # to be least among equal makespans

    @property
    def variables(self) -> dict[str, Bounds]:
        """Every variable with its bounds, in order of first use."""
        names = [MAKESPAN]
        for terms in self.capacity_s:
            names.extend(terms)
        for limit in self.limits.values():
            names.extend(limit.terms)
        return {name: self.bounds.get(name, Bounds()) for name in names}


def exact_staffing_model(assortment: Assortment) -> StaffingModel:
    """The exact linear form of the published quadratic model.

    That model multiplies each device's time by its staffing shares. Letting every device run until
    the makespan loses nothing, and counting staff in seconds worked then leaves no product.
    """
    model = StaffingModel()
    pool_use = {MAKESPAN: -float(assortment.generalists)}
    for device in range(len(assortment.devices)):
        specialists = float(assortment.specialists[device])
        workplaces = float(assortment.workplaces[device])
        specialist_s = f"specialist_s[{device}]"
        generalist_s = f"generalist_s[{device}]"
        worked_s = {specialist_s: 1.0, generalist_s: 1.0}

        model.capacity_s.append({specialist_s: 1.0, generalist_s: assortment.efficiency})
        model.limits[f"specialists[{device}]"] = Limit(
            {specialist_s: 1.0, MAKESPAN: -specialists}, most=0.0
        )
        model.limits[f"workplaces[{device}]"] = Limit(worked_s | {MAKESPAN: -workplaces}, most=0.0)
        model.manpower_s.update(worked_s)
        pool_use[generalist_s] = 1.0
    model.limits["generalists"] = Limit(pool_use, most=0.0)
    return model
