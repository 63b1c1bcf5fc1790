"""The simulated pickers' true speeds (the paper's Table 4)."""

from typing import Any

import numpy as np

from pickwise.warehouse.arrays import Floats

TERMS = ("intercept", "ln_lines", "ln_travel_m", "ln_mass_kg", "ln_level", "volume_m3")
POPULATION = np.array([3.2, 0.66, 0.16, 0.17, -0.44, -0.16])
SLOPE_SDS = np.array([0.09, 0.04, 0.08, 0.38, 0.12])
# the terms of a typical batch
TYPICAL = np.array([np.log(37), np.log(460), np.log(170), np.log(1.1), 1.0])
PACE_SD = 0.14
RESIDUAL_SD = 0.32


def draw_coefficients(random: np.random.Generator, count: int, unlikeness: float = 1.0) -> Floats:
    """A row for each picker.

    Slopes turn about the typical batch, so pickers differ by about 17 %, as the paper's productivities imply; drawn
    about zero they would differ by 73 %. Strength goes against agility, which gives the intercept the paper's spread.
    """
    correlation = np.eye(len(SLOPE_SDS))
    correlation[[0, 2], [2, 0]], correlation[[1, 2], [2, 1]] = -0.6, -0.25
    slopes = (
        random.standard_normal((count, len(SLOPE_SDS)))
        @ np.linalg.cholesky(correlation).T
        * SLOPE_SDS
    )
    return POPULATION + unlikeness * np.column_stack(
        [random.normal(0, PACE_SD, count) - slopes @ TYPICAL, slopes]
    )


def as_model(picker_ids: list[str], coefficients: Floats) -> dict[str, Any]:
    """The truth in the form of `picker_model.json`."""

    def entry(row: Floats) -> dict[str, Any]:
        return {
            "coefficients": dict(zip(TERMS, row.tolist(), strict=True)),
            "smearing": float(np.exp(RESIDUAL_SD**2 / 2)),
        }

    return {
        "format": 1,
        "population": entry(POPULATION),
        "pickers": dict(zip(picker_ids, map(entry, coefficients), strict=True)),
    }
