"""Fit the batch form of the picker model, with the figures that say how far to trust it."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.models.fitting.choice import Choice, choose_model
from pickwise.models.fitting.clusters import cluster, picker_table, skills
from pickwise.models.fitting.confirm import confirmed
from pickwise.models.fitting.diagnostics import against_pooled, coefficient_table, null_model
from pickwise.models.fitting.interactions import interaction_table
from pickwise.models.fitting.likelihood import r_squared
from pickwise.models.fitting.mixed import Shape, maximise
from pickwise.models.fitting.products import Products
from pickwise.models.fitting.rules import FitRules
from pickwise.models.fitting.selection import Trial
from pickwise.models.fitting.validation import latest_holdout, validate
from pickwise.models.picker_model import PickerModel
from pickwise.warehouse.units import HOUR_S


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The model, with the figures and tables that say how far to trust it."""

    model: PickerModel
    figures: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notices: tuple[str, ...]
    work: pd.DataFrame | None = None  # each logged batch's time, to hold past plans against


def fit_batch_form(log: CleanedLog, rules: FitRules) -> FittedModel:
    """Learn each picker's time from first pick to last, as the paper does."""
    notices = list(log.notices)
    choice = choose_model(log, rules, notices)
    batches = choice.batches
    final, their_likelihood = confirmed(
        batches[batches["regular"]], choice.all_products, choice.final
    )
    choice = replace(choice, final=final)

    splits = {
        "random": choice.is_held_out,
        "latest": latest_holdout(batches, rules.latest_weeks, rules.holdout_share),
    }
    scale = choice.all_products.scale
    validation, forecasts = validate(batches, splits, scale, final, rules.smearing)
    cluster_of_picker, clusters = cluster(skills(choice.all_products, final), rules.clusters)
    tables = {
        "selection": _selection_table(choice),
        "interactions": interaction_table(choice.holdout, choice.chosen),
        "coefficients": coefficient_table(choice.all_products, final),
        "validation": validation,
        "forecasts": forecasts,
        "clusters": clusters,
        "picker_skills": _skills_table(choice, cluster_of_picker, clusters),
    }
    return FittedModel(
        model=_with_pick_rate(choice.model(rules.smearing), batches),
        figures=_figures(choice, their_likelihood, validation),
        tables=tables,
        notices=tuple(dict.fromkeys(notices)),
    )


def _with_pick_rate(model: PickerModel, batches: pd.DataFrame) -> PickerModel:
    if "lines" not in batches:
        return model
    lines_per_hour = HOUR_S * batches["lines"].sum() / batches["time_s"].sum()
    return model.model_copy(update={"lines_per_hour": float(lines_per_hour)})


def _selection_table(choice: Choice) -> pd.DataFrame:
    """Every model that was tried and, for comparison, the chosen terms with all pickers pooled."""
    products = choice.holdout.products
    pooled = maximise(products, Shape(choice.chosen.shape.fixed, random=()))
    assert pooled, "least squares always has an answer"
    trials = [*choice.trials, Trial("pooled", pooled, choice.holdout.error(pooled))]
    return pd.DataFrame([trial.row(products) for trial in trials])


def _skills_table(
    choice: Choice, cluster_of_picker: pd.Series, clusters: pd.DataFrame
) -> pd.DataFrame:
    """Every picker's skills. Only regular pickers are in a cluster."""
    products = Products.of(choice.batches, choice.all_products.scale)
    batches = pd.Series(products.counts.astype(int), products.pickers)
    return picker_table(skills(products, choice.final), batches, cluster_of_picker, clusters)


def _figures(
    choice: Choice, statsmodels_log_likelihood: float | None, validation: pd.DataFrame
) -> dict[str, Any]:
    final = choice.final
    products = choice.all_products
    explained = r_squared(products, final)
    overall = validation[(validation["model"] == "mixed") & (validation["pickers"] == "all")]
    accuracy_by_split = overall.drop(columns=["model", "pickers"]).set_index("split")
    return {
        "batches": len(choice.batches),
        "pickers": choice.batches["picker_id"].nunique(),
        "regular_pickers": len(products.pickers),
        "structure": choice.structure.name,
        "terms": list(final.shape.fixed),
        "random_terms": list(final.shape.random),
        "log_likelihood": -final.deviance / 2,
        "statsmodels_log_likelihood": statsmodels_log_likelihood,
        "aic": final.aic,
        "residual_sd": final.variance**0.5,
        "r2_marginal": explained.marginal,
        "r2_conditional": explained.conditional,
        "null_model": null_model(products),
        "against_pooled": against_pooled(products, final),
        "validation": accuracy_by_split.to_dict("index"),
    }
