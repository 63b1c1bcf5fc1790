"""Choose the model on part of the log, and then estimate it on all of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.features.terms import feature_of
from pickwise.models.fitting import step_down
from pickwise.models.fitting.forecasts import Smearing, picker_model
from pickwise.models.fitting.mixed import Estimate, maximise
from pickwise.models.fitting.products import Products
from pickwise.models.fitting.rules import FitRules
from pickwise.models.fitting.selection import Holdout, Selection, Trial
from pickwise.models.fitting.validation import random_holdout
from pickwise.models.picker_model import PickerModel
from pickwise.warehouse.arrays import Flags


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen model, and how it was chosen.

    Attributes:
        batches: All that can be learned from. Only the `regular` ones are in the estimates.
        is_held_out: Marks the batches that had no part in fitting the candidates.
        chosen: The estimate on the training batches of `holdout`.
        all_products: Those of all regular batches.
        final: The estimate of the same terms on `all_products`.
        trials: Every model that was tried.
    """

    batches: pd.DataFrame
    is_held_out: Flags
    holdout: Holdout
    structure: step_down.Structure
    chosen: Estimate
    all_products: Products
    final: Estimate
    trials: list[Trial]

    def model(self, smearing: Smearing) -> PickerModel:
        """The final model, with an entry for every picker, regular or not."""
        products = Products.of(self.batches, self.all_products.scale)
        return picker_model(self.batches, products, self.final, smearing)


def choose_model(log: CleanedLog, rules: FitRules, notices: list[str]) -> Choice:
    """The richest model that the log can carry. What is given up is added to `notices`."""
    batches = step_down.usable_batches(log, notices)
    is_held_out = random_holdout(batches, rules.holdout_share, rules.seed)
    is_regular = batches["regular"]
    training = batches[~is_held_out & is_regular]
    terms = _candidate_terms(training, log.features, rules, notices)
    holdout = Holdout.of(training, batches[is_held_out & is_regular], terms)
    all_products = Products.of(batches[is_regular], holdout.products.scale)

    for structure in step_down.structures_to_try(holdout.products, notices):
        selection = Selection(holdout, slopes=structure.slopes, level=rules.slope_level)
        if rules.terms is None:
            chosen = _select_terms(selection, structure, notices)
        else:
            chosen = _fit_given_terms(selection, structure, notices)
        if chosen and (final := maximise(all_products, chosen.shape, chosen)):
            return Choice(
                batches=batches,
                is_held_out=is_held_out,
                holdout=holdout,
                structure=structure,
                chosen=chosen,
                all_products=all_products,
                final=final,
                trials=selection.trials,
            )
    raise AssertionError("the last structure is least squares, which always has an answer")


def _candidate_terms(
    training: pd.DataFrame, known_features: Sequence[str], rules: FitRules, notices: list[str]
) -> list[str]:
    """Every term that may enter the model, the intercept first."""
    wanted = known_features if rules.terms is None else map(feature_of, rules.terms)
    features = []
    for feature in dict.fromkeys(wanted):
        if feature in known_features:
            features.append(feature)
        else:
            notices.append(f"{feature} is not among the log's features, so it is left out.")

    terms = ["intercept"]
    for feature in step_down.varying_features(training, features, notices):
        forms = (feature, f"ln_{feature}")
        terms += [term for term in forms if rules.terms is None or term in rules.terms]
    return terms


def _select_terms(
    selection: Selection, structure: step_down.Structure, notices: list[str]
) -> Estimate | None:
    products = selection.holdout.products
    null = maximise(products, structure.shape(()))
    if not null:
        return None
    log_terms = [term for term in products.scale.terms if term.startswith("ln_")]
    features = [feature_of(term) for term in step_down.distinct_terms(products, log_terms, notices)]
    chosen = selection.run(null, features)
    used = set(map(feature_of, chosen.shape.fixed))
    for feature in features:
        if feature not in used:
            notices.append(f"{feature} does not improve the model, so it is left out.")
    return chosen


def _fit_given_terms(
    selection: Selection, structure: step_down.Structure, notices: list[str]
) -> Estimate | None:
    products = selection.holdout.products
    terms = step_down.distinct_terms(products, products.scale.terms[1:], notices)
    estimate = maximise(products, structure.shape(terms))
    if estimate:
        selection.record("fixed", estimate).chosen = True
    return estimate
