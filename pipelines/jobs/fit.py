"""The job `fit`: learn each picker's time model from the cleaned log."""

from collections.abc import Iterator

import pandas as pd

from pickwise.models import FittedModel, fit_pickers
from pickwise.pipelines.jobs.clean import CLEANING, Cleaned, with_rows_set_aside
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import LOGGED_WORK, PICKER_MODEL
from pickwise.pipelines.output.result import Content, Figures, Output
from pickwise.pipelines.output.wording import counted
from pickwise.pipelines.settings import Settings

MOST_PLOTTED = 1500  # held-out batches
FORM_NAMES = {"steps": "step", "batch": "batch"}
# A log may allow only one form. The other's files of an earlier fit must then go.
BATCH_TABLES = ("selection", "interactions", "coefficients", "validation", "forecasts")
STEP_TABLES = ("forms", "rates", "hours", "step_forecasts")
NOT_OF_EVERY_FIT = [f"{name}.csv" for name in (*BATCH_TABLES, *STEP_TABLES)]
SPLIT_LABELS = {"random": "Held-out batches", "latest": "The latest batches"}


def fit_output(cleaned: Cleaned, settings: Settings, progress: Progress = SILENT) -> Output:
    """The picker model, and the tables that show how well it forecasts."""
    log, key_check = cleaned
    with progress.step("Fitting") as watch:
        fitted = fit_pickers(log, settings.fit, watch)
    model = fitted.model.model_copy(update={"key_check": key_check})
    files: dict[str, Content] = {
        PICKER_MODEL: model.to_json(),
        CLEANING: log.counts(),
        **{f"{name}.csv": table for name, table in fitted.tables.items()},
        "forecast_sample.csv": _sample_to_plot(fitted),
    }
    if fitted.work is not None:
        files[LOGGED_WORK] = fitted.work
    output = Output(
        files=files,
        summary=fitted.figures | {"pseudonyms": key_check is not None},
        headlines=list(_headlines(fitted.figures)),
        notices=fitted.notices,
    )
    output = with_rows_set_aside(output, log)
    return output.replacing([*output.outdated, *NOT_OF_EVERY_FIT])


def _sample_to_plot(fitted: FittedModel) -> pd.DataFrame:
    """Held-out batches, with the forecasts of the form that plans."""
    if fitted.model.form == "steps":
        held_out = fitted.tables["step_forecasts"].query("weight >= 0.5")
    else:
        held_out = fitted.tables["forecasts"].query("split == 'random'")
    stride = len(held_out) // MOST_PLOTTED + 1
    return held_out[["time_s", "forecast_s"]].iloc[::stride].round(0)


def _headlines(figures: Figures) -> Iterator[str]:
    if figures["form"] == "steps":
        yield from _on_steps(figures["steps"])
    else:
        yield from _on_batch_form(figures)
    errors = figures.get("steps", {}).get("picking_errors", {})
    if len(errors) > 1:
        yield (
            f"From first pick to last on held-out days, the step model is off by "
            f"{errors['steps']:.1%} and the batch model by {errors['batch']:.1%}. "
            f"The {FORM_NAMES[figures['form']]} model plans."
        )


def _on_steps(steps: Figures) -> Iterator[str]:
    rates = steps["rates"]
    yield (
        f"Fitted the steps of {counted(steps['pickers'], 'picker')} on {steps['batches']:,} "
        f"batches: {rates['metre']:.2f} s a metre, {rates['bin']:.1f} s a bin, "
        f"{rates['piece']:.1f} s a piece, and more in rates.csv."
    )
    yield (
        f"Pauses take {steps['pause_share']:.1%} of the time on the floor, "
        f"and waiting {steps['waiting_share']:.1%}."
    )
    if steps["assumed"]:
        assumed = ", ".join(f"fit.defaults.{term}" for term in steps["assumed"])
        yield f"The log cannot show every rate, so some rest on {assumed}."
    if accuracy := steps["validation"]:
        yield _on_accuracy("Batches of held-out days", accuracy["error"], accuracy)


def _on_batch_form(figures: Figures) -> Iterator[str]:
    features = figures["terms"][1:]  # the first term is the intercept
    yield (
        f"Fitted {figures['pickers']:,} pickers on {figures['batches']:,} batches: "
        f"{', '.join(features) or 'no features'} ({figures['structure']})."
    )
    if null_model := figures["null_model"]:
        yield f"Who picks accounts for {null_model['icc']:.1%} of the variance in log time."
    for split, label in SPLIT_LABELS.items():
        if accuracy := figures["validation"].get(split):
            yield _on_accuracy(label, accuracy["rmse_log"], accuracy)


def _on_accuracy(label: str, error: float, accuracy: Figures) -> str:
    return (
        f"{label}: typical error {error:.0%}, bias {accuracy['bias']:+.1%}, "
        f"and {accuracy['coverage_90']:.1%} within their 90% interval."
    )
