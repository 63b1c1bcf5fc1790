"""Polynomials that predict an assortment's optimal makespan and staffing from its state, with intervals."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from pickwise.features.state import FACTORS, TOTALS, state_of
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError

FORMAT = 1
MAKESPAN = "makespan_s"
FEWEST_SOLVES = 16
KINDS = ("specialist", "generalist")


class TrainingRules(Frozen):
    # the outer levels, as a share of the site's own
    article_spread: float = Field(default=0.5, gt=0, lt=1)
    capacity_spread: float = Field(default=0.5, gt=0, lt=1)
    share_step: float = Field(default=0.25, gt=0, le=0.5)
    replications: int = Field(default=3, ge=1, le=100)
    gap: float = Field(default=0.001, ge=0, le=1)
    coverage: float = Field(default=0.95, ge=0.5, le=0.9999)
    splits: int = Field(default=8, ge=2, le=1000)
    more_regressors: bool = True
    seed: NonNegativeInt = 1
    workers: PositiveInt | None = None  # None is one for each core
    scheduler: str | None = None  # the address of a Dask scheduler


class Polynomial(Frozen):
    """A term is a product of standardised state variables, joined by `*`; the empty one is the intercept."""

    terms: tuple[str, ...] = Field(min_length=1)
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    variance: NonNegativeFloat
    quantile: NonNegativeFloat  # standard errors to each side of a prediction

    @model_validator(mode="after")
    def _matching(self) -> "Polynomial":
        if {len(self.coefficients), len(self.covariance), *map(len, self.covariance)} != {
            len(self.terms)
        }:
            raise ValueError(
                "Give one coefficient, and one row and column of the covariance, for each term"
            )
        if {name for term in self.terms for name in term.split("*")} - {"", *FACTORS, *TOTALS}:
            raise ValueError(f"Make the terms of {', '.join(FACTORS + TOTALS)}")
        return self

    def predict(self, standard: Mapping[str, Floats]) -> Floats:
        """A row for each state: the prediction, and the interval's low and high ends."""
        rows = columns_of(standard, self.terms)
        centre = rows @ self.coefficients
        reach = self.quantile * np.sqrt(
            self.variance + ((rows @ self.covariance) * rows).sum(axis=1).clip(0)
        )
        return np.column_stack([centre, centre - reach, centre + reach])


class Variable(Frozen):
    """A state variable in the training solves."""

    mean: float
    sd: PositiveFloat
    low: float
    high: float


class Basis(Frozen):
    """The site that a design was drawn around."""

    setup: dict[str, Any]  # what the state does not describe, and every training instance shares
    state: dict[str, float]
    specialist_weights: dict[str, NonNegativeInt]  # by device
    operators: NonNegativeInt

    @classmethod
    def of(cls, site: Assortment) -> "Basis":
        devices = site.devices[["automated", "slot_length", "workplaces"]].to_dict("index")
        return cls(
            setup={"devices": devices, "generalist_efficiency": site.efficiency},
            state=state_of(site),
            specialist_weights=dict(
                zip(site.devices.index, site.specialist_weights.tolist(), strict=True)
            ),
            operators=site.operators,
        )

    @property
    def devices(self) -> list[str]:
        return list(self.specialist_weights)


class Metamodel(Frozen):
    format: Literal[1]
    basis: Basis
    variables: dict[str, Variable]
    coverage: float
    solves: NonNegativeInt
    polynomials: dict[str, Polynomial]
    simulated: bool = False

    @model_validator(mode="after")
    def _complete(self) -> "Metamodel":
        variables = set(FACTORS + TOTALS) == set(self.variables) == set(self.basis.state)
        if not variables or set(targets(self.basis.devices)) != set(self.polynomials):
            raise ValueError(
                "Write it again with `pickwise metamodel`: a variable or a polynomial is missing"
            )
        return self

    @classmethod
    def load(cls, path: Path | str) -> "Metamodel":
        return read_stored(cls, Path(path), FORMAT, "Write it again with `pickwise metamodel`.")

    def to_json(self) -> str:
        return self.model_dump_json() + "\n"

    def predict(self, states: pd.DataFrame) -> dict[str, Floats]:
        """For each target, rows as from `Polynomial.predict`. Missing `TOTALS` are the site's, for as many articles."""
        if missing := [name for name in FACTORS if name not in states]:
            raise InputError(
                *(
                    Fault("the column is missing", "The metamodel needs it.", column=name)
                    for name in missing
                )
            )
        site = self.basis.state
        if "demand" not in states:
            states = states.assign(demand=states["articles"] * site["demand"] / site["articles"])
        if "slot_loads" not in states:
            states = states.assign(
                slot_loads=states["demand"] * site["slot_loads"] / site["demand"]
            )
        standard = standardised(states, self.variables)
        return {
            name: within_limits(name, each.predict(standard))
            for name, each in self.polynomials.items()
        }

    def intervals(
        self, state: Mapping[str, float], devices: Sequence[str]
    ) -> tuple[Floats, Floats, Floats]:
        """Of the makespan; and of the shares and of their products with it, by kind of operator and by device."""
        if set(devices) != set(self.basis.devices):
            problem = f"the metamodel is for the devices {', '.join(self.basis.devices)}, not {', '.join(devices)}"
            raise InputError(Fault(problem, "Train one for these with `pickwise metamodel`."))
        found = self.predict(pd.DataFrame([state]))
        shares, products = (
            np.array(
                [[found[f"{kind}_{what}:{device}"][0, 1:] for device in devices] for kind in KINDS]
            )
            for what in ("share", "product_s")
        )
        return found[MAKESPAN][0, 1:], shares, products

    def warnings(
        self, state: Mapping[str, float], assortment: Assortment | None = None
    ) -> Iterator[str]:
        for name, value in state.items():
            seen = self.variables[name]
            margin = 0.02 * (seen.high - seen.low) + 1e-9
            if not seen.low - margin <= value <= seen.high + margin:
                span = f"{seen.low:,.6g} to {seen.high:,.6g}"
                yield f"{name} is {value:,.6g}, outside the metamodel's training range of {span}."
        if assortment and (Basis.of(assortment).setup, assortment.operators) != (
            self.basis.setup,
            self.basis.operators,
        ):
            yield "The devices or the head count are not those that the metamodel was trained for."


def targets(devices: Sequence[str]) -> list[str]:
    per_device = [
        f"{kind}_{what}:{device}"
        for what in ("share", "product_s")
        for kind in KINDS
        for device in devices
    ]
    return [MAKESPAN, *per_device]


def observed(solves: pd.DataFrame, target: str) -> Floats:
    share = target.replace("_product_s:", "_share:", 1)
    return np.asarray(
        solves[target] if share == target else solves[share] * solves[MAKESPAN], float
    )


def is_share(target: str) -> bool:
    return target.partition(":")[0].endswith("_share")


def within_limits(target: str, values: Floats) -> Floats:
    return values.clip(0, 1 if is_share(target) else None)


def standardised(states: pd.DataFrame, variables: Mapping[str, Variable]) -> dict[str, Floats]:
    return {
        name: (states[name].to_numpy(float) - seen.mean) / seen.sd
        for name, seen in variables.items()
    }


def columns_of(standard: Mapping[str, Floats], terms: Sequence[str]) -> Floats:
    ones = np.ones(len(standard[FACTORS[0]]))
    return np.column_stack(
        [np.prod([standard.get(name, ones) for name in term.split("*")], axis=0) for term in terms]
    )


def share_target(kind: str, device: str) -> str:
    """The name of the share of this kind of operator that works at the device."""
    return f"{kind}_share:{device}"
