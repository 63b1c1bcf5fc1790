"""Try both forms on the log's latest days, which neither was fitted to.

Neither was fitted to the largest batches of the earlier days either. Plans fill carts further than
most logs do, so a form must also hold beyond what it has seen.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.models.fitting.choice import choose_model
from pickwise.models.fitting.rules import FitRules
from pickwise.models.fitting.validation import COVERAGE
from pickwise.models.forms.stand_in import with_stand_in
from pickwise.models.picker_model import Form, PickerModel
from pickwise.models.step_model import interval_around
from pickwise.models.steps.build import step_model
from pickwise.models.steps.days import day_number, rounding_variance
from pickwise.models.steps.learn import FEWEST_BATCHES
from pickwise.models.steps.work import LoggedWork, bias, squared_errors, typical_error
from pickwise.warehouse.errors import InputError

FITTED_SIZES = 0.9  # the quantile of the number of lines, above which a batch is large
# To be clearly better, a form must lower the squared errors by both of these:
CLEAR_STANDARD_ERRORS = 2.0
CLEAR_SHARE = 0.04
CLEAR_SHARE_WITH_CHANGEOVERS = 0.1  # only the steps learn those, and the trial leaves them out
LEAST_METRE_S = 0.2
MOST_FOR_BATCH_FORM = 40_000  # batches to fit it on; more take long, and change nothing
TRIAL_COLUMNS = ["form", "sizes", "batches", "error", "bias"]
FORECAST_COLUMNS = ["batch_id", "picker_id", "time_s", "forecast_s", "low_s", "high_s", "weight"]


@dataclass(frozen=True, eq=False)
class FormTrial:
    """The forms as fitted without the held-out days. One that could not be fitted is missing."""

    work: LoggedWork
    first_day: pd.Timestamp  # of those held out
    most_lines: float  # of a batch that was fitted on
    models: dict[Form, PickerModel]

    @classmethod
    def of(cls, log: CleanedLog, work: LoggedWork, rules: FitRules) -> "FormTrial":
        """Fit both forms."""
        learned = work.learned
        batches = log.batches
        first_day = _first_held_out_day(learned.batches["workday"], rules)
        most_lines = learned.batches["lines"].quantile(FITTED_SIZES, interpolation="higher")
        is_fitted = (batches["workday"] < first_day) & (batches["lines"] <= most_lines)

        models: dict[Form, PickerModel] = {}
        if is_fitted[learned.batches.index].sum() >= FEWEST_BATCHES:
            sums = learned.sums_of(is_fitted[learned.batches.index].to_numpy())
            estimate = learned.refitted(sums, day=int(day_number(pd.Series([first_day]))[0]))
            models["steps"] = with_stand_in(step_model(learned, estimate), learned.batches)
            stride = is_fitted.sum() // MOST_FOR_BATCH_FORM + 1
            is_fitted &= is_fitted.cumsum() % stride == 0
            with suppress(InputError):  # cleaning leaves it too few batches
                models["batch"] = choose_model(log.only(is_fitted), rules, []).model(rules.smearing)
        return cls(work, first_day, float(most_lines), models)

    @property
    def winner(self) -> Form:
        """The form that plans, unless the settings name one.

        The steps hold better for other batches than the log's, so the batch form must be clearly
        better. It always is if metres seem to take no time: the timestamps then show no real steps.
        """
        rates = self.work.model.rates
        if rates["metre"] + rates.get("inside_metre", 0.0) < LEAST_METRE_S:
            return "batch"
        return "batch" if self._batch_form_is_clearly_better() else "steps"

    def table(self) -> pd.DataFrame:
        """Each form's errors from first pick to last, on all held-out batches and on large ones."""
        rows = []
        for form, forecasts in self._picking_forecasts.items():
            groups = {"all": forecasts, "large": forecasts[forecasts["lines"] > self.most_lines]}
            rows += [
                (form, sizes, len(group), typical_error(group), bias(group))
                for sizes, group in groups.items()
                if len(group)
            ]
        return pd.DataFrame(rows, columns=TRIAL_COLUMNS)

    @cached_property
    def step_forecasts(self) -> pd.DataFrame:
        """The held-out batches with the steps' forecasts and intervals.

        They are for whole tours if the log times those, and else from first pick to last.
        """
        model = self.models.get("steps")
        if model is None or model.steps is None:
            return pd.DataFrame(columns=FORECAST_COLUMNS)
        whole_tour = self.work.learned.sees_changeovers
        table = self.work.forecasts(model, self.first_day, whole_tour=whole_tour)
        table = table[table["forecast_s"] > 0]
        mean_s = table["forecast_s"].to_numpy()
        variance = model.steps.relative_variance(table, whole_tour=whole_tour)
        variance += rounding_variance(self.work.learned.spans.tick_s) / mean_s**2
        low_s, high_s = interval_around(mean_s, variance, COVERAGE)
        return table.assign(time_s=table["work_s"], low_s=low_s, high_s=high_s)

    @cached_property
    def step_accuracy(self) -> dict[str, Any]:
        """The steps' errors on held-out batches, and on each picker's held-out days."""
        forecasts = self.step_forecasts
        if not forecasts["weight"].any():
            return {}
        is_covered = forecasts["time_s"].between(forecasts["low_s"], forecasts["high_s"])
        figures = {
            "batches": len(forecasts),
            "whole_tours": self.work.learned.sees_changeovers,
            "error": typical_error(forecasts),
            "bias": bias(forecasts),
            "coverage_90": float(np.average(is_covered, weights=forecasts["weight"])),
        }
        return figures | self._accuracy_of_days() if figures["whole_tours"] else figures

    def _accuracy_of_days(self) -> dict[str, float]:
        steps = self.models["steps"].steps
        assert steps
        forecasts = self.step_forecasts
        shift = forecasts.groupby(["picker_id", "workday"]).ngroup().to_numpy()
        mean_s = forecasts["forecast_s"].groupby(shift).sum().to_numpy()
        work_s = forecasts["expected_work_s"].groupby(shift).sum().to_numpy()
        variance = steps.relative_variance(forecasts, whole_tour=True, groups=shift)
        low_s, high_s = interval_around(mean_s, variance, COVERAGE)
        return {
            "days": len(mean_s),
            "day_error": float(np.sqrt(np.average((mean_s / work_s - 1) ** 2, weights=work_s))),
            "day_coverage_90": float(np.mean((low_s <= work_s) & (work_s <= high_s))),
        }

    @cached_property
    def _picking_forecasts(self) -> dict[Form, pd.DataFrame]:
        """Each form's forecasts, of the held-out batches for which all forms have one."""
        tables = {
            form: self.work.forecasts(model, self.first_day, whole_tour=False)
            for form, model in self.models.items()
        }
        has_all = np.all([table["forecast_s"].notna() for table in tables.values()], axis=0)
        return {form: table[has_all] for form, table in tables.items()}

    def _batch_form_is_clearly_better(self) -> bool:
        forecasts = self._picking_forecasts
        if "batch" not in forecasts or len(forecasts["batch"]) < FEWEST_BATCHES:
            return False
        errors_of_steps = squared_errors(forecasts["steps"])
        gains = errors_of_steps - squared_errors(forecasts["batch"])
        share = CLEAR_SHARE_WITH_CHANGEOVERS if self.work.learned.sees_changeovers else CLEAR_SHARE
        needed = max(CLEAR_STANDARD_ERRORS * gains.sem(), share * errors_of_steps.mean())
        return bool(gains.mean() > needed)


def _first_held_out_day(workdays: pd.Series, rules: FitRules) -> pd.Timestamp:
    """The latest `holdout_share` of the days are held out, but no more than `latest_weeks`."""
    days = workdays.drop_duplicates().sort_values()
    latest = days.tail(max(round(rules.holdout_share * len(days)), 1))
    return latest[latest > latest.max() - pd.Timedelta(weeks=rules.latest_weeks)].min()
