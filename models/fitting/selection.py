"""Choose the model's terms step by step (Matusiak, de Koster and Saarinen 2015, Table 3)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.features.terms import feature_of
from pickwise.models.fitting.likelihood import p_of_random_effect, r_squared
from pickwise.models.fitting.mixed import Estimate, Shape, maximise
from pickwise.models.fitting.products import Products, Scale
from pickwise.models.fitting.rules import SLOPE_LEVEL
from pickwise.warehouse.arrays import Floats, Ints

AIC_TIE = 2.0  # within this, the error on held-out batches decides
MOST_INFLATION = 100.0  # of its variance, for a term to count as distinct from the others

# Estimates a model of this shape, perhaps starting from another estimate.
Fitter = Callable[[Products, Shape, Estimate | None], Estimate | None]
LARGEST_LOG_TIME = 25  # keeps the error of a wild candidate model finite


class _Rows(NamedTuple):
    """Batches in the form in which every candidate forecasts them."""

    picker: Ints  # a position in the products' pickers
    design: Floats  # of all the terms on offer
    time_s: Floats

    @classmethod
    def of(cls, batches: pd.DataFrame, products: Products) -> "_Rows":
        picker = products.pickers.get_indexer(batches["picker_id"])
        design = products.scale.design(batches, products.scale.terms)
        return cls(picker, np.asfortranarray(design), batches["time_s"].to_numpy())

    def median_s(self, coefficients: Floats, terms: Ints) -> Floats:
        log_time = np.einsum("ij,ij->i", self.design[:, terms], coefficients[self.picker])
        return np.exp(np.minimum(log_time, LARGEST_LOG_TIME))


@dataclass(frozen=True, eq=False)
class Holdout:
    """Batches to fit candidates on, their products, and other batches to test candidates on."""

    training: pd.DataFrame
    products: Products
    held_out: pd.DataFrame

    @classmethod
    def of(cls, training: pd.DataFrame, held_out: pd.DataFrame, terms: Sequence[str]) -> "Holdout":
        """For candidates that are made of these terms."""
        return cls(training, Products.of(training, Scale.of(training, terms)), held_out)

    def error(self, estimate: Estimate) -> float:
        """The sum of squared errors in seconds on the held-out batches."""
        training, held_out = self._rows
        coefficients = estimate.own(self.products).means
        terms = self.products.scale.positions(estimate.shape.fixed)
        smearing = (training.time_s / training.median_s(coefficients, terms)).mean()
        errors_s = held_out.time_s - held_out.median_s(coefficients, terms) * smearing
        return float((errors_s**2).sum())

    @cached_property
    def _rows(self) -> tuple[_Rows, _Rows]:
        return _Rows.of(self.training, self.products), _Rows.of(self.held_out, self.products)


@dataclass
class Trial:
    """A model that was tried."""

    step: str
    estimate: Estimate
    error: float  # on the held-out batches
    term: str = ""  # the one that was on trial
    p_random: float | None = None  # of the test for that term's random slope
    chosen: bool = False

    def row(self, products: Products) -> dict[str, Any]:
        """Its row in `selection.csv`."""
        explained = r_squared(products, self.estimate)
        return {
            "step": self.step,
            "term": self.term,
            "chosen": self.chosen,
            "fixed": " ".join(self.estimate.shape.fixed),
            "random": " ".join(self.estimate.shape.random),
            "log_likelihood": -self.estimate.deviance / 2,
            "aic": self.estimate.aic,
            "validation_sse": self.error,
            "r2_marginal": explained.marginal,
            "r2_conditional": explained.conditional,
            "p_random": self.p_random,
        }


@dataclass
class Selection:
    """A stepwise search, which records its `trials`.

    Attributes:
        slopes: Whether a term's coefficient may differ between pickers.
        level: It does so if the test of that has a p-value below this.
        estimates: Every shape that was fitted, so that none is fitted twice.
    """

    holdout: Holdout
    slopes: bool
    level: float = SLOPE_LEVEL
    fitter: Fitter = maximise
    trials: list[Trial] = field(default_factory=list)
    estimates: dict[Shape, Estimate | None] = field(default_factory=dict)

    def run(self, null: Estimate, features: Sequence[str]) -> Estimate:
        """Add each feature in turn. Then, beyond the paper, weigh each again beside the rest."""
        self.record("null", null).chosen = True
        best = null
        for feature in features:
            best = self._with_feature("add", best, feature)
        for feature in features[:-1]:
            without = self._fit(_without_feature(best.shape, feature), start=best)
            if without:
                best = self._with_feature("review", without, feature)
        return best

    def record(
        self, step: str, estimate: Estimate, term: str = "", p_random: float | None = None
    ) -> Trial:
        """Test an estimate on the held-out batches, and add it to the trials."""
        trial = Trial(step, estimate, self.holdout.error(estimate), term, p_random)
        self.trials.append(trial)
        return trial

    def _with_feature(self, step: str, base: Estimate, feature: str) -> Estimate:
        """The base with the feature or its logarithm, or the base alone if neither improves it."""
        forms = (feature, f"ln_{feature}")
        trials = [trial for term in forms if (trial := self._try_term(step, base, term))]
        least_aic = min((trial.estimate.aic for trial in trials), default=base.aic)
        if least_aic >= base.aic:
            return base
        good_enough_aic = min(least_aic + AIC_TIE, base.aic)
        tied = [trial for trial in trials if trial.estimate.aic <= good_enough_aic]
        winner = min(tied, key=lambda trial: trial.error)
        winner.chosen = True
        return winner.estimate

    def _try_term(self, step: str, base: Estimate, term: str) -> Trial | None:
        """The base with this term, which gets a random slope if the test asks for one."""
        products = self.holdout.products
        shape = base.shape._replace(fixed=(*base.shape.fixed, term))
        if term not in products.scale.terms or not is_distinct(products, shape.fixed):
            return None
        plain = self._fit(shape, start=base)
        if not plain:
            return None
        sloped = None
        if self.slopes:
            sloped = self._fit(shape._replace(random=(*shape.random, term)), start=plain)
        if not sloped:
            return self.record(step, plain, term)
        p_value = p_of_random_effect(plain, sloped)
        return self.record(step, sloped if p_value < self.level else plain, term, p_value)

    def _fit(self, shape: Shape, start: Estimate) -> Estimate | None:
        products = self.holdout.products
        shape = shape._replace(
            fixed=tuple(sorted(shape.fixed, key=products.scale.terms.index)),
            random=tuple(sorted(shape.random, key=products.scale.terms.index)),
        )
        if shape not in self.estimates:
            self.estimates[shape] = self.fitter(products, shape, start)
        return self.estimates[shape]


def is_distinct(products: Products, terms: Sequence[str]) -> bool:
    """Whether none of these terms is nearly a combination of the others."""
    return bool(products.inflation(terms).max() <= MOST_INFLATION)


def _without_feature(shape: Shape, feature: str) -> Shape:
    return shape._replace(
        fixed=tuple(term for term in shape.fixed if feature_of(term) != feature),
        random=tuple(term for term in shape.random if feature_of(term) != feature),
    )
