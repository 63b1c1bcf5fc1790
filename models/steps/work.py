"""How much work each logged batch really was, to hold forecasts against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.models.picker_model import PickerModel
from pickwise.models.step_model import StepModel
from pickwise.models.steps.build import step_model
from pickwise.models.steps.learn import Learned, shift_rates
from pickwise.warehouse.arrays import Floats

LEAST_WORK_S = 1.0


@dataclass(frozen=True, eq=False)
class LoggedWork:
    """A log's batches with their times, as far as those were work.

    Both of its tables have these columns, besides those of the cleaned log:

    - `work_s` is the time.
    - `weight` is the chance that it was work alone. To leave the other batches out would cut off
      slow ones, so errors are weighted by this.
    - `usual_s` is what such a batch took its picker on that day. Errors are relative to this.
    """

    learned: Learned

    @cached_property
    def model(self) -> StepModel:
        """The step model of the whole log."""
        return step_model(self.learned)

    @cached_property
    def tours(self) -> pd.DataFrame:
        """Every ordinary batch, with its whole tour's time.

        No timestamp parts one tour from the next. So a tour took its usual time, and as much more
        as its picks and the changeover before it did. Its `expected_work_s` leaves out what is
        likely to have been a pause or a wait.
        """
        learned = self.learned
        spans = learned.spans
        factors = learned.estimate.shift_factors[spans.shift_of_batch]
        usual_s = np.vecdot(self.model.skill_s(learned.batches), factors)
        excess_s = spans.time_s - learned.forecast_s
        has_changeover = spans.by_batch(spans.is_changeover) > 0
        weight = self._chance_of_work(np.ones(len(excess_s), bool)) * has_changeover
        work_s = usual_s + spans.by_batch(excess_s)
        expected_work_s = usual_s + spans.by_batch(excess_s * learned.idling.working)
        return learned.batches.assign(
            work_s=np.maximum(work_s, LEAST_WORK_S),
            weight=weight,
            usual_s=np.maximum(usual_s, LEAST_WORK_S),
            expected_work_s=np.maximum(expected_work_s, LEAST_WORK_S),
        )

    @cached_property
    def picks(self) -> pd.DataFrame:
        """The batches whose logged time is believed, with that time."""
        learned = self.learned
        spans = learned.spans
        is_inside = ~spans.is_changeover
        timed_steps = spans.by_batch(spans.steps * is_inside)
        table = learned.batches.assign(
            work_s=spans.by_batch(spans.time_s * is_inside),
            weight=self._chance_of_work(is_inside),
            usual_s=np.maximum(spans.by_batch(learned.forecast_s * is_inside), LEAST_WORK_S),
        )
        return table[timed_steps >= np.maximum(table["lines"] - 1, 1)]

    def forecasts(
        self, model: PickerModel, since: pd.Timestamp, *, whole_tour: bool
    ) -> pd.DataFrame:
        """`tours` or `picks` from that workday on, with the model's `forecast_s`.

        Only a step model forecasts whole tours.
        """
        table = self.tours if whole_tour else self.picks
        table = table[table["workday"] >= since]
        steps = model.planning_steps
        if steps is None:
            return table.assign(forecast_s=model.predict(table))
        if whole_tour:
            return table.assign(forecast_s=steps.tour_s(table))
        return table.assign(forecast_s=self._picks_s(steps)[table.index])

    def _picks_s(self, steps: StepModel) -> pd.Series:
        """For each batch, the forecast of just those steps that the log times within it."""
        spans = self.learned.spans
        factors = np.array([steps.pace_of(name).vector for name in spans.shifts.picker_ids])
        rates = shift_rates(pd.Series(steps.rates), factors[spans.shifts.picker])
        inside_s = spans.forecast_s(rates) * ~spans.is_changeover
        return pd.Series(spans.by_batch(inside_s), self.learned.batches.index)

    def _chance_of_work(self, is_counted: np.ndarray) -> Floats:
        """For each batch, the chance that all of these spans are work alone."""
        logs = np.log(np.maximum(self.learned.idling.working, 1e-300))
        return np.exp(self.learned.spans.by_batch(logs * is_counted))


def squared_errors(forecasts: pd.DataFrame) -> pd.Series:
    """Each batch's weighted squared error over its usual time, so that none counts unduly."""
    errors_s = forecasts["forecast_s"] - forecasts["work_s"]
    return forecasts["weight"] * errors_s**2 / forecasts["usual_s"]


def typical_error(forecasts: pd.DataFrame) -> float:
    """The root mean square of the relative errors, in which each batch counts by its time."""
    total_s = forecasts["weight"] @ forecasts["usual_s"]
    return float(np.sqrt(squared_errors(forecasts).sum() / total_s)) if total_s else np.nan


def bias(forecasts: pd.DataFrame) -> float:
    """The share by which the forecasts add up to more than the work."""
    total_s = forecasts["weight"] @ forecasts["work_s"]
    return float(forecasts["weight"] @ forecasts["forecast_s"] / total_s - 1) if total_s else np.nan
