"""The metamodel: its predictions, its warnings, and its file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, model_validator

from pickwise.features.state import FACTORS, state_of
from pickwise.models.metamodel.polynomial import VARIABLES, Polynomial, Variable, standardised
from pickwise.models.metamodel.targets import (
    KINDS,
    MAKESPAN,
    product_target,
    share_target,
    targets,
    within_limits,
)
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError, refuse

FORMAT = 1
RANGE_MARGIN = 0.02  # of a variable's training range, by which it may be passed with no warning
ROUNDING = 1e-9


class LearnedIntervals(NamedTuple):
    """Low and high ends. Those of shares and products are by kind of operator and by device."""

    makespan_s: Floats
    shares: Floats
    products_s: Floats


class Basis(Frozen):
    """The site that the training instances were drawn around."""

    setup: dict[str, Any]  # what the state does not describe, and every training instance shares
    state: dict[str, float]
    specialist_weights: dict[str, NonNegativeInt]  # by device
    operators: NonNegativeInt

    @classmethod
    def of(cls, site: Assortment) -> "Basis":
        """What a metamodel needs to know of this site."""
        devices = site.devices[["automated", "slot_length", "workplaces"]].to_dict("index")
        weights = zip(site.devices.index, site.specialist_weights.tolist(), strict=True)
        return cls(
            setup={"devices": devices, "generalist_efficiency": site.efficiency},
            state=state_of(site),
            specialist_weights=dict(weights),
            operators=site.operators,
        )

    @property
    def devices(self) -> list[str]:
        """The devices' names."""
        return list(self.specialist_weights)


class Metamodel(Frozen):
    """A polynomial for each target.

    Attributes:
        coverage: The chance with which an interval holds the true value.
        solves: How many it was fitted on.
        simulated: Whether the site was.
    """

    format: Literal[1]
    basis: Basis
    variables: dict[str, Variable]
    coverage: float
    solves: NonNegativeInt
    polynomials: dict[str, Polynomial]
    simulated: bool = False

    @model_validator(mode="after")
    def _complete(self) -> "Metamodel":
        has_variables = set(VARIABLES) == set(self.variables) == set(self.basis.state)
        has_polynomials = set(targets(self.basis.devices)) == set(self.polynomials)
        if not has_variables or not has_polynomials:
            raise ValueError(
                "Write it again with `pickwise metamodel`: a variable or a polynomial is missing"
            )
        return self

    @classmethod
    def load(cls, path: Path | str) -> "Metamodel":
        """Read a `metamodel.json`."""
        return read_stored(cls, Path(path), FORMAT, "Write it again with `pickwise metamodel`.")

    def to_json(self) -> str:
        """The text of its file."""
        return self.model_dump_json() + "\n"

    def predict(self, states: pd.DataFrame) -> dict[str, Floats]:
        """For each target, a row for each state: the prediction, and its low and high ends.

        Where the states lack `demand` or `slot_loads`, those grow in step with the articles.
        """
        refuse(
            Fault("the column is missing", "The metamodel needs it.", column=factor)
            for factor in FACTORS
            if factor not in states
        )
        site = self.basis.state
        if "demand" not in states:
            demand = states["articles"] * site["demand"] / site["articles"]
            states = states.assign(demand=demand)
        if "slot_loads" not in states:
            slot_loads = states["demand"] * site["slot_loads"] / site["demand"]
            states = states.assign(slot_loads=slot_loads)
        standard_states = standardised(states, self.variables)
        return {
            target: within_limits(target, polynomial.predict(standard_states))
            for target, polynomial in self.polynomials.items()
        }

    def intervals(self, state: Mapping[str, float], devices: Sequence[str]) -> LearnedIntervals:
        """Where the optimum of one state is expected to lie, with the devices in this order."""
        if set(devices) != set(self.basis.devices):
            known = ", ".join(self.basis.devices)
            problem = f"the metamodel is for the devices {known}, not {', '.join(devices)}"
            raise InputError(Fault(problem, "Train one for these with `pickwise metamodel`."))
        predictions = self.predict(pd.DataFrame([state]))
        ends = {target: row[1:] for target, [row] in predictions.items()}

        def by_kind_and_device(target_of: Callable[[str, str], str]) -> Floats:
            return np.array([[ends[target_of(kind, name)] for name in devices] for kind in KINDS])

        return LearnedIntervals(
            makespan_s=ends[MAKESPAN],
            shares=by_kind_and_device(share_target),
            products_s=by_kind_and_device(product_target),
        )

    def warnings(
        self, state: Mapping[str, float], assortment: Assortment | None = None
    ) -> Iterator[str]:
        """Sentences on how this state, or this site, is unlike those that it was trained on."""
        for name, value in state.items():
            trained = self.variables[name]
            margin = RANGE_MARGIN * (trained.high - trained.low) + ROUNDING
            if not trained.low - margin <= value <= trained.high + margin:
                span = f"{trained.low:,.6g} to {trained.high:,.6g}"
                yield f"{name} is {value:,.6g}, outside the metamodel's training range of {span}."
        if not assortment:
            return
        site = Basis.of(assortment)
        if site.setup != self.basis.setup or site.operators != self.basis.operators:
            yield "The devices or the head count are not those that the metamodel was trained for."
