"""Groups of pickers with like skills (Matusiak, de Koster and Saarinen 2015, Table 5)."""

import numpy as np
import pandas as pd
import scipy

from pickwise.features.terms import feature_of
from pickwise.models.mixed import Estimate
from pickwise.models.products import Products

PACE = "pace"  # log time on the typical batch, less the population's
DIFFERENT = 0.75  # of the standard deviation over all pickers
WORDS = {  # for a low and for a high coefficient
    PACE: ("fast overall", "slow overall"),
    "lines": ("quick on many lines", "slow on many lines"),
    "travel_m": ("quick over distance", "slow over distance"),
    "mass_kg": ("strong with heavy loads", "slowed by heavy loads"),
    "level": ("at ease with high shelves", "slowed by high shelves"),
    "volume_m3": ("good with bulky loads", "slowed by bulky loads"),
}


def skills(products: Products, estimate: Estimate) -> pd.DataFrame:
    """Each picker's pace and random slopes. A slope is scaled by its term's standard deviation."""
    own = pd.DataFrame(estimate.own(products)[0], products.pickers, list(estimate.shape.fixed))
    slopes = own[list(estimate.shape.random[1:])]
    return slopes.assign(**{PACE: own["intercept"] - estimate.coefficients[0]}).rename_axis(
        "picker_id"
    )


def cluster(skill: pd.DataFrame, count: int) -> tuple[pd.Series, pd.DataFrame]:
    """Each picker's cluster, and a row for each cluster and for all: complete linkage on the slopes, or the pace."""
    measures = skill.drop(columns=PACE) if skill.shape[1] > 1 else skill
    found = (
        scipy.cluster.hierarchy.fcluster(
            scipy.cluster.hierarchy.linkage(measures, "complete"), count, "maxclust"
        )
        if len(skill) > 1
        else np.ones(len(skill), int)
    )
    by_size = pd.Series(found).value_counts().index
    member = pd.Series(by_size.get_indexer(found) + 1, skill.index, name="cluster")
    rows = [
        {"cluster": str(number), "label": _label(group, skill), **_profile(group)}
        for number, group in skill.groupby(member)
    ]
    return member, pd.DataFrame([*rows, {"cluster": "all", "label": "Overall", **_profile(skill)}])


def _profile(group: pd.DataFrame) -> dict[str, float]:
    spreads = group.std(ddof=0).add_suffix("_sd")
    return {"pickers": len(group), **group.mean().to_dict(), **spreads.to_dict()}


def _label(group: pd.DataFrame, everyone: pd.DataFrame) -> str:
    apart = ((group.mean() - everyone.mean()) / everyone.std().clip(lower=1e-3)).dropna()
    marked = apart[apart.abs() > DIFFERENT].sort_values(key=abs, ascending=False)
    words = [WORDS[feature_of(str(term))][int(value > 0)] for term, value in marked.items()]
    return ", ".join(words).capitalize() or "Average"
