"""Ask no more of a log than it can tell, and say what was given up."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from pickwise.features.cleaning import KEPT, CleanedLog
from pickwise.features.terms import design, feature_of
from pickwise.models.mixed import Shape
from pickwise.models.products import Products
from pickwise.models.selection import MOST_INFLATION
from pickwise.warehouse.errors import Fault, InputError

FEWEST_BATCHES = 5
BATCHES_PER_TERM = 10


class Rung(NamedTuple):
    name: str
    fewest_pickers: int
    intercept: bool
    slopes: bool
    correlated: bool

    def shape(self, terms: Sequence[str]) -> Shape:
        """The model with these terms, each with a random slope if this rung has any."""
        fixed = ("intercept", *terms)
        return Shape(fixed, fixed if self.slopes else fixed[: self.intercept], self.correlated)


LADDER = (
    Rung("correlated slopes", 12, True, True, True),
    Rung("independent slopes", 5, True, True, False),
    Rung("intercept only", 2, True, False, True),
    Rung("pooled", 1, False, False, True),
)


def usable_batches(log: CleanedLog, notices: list[str]) -> pd.DataFrame:
    """The batches to learn from. Those marked `regular` estimate the population; all inform their own picker."""
    batches = log.batches[log.batches["rule"].isin([KEPT, "picker_out"])]
    measured = (batches["time_s"] > 0) & batches[log.features].notna().all(axis=1)
    if not measured.all():
        notices.append(
            f"{(~measured).sum():,} batches with no duration or an unknown feature cannot be fitted."
        )
    batches = (
        batches[measured].assign(regular=lambda rows: rows["rule"] == KEPT).reset_index(drop=True)
    )
    if len(batches) < FEWEST_BATCHES:
        dropped = ", ".join(
            f"{rule} {count:,}" for rule, count, _ in log.counts().to_numpy()[:-2] if count
        )
        problem = f"cleaning leaves {len(batches)} of {len(log.batches):,} batches" + (
            f" (dropped: {dropped})" * bool(dropped)
        )
        raise InputError(
            Fault(
                problem,
                " ".join(log.notices) or "Export a longer log, or loosen the clean settings.",
            )
        )
    regulars, everyone = (
        batches["picker_id"][batches["regular"]].nunique(),
        batches["picker_id"].nunique(),
    )
    if regulars < min(LADDER[0].fewest_pickers, everyone):
        notices.append(
            f"Only {regulars} of {everyone} pickers have min_batches, so all of them inform the population."
        )
        batches["regular"] = True
    return batches


def varying_features(
    batches: pd.DataFrame, features: Sequence[str], notices: list[str]
) -> list[str]:
    """The features that differ between batches, and no more of them than the batches can carry."""
    varying: list[str] = []
    for feature in features:
        spreads = design(batches, [feature, f"ln_{feature}"]).std(axis=0)
        if spreads.min() <= 1e-9 * max(batches[feature].abs().max(), 1.0):
            notices.append(f"{feature} is the same in every batch, so it is left out.")
        elif len(varying) + 2 > len(batches) / BATCHES_PER_TERM:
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
        if products.inflation(["intercept", *distinct, term]).max() <= MOST_INFLATION:
            distinct.append(term)
        else:
            notices.append(
                f"{feature_of(term)} is left out: it follows from {', '.join(map(feature_of, distinct))}."
            )
    return distinct


def rungs(products: Products, notices: list[str]) -> Iterator[Rung]:
    """The rungs to try in turn. Asking for the next means that the last one's fit failed."""
    pickers = int((products.counts > 1).sum())
    allowed = [rung for rung in LADDER if rung.fewest_pickers <= max(pickers, 1)]
    if allowed[0] != LADDER[0]:
        above = LADDER[LADDER.index(allowed[0]) - 1]
        needs = f"'{above.name}' needs {above.fewest_pickers} pickers with several batches, and the log has {pickers}"
        notices.append(f"The model steps down to '{allowed[0].name}': {needs}.")
    for rung, following in zip(allowed, [*allowed[1:], None], strict=True):
        yield rung
        if following:
            notices.append(
                f"The model steps down to '{following.name}': '{rung.name}' reached no sure optimum."
            )
