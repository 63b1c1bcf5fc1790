"""Choose the model's terms step by step (Matusiak, de Koster and Saarinen 2015, Table 3)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy

from pickwise.features.terms import feature_of
from pickwise.models.mixed import Estimate, Shape, maximise
from pickwise.models.products import Products

# lenient, since a needless slope is shrunk away and a missing one spoils forecasts
SLOPE_LEVEL = 0.2
AIC_TIE = 2.0  # within this, the validation error decides
MOST_INFLATION = 100.0

Fitter = Callable[[Products, Shape, Estimate | None], Estimate | None]


def p_random(without: Estimate, with_it: Estimate) -> float:
    """The likelihood-ratio test of one more random effect.

    A variance of zero lies on the boundary, so the statistic is an even mix of two chi-squares (Stram and Lee 1994).
    """
    statistic, added = (
        max(without.deviance - with_it.deviance, 0.0),
        with_it.shape.parameters - without.shape.parameters,
    )
    return float(
        (
            scipy.special.chdtrc(added, statistic)
            + (scipy.special.chdtrc(added - 1, statistic) if added > 1 else statistic == 0)
        )
        / 2
    )


def r_squared(products: Products, estimate: Estimate) -> tuple[float, float]:
    """The shares of variance due to the fixed effects, and to those and the pickers (Nakagawa and Schielzeth 2013)."""
    moments = products.of_terms(estimate.shape.fixed).sum(axis=0)[:-1, :-1] / products.counts.sum()
    fixed = max(
        estimate.coefficients @ moments @ estimate.coefficients
        - (moments[0] @ estimate.coefficients) ** 2,
        0.0,
    )
    pickers = (estimate.spread() * moments).sum()
    total = fixed + pickers + estimate.variance
    return float(fixed / total), float((fixed + pickers) / total)


def with_term(shape: Shape, term: str, slope: bool) -> Shape:
    return shape._replace(fixed=(*shape.fixed, term), random=(*shape.random, *[term] * slope))


@dataclass
class Selection:
    """`error` gives an estimate's sum of squared errors on held-out batches. `rows` records every model tried."""

    products: Products
    error: Callable[[Estimate], float]
    slopes: bool
    fitter: Fitter = maximise
    level: float = SLOPE_LEVEL
    rows: list[dict[str, Any]] = field(default_factory=list)
    fitted: dict[Shape, Estimate | None] = field(default_factory=dict)

    def run(self, null: Estimate, features: Sequence[str]) -> Estimate:
        """Add each feature in turn; then, beyond the paper, weigh each again with all the others in the model."""
        current = null
        self._note("null", "", null, None)["chosen"] = True
        for feature in features:
            current = self._step("add", current, feature)
        for feature in features[:-1]:
            fixed, random = (
                tuple(term for term in terms if feature_of(term) != feature)
                for terms in current.shape[:2]
            )
            rest = self._fit(current.shape._replace(fixed=fixed, random=random), current)
            current = self._step("review", rest, feature) if rest else current
        return current

    def _step(self, step: str, base: Estimate, feature: str) -> Estimate:
        """The base with the feature raw or logged, with a random slope if the test asks for one; or the base alone."""
        options = []
        for term in (feature, f"ln_{feature}"):
            shape = with_term(base.shape, term, False)
            if (
                term in self.products.scale.terms
                and self.products.inflation(shape.fixed).max() <= MOST_INFLATION
            ):
                plain = self._fit(shape, base)
                sloped = (
                    self._fit(with_term(base.shape, term, True), plain)
                    if plain and self.slopes
                    else None
                )
                p_value = p_random(plain, sloped) if plain and sloped else None
                if found := sloped if p_value is not None and p_value < self.level else plain:
                    options.append((found, self._note(step, term, found, p_value)))
        least = min((found.aic for found, _ in options), default=np.inf)
        if least >= base.aic:
            return base
        close = [
            (found, row) for found, row in options if found.aic <= min(least + AIC_TIE, base.aic)
        ]
        found, row = min(close, key=lambda option: option[1]["validation_sse"])
        row["chosen"] = True
        return found

    def _fit(self, shape: Shape, start: Estimate | None) -> Estimate | None:
        order = self.products.scale.terms.index
        shape = shape._replace(
            fixed=tuple(sorted(shape.fixed, key=order)),
            random=tuple(sorted(shape.random, key=order)),
        )
        if shape not in self.fitted:
            self.fitted[shape] = self.fitter(self.products, shape, start)
        return self.fitted[shape]

    def _note(self, step: str, term: str, found: Estimate, p_value: float | None) -> dict[str, Any]:
        self.rows.append(
            describe(self.products, found, self.error(found))
            | {"step": step, "term": term, "p_random": p_value}
        )
        return self.rows[-1]


def describe(products: Products, found: Estimate, error: float) -> dict[str, Any]:
    """A row of the selection table."""
    marginal, conditional = r_squared(products, found)
    return {
        "step": "",
        "term": "",
        "chosen": False,
        "fixed": " ".join(found.shape.fixed),
        "random": " ".join(found.shape.random),
        "log_likelihood": -found.deviance / 2,
        "aic": found.aic,
        "validation_sse": error,
        "r2_marginal": marginal,
        "r2_conditional": conditional,
        "p_random": None,
    }


def interaction_terms(shape: Shape) -> list[str]:
    return [f"{one}:{other}" for one, other in combinations(shape.fixed[1:], 2)]


def interactions(
    products: Products, final: Estimate, error: Callable[[Estimate], float]
) -> pd.DataFrame:
    """What each product of two terms would change, as a fixed effect. A plan never uses them."""
    rows, terms, final_error = [], interaction_terms(final.shape), error(final)
    for term in terms:
        shape = with_term(final.shape, term, False)
        if products.inflation(shape.fixed).max() < 1e6 and (
            found := maximise(products, shape, final)
        ):
            p_value = float(scipy.special.chdtrc(1, max(final.deviance - found.deviance, 0.0)))
            change = error(found) / final_error - 1 if final_error > 0 else np.nan
            rows.append(
                (term, found.aic - final.aic, p_value, min(p_value * len(terms), 1.0), change)
            )
    return pd.DataFrame(
        rows, columns=["term", "aic_change", "p_value", "p_bonferroni", "validation_sse_change"]
    )
