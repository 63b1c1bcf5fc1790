"""The jobs `clean` and `fit`."""

from dataclasses import replace

import pandas as pd

from pickwise.features import CleanedLog, clean_log
from pickwise.features.cleaning import KEPT
from pickwise.models import FittedModel, fit_pickers
from pickwise.pipelines.cli.console import progress
from pickwise.pipelines.output.write import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site

SET_ASIDE = "set_aside.csv"
PLOTTED = 1500  # held-out batches


def cleaned_log(site: Site, settings: Settings) -> tuple[CleanedLog, str | None]:
    """The log's batches, and the check of the key if their picker ids are pseudonyms."""
    names = settings.privacy.key("privacy.pseudonyms") if settings.privacy.pseudonyms else None
    with progress("Cleaning"):
        log = clean_log(site, settings.clean)
    if names is None:
        return log, None
    return replace(
        log, batches=log.batches.assign(picker_id=names.of_all(log.batches["picker_id"]))
    ), names.check


def clean_output(log: CleanedLog, key_check: str | None) -> Output:
    counts = log.counts()
    files = {
        "batches.parquet": log.batches,
        "cleaning.csv": counts,
        "dropped.csv": log.batches[log.batches["rule"] != KEPT],
        "statistics.csv": log.statistics(),
    }
    dropped = dict(counts[counts["rule"] != KEPT][["rule", "batches"]].to_numpy())
    summary = {
        "batches": len(log.batches),
        "kept": len(log.kept),
        "dropped": dropped,
        "key_check": key_check,
    }
    reasons = ", ".join(f"{rule} {count:,}" for rule, count in dropped.items() if count)
    headline = (
        f"Kept {len(log.kept):,} of {len(log.batches):,} batches."
        + f" Dropped: {reasons}." * bool(reasons)
    )
    return _with_set_aside(Output(files, summary, [headline], log.notices), log)


def _with_set_aside(output: Output, log: CleanedLog) -> Output:
    if log.set_aside is None:
        return replace(output, outdated=[SET_ASIDE])
    counts = {"set_aside": log.set_aside["reason"].value_counts().to_dict()}
    return replace(
        output, files={**output.files, SET_ASIDE: log.set_aside}, summary=output.summary | counts
    )


def fit_output(log: CleanedLog, key_check: str | None, settings: Settings) -> Output:
    with progress("Fitting") as watch:
        fitted = fit_pickers(log, settings.fit, watch)
    files: dict[str, pd.DataFrame | str] = {
        "picker_model.json": fitted.model.model_copy(update={"key_check": key_check}).to_json(),
        "cleaning.csv": log.counts(),
    }
    files |= {f"{name}.csv": table for name, table in fitted.tables.items()}
    held_out = fitted.tables["forecasts"].query("split == 'random'")
    files["forecast_sample.csv"] = held_out.iloc[:: len(held_out) // PLOTTED + 1][
        ["time_s", "forecast_s"]
    ].round(0)
    figures = fitted.figures | {"pseudonyms": key_check is not None}
    return _with_set_aside(Output(files, figures, _fit_headlines(fitted), fitted.notices), log)


def _fit_headlines(fitted: FittedModel) -> list[str]:
    figures = fitted.figures
    terms = ", ".join(figures["terms"][1:]) or "no features"
    lines = [
        f"Fitted {figures['pickers']:,} pickers on {figures['batches']:,} batches: {terms} ({figures['structure']})."
    ]
    if null := figures["null_model"]:
        lines.append(f"Who picks accounts for {null['icc']:.1%} of the variance in log time.")
    for split, name in (("random", "Held-out batches"), ("latest", "The latest batches")):
        if found := figures["validation"].get(split):
            errors = f"typical error {found['rmse_log']:.0%}, bias {found['bias']:+.1%}"
            lines.append(
                f"{name}: {errors}, and {found['coverage_90']:.1%} within their 90% interval."
            )
    return lines
