"""The simulated pickers' true speeds, after the paper's Table 4."""

from typing import Any

import numpy as np

from pickwise.warehouse.arrays import Floats

TERMS = ("intercept", "ln_lines", "ln_travel_m", "ln_mass_kg", "ln_level", "volume_m3")
POPULATION = np.array([3.2, 0.66, 0.16, 0.17, -0.44, -0.16])
PACE_SD = 0.14
RESIDUAL_SD = 0.32

# These have an entry for each term but the intercept.
SLOPE_SDS = np.array([0.09, 0.04, 0.08, 0.38, 0.12])
TYPICAL_BATCH = np.array([np.log(37), np.log(460), np.log(170), np.log(1.1), 1.0])
# Strength goes against agility, which gives the intercept the paper's spread.
SLOPE_CORRELATIONS = np.array(
    [
        [1.0, 0.0, -0.6, 0.0, 0.0],
        [0.0, 1.0, -0.25, 0.0, 0.0],
        [-0.6, -0.25, 1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 1.0],
    ]
)


def draw_coefficients(random: np.random.Generator, count: int, unlikeness: float = 1.0) -> Floats:
    """Draw a row of coefficients for each picker.

    Slopes turn about the typical batch, so pickers differ by about 17 %, as the paper's
    productivities imply. If they turned about zero, pickers would differ by 73 %.
    """
    independent = random.standard_normal((count, len(SLOPE_SDS)))
    slopes = independent @ np.linalg.cholesky(SLOPE_CORRELATIONS).T * SLOPE_SDS
    intercepts = random.normal(0, PACE_SD, count) - slopes @ TYPICAL_BATCH
    return POPULATION + unlikeness * np.column_stack([intercepts, slopes])


def as_model(picker_ids: list[str], coefficients: Floats) -> dict[str, Any]:
    """The true coefficients in the form of `picker_model.json`."""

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
