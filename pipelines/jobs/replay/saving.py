"""Score a replayed day, split its saving by cause, and sum up over days."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.score import batch_times_s
from pickwise.pipelines.jobs.replay.steps import BATCHED, LOGGED, PLANNED, ROUTED
from pickwise.warehouse.units import HOUR_S

CAUSES = ("routing", "batching", "faster_people", "matching")
# each with the share of pickers up to its end
PACES = {"slowest": 0.2, "middle": 0.8, "fastest": 1.0}
LITTLE = 0.2  # of a picker's logged lines
COVERAGE = 0.95

Steps = Mapping[str, pd.DataFrame]


def judged_s(batches: pd.DataFrame, judge: PickerModel, rules: PlanRules) -> pd.Series:
    return batch_times_s(batches, judge.predict(batches), rules)


def split_s(steps: Steps, judge: PickerModel, rules: PlanRules) -> dict[str, float]:
    """The seconds of each step, and those saved by each of the `CAUSES`, which add up to the whole saving."""
    found = {name: float(judged_s(batches, judge, rules).sum()) for name, batches in steps.items()}

    def shares(step: str) -> pd.Series:
        """Each picker's share of the work, which is measured in an average picker's time."""
        work_s = (
            judged_s(steps[step].drop(columns="picker_id"), judge, rules)
            .groupby(steps[step]["picker_id"])
            .sum()
        )
        return work_s / work_s.sum()

    def by_lot_s(step: str, chances: pd.Series) -> float:
        """The expected time if each of the step's batches went to a picker drawn with these chances."""
        batches = steps[step]
        return float(
            sum(
                chance * judged_s(batches.assign(picker_id=who), judge, rules).sum()
                for who, chance in chances.items()
            )
        )

    usual = shares(ROUTED)
    batched_s = by_lot_s(BATCHED, usual)
    saved = {
        "routing": found[LOGGED] - found[ROUTED],
        "batching": by_lot_s(ROUTED, usual) - batched_s,
        "faster_people": batched_s - by_lot_s(BATCHED, shares(PLANNED)),
    }
    return found | saved | {"matching": found[LOGGED] - found[PLANNED] - sum(saved.values())}


def over_days(saved: pd.Series, whole: pd.Series) -> dict[str, float | None]:
    """The share saved on all days together, with Student's interval for a ratio of sums. One day gives none."""
    share, days = saved.sum() / whole.sum() if whole.any() else 0.0, len(whole)
    if days < 2:
        return {"share": share, "low": None, "high": None}
    reach = (
        scipy.stats.t.ppf(0.5 + COVERAGE / 2, days - 1)
        * (saved - share * whole).std()
        / whole.mean()
        / days**0.5
    )
    return {"share": share, "low": share - reach, "high": share + reach}


def work_of_pickers(steps: Steps, judge: PickerModel, rules: PlanRules) -> pd.DataFrame:
    """Each picker's lines and seconds, as logged and as planned."""
    columns = {}
    for name in (LOGGED, PLANNED):
        batches = steps[name]
        columns[f"{name}_lines"] = batches.groupby("picker_id")["lines"].sum()
        columns[f"{name}_s"] = judged_s(batches, judge, rules).groupby(batches["picker_id"]).sum()
    return pd.DataFrame(columns).fillna(0)


def by_pace(work: pd.DataFrame) -> pd.DataFrame:
    """The paper's Figures 4 to 6, from `work_of_pickers` summed over days. It names nobody."""
    place = ((work["logged_lines"] / work["logged_s"]).rank(method="first") - 0.5) / len(work)
    pace = pd.cut(place, [0, *PACES.values()], labels=list(PACES)).rename("pace")
    given = work["planned_lines"] / work["logged_lines"]
    counts = {"pickers": 1, "left_out": given == 0, "little_work": (given > 0) & (given < LITTLE)}
    sums = work.assign(**counts).groupby(pace).sum()
    rates = {
        f"{name}_lines_per_hour": HOUR_S
        * sums[f"{name}_lines"]
        / sums[f"{name}_s"].replace(0, np.nan)
        for name in (LOGGED, PLANNED)
    }
    return (
        sums[[*counts, "logged_lines", "planned_lines"]]
        .astype(int)
        .assign(**rates)
        .round(1)
        .reset_index()
    )
