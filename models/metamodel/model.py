"""The metamodel: its predictions, its warnings, and its file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, model_validator

from pickwise.features.state import FACTORS, TOTALS, state_of
from pickwise.models.metamodel.polynomial import Polynomial, Variable, standardised
from pickwise.models.metamodel.targets import (
    KINDS,
    MAKESPAN,
    is_share,
    product_target,
    share_target,
    targets,
    within_limits,
)
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment, apportion
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError, refuse

FORMAT = 1
VARIABLES = (*FACTORS, *TOTALS)
VOLUME_MARGIN = 0.05  # by which the range of `Metamodel.volumes` may be passed with no warning
VOLUME_GRID = np.geomspace(1 / 8, 8, 25)


class LearnedIntervals(NamedTuple):
    """Low and high ends. Those of shares and products are by kind of operator and by device."""

    makespan_s: Floats
    shares: Floats
    products_s: Floats


class Post(NamedTuple):
    """A kind of operator at a device."""

    kind: str
    device: str


class Basis(Frozen):
    """The site that the training instances were drawn around."""

    setup: dict[str, Any]  # what the state does not describe, and every training instance shares
    state: dict[str, float]
    specialist_weights: dict[str, NonNegativeInt]  # by device
    operators: NonNegativeInt
    # at each volume of the `VOLUME_GRID`, as a multiple of what the site needs
    slots_needed: tuple[float, ...] | None = Field(
        default=None, min_length=len(VOLUME_GRID), max_length=len(VOLUME_GRID)
    )

    @classmethod
    def of(cls, site: Assortment) -> "Basis":
        """What a metamodel needs to know of this site."""
        devices = site.devices[["automated", "slot_length", "workplaces"]].to_dict("index")
        weights = zip(site.devices.index, site.specialist_weights.tolist(), strict=True)
        needed = np.array([site.at_volume(volume).slots_needed() for volume in VOLUME_GRID])
        return cls(
            setup={"devices": devices, "generalist_efficiency": site.efficiency},
            state=state_of(site),
            specialist_weights=dict(weights),
            operators=site.operators,
            slots_needed=(needed / max(site.slots_needed(), 1)).tolist(),
        )

    @property
    def devices(self) -> list[str]:
        """The devices' names."""
        return list(self.specialist_weights)

    def volume_of(self, states: pd.DataFrame) -> pd.Series:
        """Each state's demand for an article, as a multiple of the site's."""
        at_site = self.state["demand"] / self.state["articles"]
        return states["demand"] / states["articles"] / at_site

    def at_volumes(self, state: Mapping[str, float], volumes: Floats) -> pd.DataFrame:
        """A state with the same articles and slots, and each of these multiples of its demand."""
        needed = np.interp(volumes, VOLUME_GRID, self.slots_needed or VOLUME_GRID)
        states = pd.DataFrame(state, range(len(volumes)))
        states[list(TOTALS)] = states[list(TOTALS)].mul(volumes, axis=0)
        return states.assign(slot_capacity=states["slot_capacity"] / needed)

    def people(self, shares: Mapping[str, Floats], generalists: int) -> dict[Post, Floats]:
        """How many of each kind work at each device, from the shares that a metamodel predicts."""
        weights = np.array(list(self.specialist_weights.values()))
        specialists = apportion(self.operators - generalists, weights)
        head_counts = {"specialist": specialists, "generalist": np.full(len(weights), generalists)}
        return {
            Post(kind, device): count * shares[share_target(kind, device)]
            for kind in KINDS
            for device, count in zip(self.devices, head_counts[kind], strict=True)
        }


class Metamodel(Frozen):
    """A polynomial for each target.

    Attributes:
        coverage: The chance with which an interval holds the true value.
        solves: How many it was fitted on.
        volumes: The least and the most `Basis.volume_of` that it has learned from.
        simulated: Whether the site was.
    """

    format: Literal[1]
    basis: Basis
    variables: dict[str, Variable]
    coverage: float
    solves: NonNegativeInt
    polynomials: dict[str, Polynomial]
    volumes: tuple[float, float] = (1.0, 1.0)
    simulated: bool = False

    @model_validator(mode="after")
    def _complete(self) -> "Metamodel":
        has_variables = set(VARIABLES) == set(self.variables) == set(self.basis.state)
        has_polynomials = set(targets(self.basis.devices)) == set(self.polynomials)
        if not has_variables or not has_polynomials:
            raise ValueError(
                "Write it again with `pickwise metamodel`: a variable or a polynomial is missing"
            )
        for polynomial in self.polynomials.values():
            polynomial.require_terms_of(VARIABLES)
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
        standard_states = standardised(self._with_totals(states), self.variables)
        return {
            target: within_limits(target, polynomial.predict(standard_states))
            for target, polynomial in self.polynomials.items()
        }

    def predict_at_volumes(
        self, state: Mapping[str, float], volumes: Floats, site: Basis
    ) -> dict[str, Floats]:
        """As `predict`, for a state of this site with each of these multiples of its demand.

        Beyond the volumes that it has learned from, the makespan grows in step with demand.
        """
        whole_state = self._with_totals(pd.DataFrame([state]))
        [own_volume] = self.basis.volume_of(whole_state)
        least, most = np.array(self.volumes) / own_volume
        learned = volumes.clip(min(least, 1), max(most, 1))
        predictions = self.predict(site.at_volumes(whole_state.iloc[0].to_dict(), learned))
        beyond = (volumes / learned)[:, None]
        return {
            name: rows * (1 if is_share(name) else beyond) for name, rows in predictions.items()
        }

    def is_for(self, devices: Sequence[str]) -> bool:
        """Whether it was trained for devices of these names."""
        return set(devices) == set(self.basis.devices)

    def require_devices(self, devices: Sequence[str]) -> None:
        """Raise a fault unless it is for devices of these names."""
        if not self.is_for(devices):
            known = ", ".join(self.basis.devices)
            problem = f"the metamodel is for the devices {known}, not {', '.join(devices)}"
            raise InputError(Fault(problem, "Train one for these with `pickwise metamodel`."))

    def intervals(self, state: Mapping[str, float], devices: Sequence[str]) -> LearnedIntervals:
        """Where the optimum of one state is expected to lie, with the devices in this order."""
        self.require_devices(devices)
        predictions = self.predict(pd.DataFrame([state]))
        ends = {target: row[1:] for target, [row] in predictions.items()}

        def by_kind_and_device(target_of: Callable[[str, str], str]) -> Floats:
            return np.array([[ends[target_of(kind, name)] for name in devices] for kind in KINDS])

        return LearnedIntervals(
            makespan_s=ends[MAKESPAN],
            shares=by_kind_and_device(share_target),
            products_s=by_kind_and_device(product_target),
        )

    def knows_volume(self, volume: float) -> bool:
        """Whether it has learned from days with about this `Basis.volume_of`."""
        least, most = self.volumes
        return least * (1 - VOLUME_MARGIN) <= volume <= most * (1 + VOLUME_MARGIN)

    def warnings(
        self, state: Mapping[str, float], assortment: Assortment | None = None
    ) -> Iterator[str]:
        """Sentences on how this state, or this site, is unlike those that it was trained on."""
        for name, value in state.items():
            trained = self.variables[name]
            if not trained.covers(value):
                span = f"{trained.low:,.6g} to {trained.high:,.6g}"
                yield f"{name} is {value:,.6g}, outside the metamodel's training range of {span}."
        if not assortment:
            return
        site = Basis.of(assortment)
        if site.setup != self.basis.setup or site.operators != self.basis.operators:
            yield "The devices or the head count are not those that the metamodel was trained for."

    def _with_totals(self, states: pd.DataFrame) -> pd.DataFrame:
        site = self.basis.state
        if "demand" not in states:
            demand = states["articles"] * site["demand"] / site["articles"]
            states = states.assign(demand=demand)
        if "slot_loads" not in states:
            slot_loads = states["demand"] * site["slot_loads"] / site["demand"]
            states = states.assign(slot_loads=slot_loads)
        return states
