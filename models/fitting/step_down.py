"""Ask no more of a log than it can tell, and say what was given up."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from pickwise.features.cleaning import KEPT, CleanedLog
from pickwise.features.terms import design, feature_of
from pickwise.models.fitting.mixed import Shape
from pickwise.models.fitting.products import Products
from pickwise.models.fitting.selection import is_distinct
from pickwise.warehouse.errors import Fault, InputError

FEWEST_BATCHES = 5
BATCHES_PER_TERM = 10
LEAST_SPREAD = 1e-9  # of a feature's size; less is rounding
# The batches that cleaning leaves for fitting: regular pickers', and occasional pickers'.
USABLE = (KEPT, "picker_out")


class Structure(NamedTuple):
    """The ways in which a model lets pickers differ."""

    name: str
    fewest_pickers: int  # with several batches, to estimate it
    intercept: bool = False
    slopes: bool = False
    correlated: bool = True

    def shape(self, terms: Sequence[str]) -> Shape:
        """The model with these terms, each with a random slope if this structure has any."""
        fixed = ("intercept", *terms)
        if self.slopes:
            return Shape(fixed, random=fixed, correlated=self.correlated)
        return Shape(fixed, random=("intercept",) if self.intercept else ())


# The richest first.
STRUCTURES = (
    Structure("correlated slopes", 12, intercept=True, slopes=True),
    Structure("independent slopes", 5, intercept=True, slopes=True, correlated=False),
    Structure("intercept only", 2, intercept=True),
    Structure("pooled", 1),
)


def usable_batches(log: CleanedLog, notices: list[str]) -> pd.DataFrame:
    """The batches to learn from.

    Those marked `regular` estimate the population, and all of them inform their own picker.
    """
    columns = ["batch_id", "picker_id", "start", "time_s", *log.features, "rule"]
    batches = log.batches.filter(columns)[log.batches["rule"].isin(USABLE)]
    is_measured = (batches["time_s"] > 0) & batches[log.features].notna().all(axis=1)
    if unmeasured := (~is_measured).sum():
        notices.append(
            f"{unmeasured:,} batches with no duration or an unknown feature cannot be fitted."
        )
    batches = batches[is_measured].reset_index(drop=True)
    if len(batches) < FEWEST_BATCHES:
        raise InputError(_too_few_batches(log, len(batches)))

    batches["regular"] = batches["rule"] == KEPT
    regulars = batches["picker_id"][batches["regular"]].nunique()
    everyone = batches["picker_id"].nunique()
    if regulars < min(STRUCTURES[0].fewest_pickers, everyone):
        notices.append(
            f"Only {regulars} of {everyone} pickers have min_batches, "
            "so all of them inform the population."
        )
        batches["regular"] = True
    return batches


def varying_features(
    batches: pd.DataFrame, features: Sequence[str], notices: list[str]
) -> list[str]:
    """The features that differ between batches, and no more of them than the batches can carry."""
    most_terms = len(batches) / BATCHES_PER_TERM
    varying: list[str] = []
    for feature in features:
        spread = design(batches, [feature, f"ln_{feature}"]).std(axis=0).min()
        size = max(batches[feature].abs().max(), 1.0)
        terms_with_it = len(["intercept", *varying, feature])
        if spread <= LEAST_SPREAD * size:
            notices.append(f"{feature} is the same in every batch, so it is left out.")
        elif terms_with_it > most_terms:
            notices.append(
                f"{feature} is left out: {len(batches)} batches are too few for another term."
            )
        else:
            varying.append(feature)
    return varying


def distinct_terms(products: Products, terms: Sequence[str], notices: list[str]) -> list[str]:
    """The terms that are not nearly a combination of those before them."""
    distinct: list[str] = []
    for term in terms:
        if is_distinct(products, ["intercept", *distinct, term]):
            distinct.append(term)
        else:
            others = ", ".join(map(feature_of, distinct))
            notices.append(f"{feature_of(term)} is left out: it follows from {others}.")
    return distinct


def structures_to_try(products: Products, notices: list[str]) -> Iterator[Structure]:
    """The structures that the log allows. Asking for the next means that a fit has failed."""
    pickers = int((products.counts > 1).sum())
    allowed = [each for each in STRUCTURES if each.fewest_pickers <= max(pickers, 1)]
    if too_rich := [each for each in STRUCTURES if each not in allowed]:
        nearest = too_rich[-1]
        notices.append(
            f"The model steps down to '{allowed[0].name}': '{nearest.name}' needs "
            f"{nearest.fewest_pickers} pickers with several batches, and the log has {pickers}."
        )
    yield allowed[0]
    for failed, simpler in pairwise(allowed):
        notices.append(
            f"The model steps down to '{simpler.name}': '{failed.name}' reached no sure optimum."
        )
        yield simpler


def _too_few_batches(log: CleanedLog, usable: int) -> Fault:
    problem = f"cleaning leaves {usable} of {len(log.batches):,} batches"
    counts = log.counts().set_index("rule")["batches"].drop(list(USABLE))
    if dropped := [f"{rule} {count:,}" for rule, count in counts.items() if count]:
        problem += f" (dropped: {', '.join(dropped)})"
    remedy = " ".join(log.notices) or "Export a longer log, or loosen the clean settings."
    return Fault(problem, remedy)
