"""The sufficient statistics of a linear mixed model: each picker's cross-products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.features.terms import design
from pickwise.warehouse.arrays import Floats, Ints

RIDGE = 1e-10  # for each batch; it keeps collinear terms from making a matrix singular


@dataclass(frozen=True, eq=False)
class Scale:
    """How terms are standardised, so that the likelihood is well conditioned."""

    terms: tuple[str, ...]  # the intercept first
    means: Floats
    standard_deviations: Floats

    @classmethod
    def of(cls, batches: pd.DataFrame, terms: Sequence[str]) -> "Scale":
        """The scale that gives the terms mean 0 and variance 1 over these batches."""
        values = design(batches, terms)
        means = values.mean(axis=0)
        means[0] = 0.0  # the intercept stays 1
        deviations = values.std(axis=0)
        return cls(tuple(terms), means, np.where(deviations > 0, deviations, 1.0))

    def positions(self, terms: Sequence[str]) -> Ints:
        """Where these terms stand among the scale's own."""
        return np.array([self.terms.index(term) for term in terms], int)

    def design(self, batches: pd.DataFrame, terms: Sequence[str]) -> Floats:
        """The design matrix of these terms, standardised."""
        positions = self.positions(terms)
        centred = design(batches, terms) - self.means[positions]
        return centred / self.standard_deviations[positions]

    def to_raw(self, terms: Sequence[str]) -> Floats:
        """The matrix that turns coefficients of scaled terms, intercept first, into raw ones."""
        positions = self.positions(terms)
        deviations = self.standard_deviations[positions]
        matrix = np.diag(1 / deviations)
        matrix[0] -= self.means[positions] / deviations
        return matrix


@dataclass(frozen=True, eq=False)
class Products:
    """`sums[p]` is [X y]'[X y] over picker p's batches: X the scaled terms, and y log time."""

    scale: Scale
    pickers: pd.Index
    sums: Floats

    @classmethod
    def of(cls, batches: pd.DataFrame, scale: Scale) -> "Products":
        """Sum the products of all the scale's terms, for each picker of the batches."""
        log_time = np.log(batches["time_s"].to_numpy())
        columns = np.column_stack([scale.design(batches, scale.terms), log_time])
        rows_by_picker = batches.groupby("picker_id").indices
        sums = [columns[rows].T @ columns[rows] for rows in rows_by_picker.values()]
        return cls(scale, pd.Index(list(rows_by_picker)), np.array(sums))

    @property
    def counts(self) -> Floats:
        """Each picker's number of batches, which is the intercept's product with itself."""
        return self.sums[:, 0, 0]

    def of_terms(self, terms: Sequence[str]) -> Floats:
        """Each picker's products of only these terms and, last, log time."""
        positions = np.append(self.scale.positions(terms), -1)
        return self.sums[:, positions[:, None], positions]

    def inflation(self, terms: Sequence[str]) -> Floats:
        """The variance inflation factor of each term after the intercept."""
        gram = self.of_terms(terms).sum(axis=0)[:-1, :-1]
        count = gram[0, 0]
        totals = gram[0]
        centred = (gram - np.outer(totals, totals) / count)[1:, 1:]
        ridge = RIDGE * count * np.eye(len(centred))
        return np.diag(np.linalg.inv(centred + ridge)) * np.diag(centred)
