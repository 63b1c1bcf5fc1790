"""Cleaned logs drawn from a known model."""

import numpy as np
import pandas as pd

from pickwise.features import CleanedLog


def drawn_log(
    pickers=20, each=100, seed=0, intercept_sd=0.2, slope_sd=0.15, interaction=0.0, **columns
):
    """Log time follows ln_lines, with a slope for each picker, and volume_m3.

    travel_m has no effect.
    """
    random = np.random.default_rng(seed)
    count = pickers * each
    picker = np.repeat(np.arange(pickers), each)
    batches = pd.DataFrame({"batch_id": np.arange(count).astype(str)})
    batches["picker_id"] = [f"P{number:02}" for number in picker]
    days = random.uniform(0, 70, count)
    batches["start"] = pd.Timestamp("2026-01-01") + pd.to_timedelta(days, "D")
    batches["lines"] = random.lognormal(3, 0.7, count)
    batches["travel_m"] = random.lognormal(5, 0.5, count)
    batches["volume_m3"] = random.uniform(0.05, 3, count)

    size = np.log(batches["lines"]) - 3
    intercepts = random.normal(0, intercept_sd, pickers)
    slopes = random.normal(0, slope_sd, pickers)
    own = intercepts[picker] + slopes[picker] * size
    effects = 0.7 * size + (interaction * size - 0.3) * batches["volume_m3"]
    batches["time_s"] = np.exp(6 + effects + own + random.normal(0, 0.3, count))
    return CleanedLog(batches.assign(**{"rule": "kept"} | columns))
