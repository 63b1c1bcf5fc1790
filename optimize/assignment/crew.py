"""The staffing side of a linear model, as data. The methods differ in this alone, and share everything else."""

from dataclasses import dataclass, field

import numpy as np

from pickwise.warehouse.assortment import Assortment

Terms = dict[str, float]  # a sum of variables, each with its coefficient
MAKESPAN = "makespan"


@dataclass(frozen=True, eq=False)
class Crew:
    """Variables are named by their use, and lie between 0 and infinity unless `bounds` says otherwise."""

    capacity_s: list[Terms]  # the work that each device can get through
    # each sum is at most its number
    limits: dict[str, tuple[Terms, float]] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    manpower_s: Terms = field(default_factory=dict)  # to be least among equal makespans

    @property
    def variables(self) -> dict[str, tuple[float, float]]:
        sums = [{MAKESPAN: 1.0}, *self.capacity_s, *(terms for terms, _ in self.limits.values())]
        return {name: self.bounds.get(name, (0.0, np.inf)) for terms in sums for name in terms}


def linear_crew(assortment: Assortment) -> Crew:
    """The quadratic model's exact linear form: every device may run until the makespan, and staff are in seconds."""
    crew, pool = Crew([]), {MAKESPAN: -float(assortment.generalists)}
    for device, (own, places) in enumerate(
        zip(assortment.specialists, assortment.workplaces, strict=True)
    ):
        specialist_s, generalist_s = f"specialist_s[{device}]", f"generalist_s[{device}]"
        crew.capacity_s.append({specialist_s: 1.0, generalist_s: assortment.efficiency})
        crew.limits[f"specialists[{device}]"] = {specialist_s: 1.0, MAKESPAN: -float(own)}, 0.0
        crew.limits[f"workplaces[{device}]"] = (
            {specialist_s: 1.0, generalist_s: 1.0, MAKESPAN: -float(places)},
            0.0,
        )
        crew.manpower_s.update({specialist_s: 1.0, generalist_s: 1.0})
        pool[generalist_s] = 1.0
    crew.limits["generalists"] = pool, 0.0
    return crew
