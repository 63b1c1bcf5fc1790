"""Fit the picker model: select and validate on part of the log, then refit on all of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

from pickwise.features.cleaning import CleanedLog
from pickwise.features.terms import TERMS, feature_of
from pickwise.models import step_down
from pickwise.models.clusters import PACE, cluster, skills
from pickwise.models.confirm import confirmed
from pickwise.models.diagnostics import against_pooled, coefficient_table, null_model
from pickwise.models.forecasts import Smearing, picker_model
from pickwise.models.mixed import Estimate, Shape, maximise
from pickwise.models.picker_model import PickerModel
from pickwise.models.products import Products, Scale
from pickwise.models.selection import (
    SLOPE_LEVEL,
    Selection,
    describe,
    interaction_terms,
    interactions,
    r_squared,
)
from pickwise.models.validation import latest_holdout, random_holdout, squared_error, validate
from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.units import HOUR_S


class FitRules(Frozen):
    terms: tuple[str, ...] | None = None  # None selects them
    slope_level: float = Field(default=SLOPE_LEVEL, gt=0, le=1)
    smearing: Smearing = "shrunk"
    holdout_share: float = Field(default=0.2, gt=0, le=0.5)
    latest_weeks: float = Field(default=2.0, gt=0, le=520)
    clusters: PositiveInt = 6
    seed: NonNegativeInt = 1

    @field_validator("terms")
    @classmethod
    def _known_terms(cls, terms: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if unknown := [term for term in terms or () if term not in TERMS]:
            raise ValueError(f"Replace {unknown[0]!r} by one of {', '.join(TERMS[1:])}")
        return (
            None
            if terms is None
            else tuple(dict.fromkeys(term for term in terms if term != "intercept"))
        )


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The model, with the figures and tables that say how far to trust it."""

    model: PickerModel
    figures: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Selected:
    """`chosen` is fitted on `products`, of the batches that are not held out; `final` on `everything`."""

    batches: pd.DataFrame
    held_out: Flags
    products: Products
    everything: Products
    rung: step_down.Rung
    chosen: Estimate
    final: Estimate
    steps: list[dict[str, Any]]

    def model(self, smearing: Smearing) -> PickerModel:
        return picker_model(
            self.batches, Products.of(self.batches, self.products.scale), self.final, smearing
        )


def select(log: CleanedLog, rules: FitRules, notices: list[str]) -> Selected:
    batches = step_down.usable_batches(log, notices)
    held_out = random_holdout(batches, rules.holdout_share, rules.seed)
    products = _candidates(batches[~held_out & batches["regular"]], log.features, rules, notices)
    everything = Products.of(batches[batches["regular"]], products.scale)
    for rung in step_down.rungs(products, notices):
        chosen, steps = _choose(
            products, _error_on(batches, held_out, products), rung, rules, notices
        )
        if chosen and (final := maximise(everything, chosen.shape, chosen)):
            break
    assert chosen and final, "least squares always has an answer"
    return Selected(batches, held_out, products, everything, rung, chosen, final, steps)


def _error_on(
    batches: pd.DataFrame, held_out: Flags, products: Products
) -> Callable[[Estimate], float]:
    regular = batches["regular"]
    return partial(
        squared_error, batches[~held_out & regular], products, held_out=batches[held_out & regular]
    )


def fit_pickers(
    log: CleanedLog,
    rules: FitRules | None = None,
    watch: Callable[[float], None] = lambda share: None,
) -> FittedModel:
    """`watch` is told the share of the work that is done."""
    rules, notices = rules or FitRules(), list(log.notices)
    found = select(log, rules, notices)
    batches, held_out, products, everything = (
        found.batches,
        found.held_out,
        found.products,
        found.everything,
    )
    training, chosen = batches[~held_out & batches["regular"]], found.chosen
    watch(0.5)
    final, their_likelihood = confirmed(batches[batches["regular"]], everything, found.final)
    watch(0.7)

    model = replace(found, final=final).model(rules.smearing)
    if "lines" in batches:
        model = model.model_copy(
            update={
                "lines_per_hour": float(HOUR_S * batches["lines"].sum() / batches["time_s"].sum())
            }
        )
    splits = {
        "random": held_out,
        "latest": latest_holdout(batches, rules.latest_weeks, rules.holdout_share),
    }
    validation, forecasts = validate(batches, splits, products.scale, final, rules.smearing)
    crossed = Products.of(
        training, Scale.of(training, [*products.scale.terms, *interaction_terms(chosen.shape)])
    )
    member, clusters = cluster(skills(everything, final), rules.clusters)
    pooled = maximise(products, Shape(chosen.shape.fixed, ()))
    assert pooled
    pooled_step = describe(products, pooled, _error_on(batches, held_out, products)(pooled)) | {
        "step": "pooled"
    }
    tables = {
        "selection": pd.DataFrame([*found.steps, pooled_step]),
        "interactions": interactions(crossed, chosen, _error_on(batches, held_out, crossed)),
        "coefficients": coefficient_table(everything, final),
        "validation": validation,
        "forecasts": forecasts,
        "clusters": clusters,
        "picker_skills": _picker_table(batches, products.scale, final, member, clusters),
    }
    marginal, conditional = r_squared(everything, final)
    figures = {
        "batches": len(batches),
        "pickers": batches["picker_id"].nunique(),
        "regular_pickers": len(everything.pickers),
        "structure": found.rung.name,
        "terms": list(final.shape.fixed),
        "random_terms": list(final.shape.random),
        "log_likelihood": -final.deviance / 2,
        "statsmodels_log_likelihood": their_likelihood,
        "aic": final.aic,
        "residual_sd": final.variance**0.5,
        "r2_marginal": marginal,
        "r2_conditional": conditional,
        "null_model": null_model(everything),
        "against_pooled": against_pooled(everything, final),
        "validation": _headlines(validation),
    }
    return FittedModel(model, figures, tables, tuple(dict.fromkeys(notices)))


def _candidates(
    training: pd.DataFrame, known: Sequence[str], rules: FitRules, notices: list[str]
) -> Products:
    """The products of every term that may enter the model."""
    wanted = known if rules.terms is None else list(dict.fromkeys(map(feature_of, rules.terms)))
    notices += [
        f"{feature} is not among the log's features, so it is left out."
        for feature in wanted
        if feature not in known
    ]
    features = step_down.varying_features(
        training, [feature for feature in wanted if feature in known], notices
    )
    terms = [
        term
        for feature in features
        for term in (feature, f"ln_{feature}")
        if rules.terms is None or term in rules.terms
    ]
    return Products.of(training, Scale.of(training, ["intercept", *terms]))


def _choose(
    products: Products,
    error: Callable[[Estimate], float],
    rung: step_down.Rung,
    rules: FitRules,
    notices: list[str],
) -> tuple[Estimate | None, list[dict[str, Any]]]:
    """The model on this rung, if it can be fitted, and the rows of the selection table."""
    terms = products.scale.terms[1:]
    if rules.terms is not None:
        found = maximise(products, rung.shape(step_down.distinct_terms(products, terms, notices)))
        return found, [
            describe(products, found, error(found)) | {"step": "fixed", "chosen": True}
        ] if found else []
    if not (null := maximise(products, rung.shape(()))):
        return None, []
    selection = Selection(products, error, rung.slopes, level=rules.slope_level)
    logs = step_down.distinct_terms(
        products, [term for term in terms if term.startswith("ln_")], notices
    )
    found = selection.run(null, [feature_of(term) for term in logs])
    unused = [
        feature_of(term) for term in logs if not {term, feature_of(term)} & set(found.shape.fixed)
    ]
    notices += [f"{feature} does not improve the model, so it is left out." for feature in unused]
    return found, selection.rows


def _headlines(validation: pd.DataFrame) -> dict[str, Any]:
    overall = validation[(validation["model"] == "mixed") & (validation["pickers"] == "all")]
    return dict(overall.drop(columns=["model", "pickers"]).set_index("split").to_dict("index"))


def _picker_table(
    batches: pd.DataFrame, scale: Scale, final: Estimate, member: pd.Series, clusters: pd.DataFrame
) -> pd.DataFrame:
    """Every picker's skills; only regular pickers are in a cluster."""
    products = Products.of(batches, scale)
    table = skills(products, final)
    table.insert(0, "batches", products.counts.astype(int))
    table.insert(1, "cluster", member.astype("str"))
    table.insert(2, "label", table["cluster"].map(clusters.set_index("cluster")["label"]))
    table.insert(3, "time_against_average", np.expm1(table.pop(PACE)))
    return table.reset_index()
