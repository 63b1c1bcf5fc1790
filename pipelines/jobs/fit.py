"""The job `fit`: learn each picker's time model from the cleaned log."""

import pandas as pd

from pickwise.models import fit_pickers
from pickwise.pipelines.jobs.clean import CLEANING, Cleaned, with_rows_set_aside
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import PICKER_MODEL
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.settings import Settings

MOST_PLOTTED = 1500  # held-out batches
SPLIT_LABELS = {"random": "Held-out batches", "latest": "The latest batches"}


def fit_output(cleaned: Cleaned, settings: Settings, progress: Progress = SILENT) -> Output:
    """The picker model, and the tables that show how well it forecasts."""
    log, key_check = cleaned
    with progress.step("Fitting") as watch:
        fitted = fit_pickers(log, settings.fit, watch)
    model = fitted.model.model_copy(update={"key_check": key_check})
    output = Output(
        files={
            PICKER_MODEL: model.to_json(),
            CLEANING: log.counts(),
            **{f"{name}.csv": table for name, table in fitted.tables.items()},
            "forecast_sample.csv": _sample_to_plot(fitted.tables["forecasts"]),
        },
        summary=fitted.figures | {"pseudonyms": key_check is not None},
        headlines=_headlines(fitted.figures),
        notices=fitted.notices,
    )
    return with_rows_set_aside(output, log)


def _sample_to_plot(forecasts: pd.DataFrame) -> pd.DataFrame:
    held_out = forecasts[forecasts["split"] == "random"]
    stride = len(held_out) // MOST_PLOTTED + 1
    return held_out[["time_s", "forecast_s"]].iloc[::stride].round(0)


def _headlines(figures: Figures) -> list[str]:
    features = figures["terms"][1:]  # the first term is the intercept
    lines = [
        f"Fitted {figures['pickers']:,} pickers on {figures['batches']:,} batches: "
        f"{', '.join(features) or 'no features'} ({figures['structure']})."
    ]
    if null_model := figures["null_model"]:
        lines.append(f"Who picks accounts for {null_model['icc']:.1%} of the variance in log time.")
    for split, label in SPLIT_LABELS.items():
        if accuracy := figures["validation"].get(split):
            lines.append(
                f"{label}: typical error {accuracy['rmse_log']:.0%}, bias {accuracy['bias']:+.1%}, "
                f"and {accuracy['coverage_90']:.1%} within their 90% interval."
            )
    return lines
