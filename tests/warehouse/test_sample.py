"""The simulated site is like the paper's."""

import numpy as np
import pytest

from pickwise.warehouse.sample import Size, simulate
from pickwise.warehouse.sample.pickers import POPULATION, draw_coefficients

# The mean of each measure, and its coefficient of variation.
TABLE_2 = {
    "time_s": (27.1 * 60, 0.74),
    "lines": (45.7, 0.70),
    "travel_m": (571, 0.72),
    "mass_kg": (203, 0.66),
    "level": (1.1, 0.11),
    "volume_m3": (1.0, 0.42),
}


@pytest.mark.parametrize("measure", TABLE_2)
def test_cleaned_batches_are_like_the_papers(sample_log, measure):
    mean, variation = TABLE_2[measure]
    row = sample_log.statistics().set_index("measure").loc[measure]
    assert row["mean_after"] == pytest.approx(mean, rel=0.08)
    assert row["cv_after"] == pytest.approx(variation, rel=0.2)


def test_pickers_have_the_papers_spreads_and_differ_by_a_sixth(sample_log):
    drawn = draw_coefficients(np.random.default_rng(0), 4000)
    kept = sample_log.kept.head(500)
    assert drawn.std(axis=0) == pytest.approx([0.40, 0.09, 0.04, 0.08, 0.38, 0.12], rel=0.08)
    logs = np.log(kept[["lines", "travel_m", "mass_kg", "level"]])
    terms = np.column_stack([np.ones(len(kept)), logs, kept["volume_m3"]])
    assert (terms @ (drawn - POPULATION).T).std() == pytest.approx(0.17, abs=0.015)


def test_the_seed_decides_the_site():
    first, again, other = (
        simulate(Size(batches=50), seed).tables["pick_log"] for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)
