"""Judge a replayed day, split its saving by cause, and sum savings up over days."""

from dataclasses import dataclass

import pandas as pd
import scipy

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.score import forecast_times_s
from pickwise.pipelines.replay.result import Saving
from pickwise.pipelines.replay.steps import BATCHED, LOGGED, PLANNED, ROUTED, Steps

COVERAGE = 0.95


@dataclass(frozen=True, eq=False)
class JudgedDay:
    """The times of a day's steps, by a model that made none of its plans."""

    steps: Steps
    judge: PickerModel
    rules: PlanRules

    def times_s(self, step: str) -> pd.Series:
        """The time of each batch of this step."""
        return self._times_s(self.steps[step])

    def total_s(self, step: str) -> float:
        """The time of all batches of this step."""
        return float(self.times_s(step).sum())

    def saved_s(self) -> dict[str, float]:
        """The seconds that each cause saves. Together they are the whole saving.

        Batching is judged with batches handed out by lot, so that a lucky picker earns it nothing.
        `faster_people` is the gain from giving quick pickers a larger share of the work.
        `matching` is the rest, which comes from giving each batch to someone whom it suits.
        """
        logged_shares = self._shares_of_work(ROUTED)
        planned_shares = self._shares_of_work(PLANNED)
        batched_s = self._by_lot_s(BATCHED, logged_shares)
        saved_s = {
            "routing": self.total_s(LOGGED) - self.total_s(ROUTED),
            "batching": self._by_lot_s(ROUTED, logged_shares) - batched_s,
            "faster_people": batched_s - self._by_lot_s(BATCHED, planned_shares),
        }
        whole_s = self.total_s(LOGGED) - self.total_s(PLANNED)
        return saved_s | {"matching": whole_s - sum(saved_s.values())}

    def work_of_pickers(self) -> pd.DataFrame:
        """Each picker's lines and seconds, as logged and as planned."""
        columns = {}
        for step in (LOGGED, PLANNED):
            picker_ids = self.steps[step]["picker_id"]
            columns[f"{step}_lines"] = self.steps[step]["lines"].groupby(picker_ids).sum()
            columns[f"{step}_s"] = self.times_s(step).groupby(picker_ids).sum()
        return pd.DataFrame(columns).fillna(0)

    def _times_s(self, batches: pd.DataFrame) -> pd.Series:
        return forecast_times_s(self.judge, batches, self.rules)

    def _shares_of_work(self, step: str) -> pd.Series:
        """Each picker's share of the work, which is measured in an average picker's time."""
        batches = self.steps[step]
        average_times_s = self._times_s(batches.drop(columns="picker_id"))
        work_s = average_times_s.groupby(batches["picker_id"]).sum()
        return work_s / work_s.sum()

    def _by_lot_s(self, step: str, chances: pd.Series) -> float:
        """The expected time if each batch went to a picker who is drawn with these chances."""
        expected_s = 0.0
        for picker_id, chance in chances.items():
            all_theirs = self.steps[step].assign(picker_id=picker_id)
            expected_s += chance * self._times_s(all_theirs).sum()
        return float(expected_s)


def over_days(saved: pd.Series, logged: pd.Series) -> Saving:
    """The share saved on all days together, with Student's interval for a ratio of sums."""
    share = saved.sum() / logged.sum() if logged.any() else 0.0
    day_count = len(logged)
    if day_count == 1:
        return Saving(share)
    quantile = scipy.stats.t.ppf(0.5 + COVERAGE / 2, day_count - 1)
    residuals = saved - share * logged
    half_width = quantile * residuals.std() / logged.mean() / day_count**0.5
    return Saving(share, low=share - half_width, high=share + half_width)
