"""Estimate the site's rates by least squares with no negative rate, and choose which terms to have.

Every model has the terms that have a default. The default is a prior: it decides what the log
cannot, and the doubt about it stays in the covariance. Any other term must earn its place.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pickwise.models.default_rates import DefaultRates
from pickwise.models.steps.days import Sums
from pickwise.warehouse.arrays import Floats

USUAL = pd.Series(DefaultRates().model_dump())
DEFAULT_DOUBT = 0.75  # a default's standard deviation, as a share of the usual rate
# Where the log shows only the sum of two rates, these take what the other's default leaves.
TAKE_THE_REST = ("metre", "bin", "setup")
WIDE = 30  # times the doubt, for those
RIDGE = 1e-8  # of its own information, for a term with no default
ASSUMED_DOUBT = 0.8  # a rate is assumed if this share of the default's doubt is left

FOLDS = 5
# A term must lower the squared error on held-out days by this many times the variance of one span.
# A useless one does so in under one log in a thousand.
LEAST_GAIN = 10.0


class Rates(NamedTuple):
    """The site's seconds for each term, and the doubt about them."""

    seconds: pd.Series
    covariance: pd.DataFrame
    assumed: list[str]


def estimate_rates(sums: Sums, defaults: DefaultRates) -> Rates:
    """The rates of all terms of the sums."""
    terms = sums.terms
    gram = sums.gram.sum(axis=0)
    prior = _Prior.of(terms, gram, defaults)
    seconds = prior.solve(gram, sums.moment.sum(axis=0))
    covariance = np.linalg.inv(gram + np.diag(prior.precision))

    doubt_left = np.sqrt(np.diag(covariance) * prior.precision)
    assumed = terms[terms.isin(USUAL.index) & (doubt_left > ASSUMED_DOUBT)]
    return Rates(pd.Series(seconds, terms), pd.DataFrame(covariance, terms, terms), list(assumed))


def choose_terms(sums: Sums, defaults: DefaultRates) -> pd.Index:
    """Add terms one by one, the most useful first, while they help to forecast held-out days."""
    folds = _Folds.of(sums, defaults)
    chosen = list(sums.terms.intersection(USUAL.index))
    candidates = [term for term in sums.terms if term not in chosen]
    error = folds.error(chosen)
    while candidates:
        errors = pd.Series({term: folds.error([*chosen, term]) for term in candidates})
        if errors.min() > error - LEAST_GAIN:
            break
        error = errors.min()
        chosen.append(errors.idxmin())
        candidates.remove(errors.idxmin())
    return sums.terms[sums.terms.isin(chosen)]


class _Prior(NamedTuple):
    mean: Floats
    precision: Floats

    @classmethod
    def of(cls, terms: pd.Index, gram: Floats, defaults: DefaultRates) -> "_Prior":
        information = np.diag(gram)
        mean = pd.Series(defaults.model_dump()).reindex(terms, fill_value=0.0).to_numpy()
        doubt = DEFAULT_DOUBT * np.maximum(USUAL.reindex(terms).to_numpy(), mean)
        doubt[terms.isin(TAKE_THE_REST) & (information > 0)] *= WIDE
        has_default = terms.isin(USUAL.index)
        return cls(mean, np.where(has_default, doubt**-2, RIDGE * (information + 1)))

    def solve(self, gram: Floats, moment: Floats) -> Floats:
        """The likeliest rates of which none is negative."""
        upper = scipy.linalg.cholesky(gram + np.diag(self.precision))
        target = scipy.linalg.solve_triangular(
            upper, moment + self.precision * self.mean, trans="T"
        )
        seconds, _ = scipy.optimize.nnls(upper, target)
        return np.asarray(seconds)


class _Folds(NamedTuple):
    """The sums of several sets of days, each of which is held out in turn."""

    terms: pd.Index
    prior: _Prior
    grams: Floats
    moments: Floats

    @classmethod
    def of(cls, sums: Sums, defaults: DefaultRates) -> "_Folds":
        days, day_of_shift = np.unique(sums.shifts.day, return_inverse=True)
        # A log of a few days has its shifts held out instead.
        group = day_of_shift if len(days) >= FOLDS else np.arange(len(day_of_shift))
        is_in_fold = [group % FOLDS == fold for fold in range(FOLDS)]
        grams = np.array([sums.gram[shifts].sum(axis=0) for shifts in is_in_fold])
        moments = np.array([sums.moment[shifts].sum(axis=0) for shifts in is_in_fold])
        return cls(sums.terms, _Prior.of(sums.terms, grams.sum(axis=0), defaults), grams, moments)

    def error(self, terms: list[str]) -> float:
        """The weighted squared error on held-out days with these terms, but for a constant."""
        kept = self.terms.get_indexer(terms)
        prior = _Prior(self.prior.mean[kept], self.prior.precision[kept])
        grams = self.grams[:, kept][:, :, kept]
        moments = self.moments[:, kept]
        error = 0.0
        for fold, (gram, moment) in enumerate(zip(grams, moments, strict=True)):
            others = np.arange(FOLDS) != fold
            seconds = prior.solve(grams[others].sum(axis=0), moments[others].sum(axis=0))
            error += seconds @ gram @ seconds - 2 * seconds @ moment
        return float(error)
