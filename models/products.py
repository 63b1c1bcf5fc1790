"""All that a linear mixed model needs to know of the batches: each picker's cross-products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.features.terms import design
from pickwise.warehouse.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Scale:
    """Terms are centred and divided by their spread, so that the likelihood is well conditioned."""

    terms: tuple[str, ...]  # the intercept first
    means: Floats
    spreads: Floats

    @classmethod
    def of(cls, batches: pd.DataFrame, terms: Sequence[str]) -> "Scale":
        values = design(batches, terms)
        means, spreads = values.mean(axis=0), values.std(axis=0)
        means[0] = 0.0
        return cls(tuple(terms), means, np.where(spreads > 0, spreads, 1.0))

    def places(self, terms: Sequence[str]) -> Ints:
        return np.array([self.terms.index(term) for term in terms], int)

    def design(self, batches: pd.DataFrame, terms: Sequence[str]) -> Floats:
        return (design(batches, terms) - self.means[self.places(terms)]) / self.spreads[
            self.places(terms)
        ]

    def to_raw(self, terms: Sequence[str]) -> Floats:
        """The matrix that turns coefficients of these scaled terms, the intercept first, into those of raw ones."""
        matrix = np.diag(1 / self.spreads[self.places(terms)])
        matrix[0] -= self.means[self.places(terms)] / self.spreads[self.places(terms)]
        return matrix


@dataclass(frozen=True, eq=False)
class Products:
    """`sums[p]` is picker p's matrix of cross-products of the scaled terms and, last, of log time."""

    scale: Scale
    pickers: pd.Index
    sums: Floats

    @classmethod
    def of(cls, batches: pd.DataFrame, scale: Scale) -> "Products":
        columns = np.column_stack(
            [scale.design(batches, scale.terms), np.log(batches["time_s"].to_numpy())]
        )
        rows = batches.groupby("picker_id").indices
        return cls(
            scale,
            pd.Index(list(rows)),
            np.array([columns[own].T @ columns[own] for own in rows.values()]),
        )

    @property
    def counts(self) -> Floats:
        return self.sums[:, 0, 0]

    def of_terms(self, terms: Sequence[str]) -> Floats:
        """The products of these terms and log time."""
        places = np.append(self.scale.places(terms), -1)
        return self.sums[:, places[:, None], places]

    def inflation(self, terms: Sequence[str]) -> Floats:
        """The variance inflation factor of each term after the intercept."""
        sums = self.of_terms(terms).sum(axis=0)[:-1, :-1]
        centred = (sums - np.outer(sums[0], sums[0]) / sums[0, 0])[1:, 1:]
        ridge = 1e-10 * sums[0, 0] * np.eye(len(centred))
        return np.diag(np.linalg.inv(centred + ridge)) * np.diag(centred)
