"""Report what the product of two terms would add to the model. Plans never use such a term."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models.fitting.likelihood import p_of_fixed_effect
from pickwise.models.fitting.mixed import Estimate, maximise
from pickwise.models.fitting.selection import Holdout
from pickwise.models.fitting.validation import SINGULAR_INFLATION


class Interaction(NamedTuple):
    """A row of `interactions.csv`."""

    term: str
    aic_change: float
    p_value: float
    p_bonferroni: float
    validation_sse_change: float  # as a share of the model's own


def interaction_table(holdout: Holdout, chosen: Estimate) -> pd.DataFrame:
    """What each pair of the chosen terms would change, as one more fixed effect."""
    terms = [f"{one}:{other}" for one, other in combinations(chosen.shape.fixed[1:], 2)]
    all_terms = [*holdout.products.scale.terms, *terms]
    crossed = Holdout.of(holdout.training, holdout.held_out, all_terms)
    error_without = crossed.error(chosen)

    rows = []
    for term in terms:
        shape = chosen.shape._replace(fixed=(*chosen.shape.fixed, term))
        can_be_fitted = crossed.products.inflation(shape.fixed).max() < SINGULAR_INFLATION
        estimate = maximise(crossed.products, shape, chosen) if can_be_fitted else None
        if not estimate:
            continue
        p_value = p_of_fixed_effect(chosen, estimate)
        error_ratio = crossed.error(estimate) / error_without if error_without > 0 else np.nan
        interaction = Interaction(
            term=term,
            aic_change=estimate.aic - chosen.aic,
            p_value=p_value,
            p_bonferroni=min(p_value * len(terms), 1.0),
            validation_sse_change=error_ratio - 1,
        )
        rows.append(interaction)
    return pd.DataFrame(rows, columns=list(Interaction._fields))
