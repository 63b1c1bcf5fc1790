"""Group the pickers by their skills (Matusiak, de Koster and Saarinen 2015, Table 5)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pickwise.features.terms import feature_of
from pickwise.models.fitting.mixed import Estimate
from pickwise.models.fitting.products import Products
from pickwise.warehouse.arrays import Ints

PACE = "pace"  # log time on the typical batch, less the population's
NOTABLE_Z_SCORE = 0.75  # a cluster's label names the skills that are further from the mean
MOST_PHRASES = 3  # of a label
SMALLEST_SD = 1e-3


class Wording(NamedTuple):
    """How a label describes a low coefficient, and a high one."""

    low: str
    high: str


WORDINGS = {
    PACE: Wording("fast overall", "slow overall"),
    "lines": Wording("quick on many lines", "slow on many lines"),
    "travel_m": Wording("quick over distance", "slow over distance"),
    "mass_kg": Wording("strong with heavy loads", "slowed by heavy loads"),
    "level": Wording("at ease with high shelves", "slowed by high shelves"),
    "volume_m3": Wording("good with bulky loads", "slowed by bulky loads"),
    "walking": Wording("quick over distance", "slow over distance"),
    "finding": Wording("quick to find bins", "slow to find bins"),
    "reaching": Wording("at ease with awkward shelves", "slowed by awkward shelves"),
    "scanning": Wording("quick to confirm", "slow to confirm"),
    "handling": Wording("quick on many pieces", "slow on many pieces"),
    "lifting": Wording("strong with heavy loads", "slowed by heavy loads"),
    "cart": Wording("quick between batches", "slow between batches"),
}


def skills(products: Products, estimate: Estimate) -> pd.DataFrame:
    """Each picker's random slopes and pace. A slope is scaled by its term's standard deviation."""
    values, _ = estimate.own(products)
    coefficients = pd.DataFrame(values, index=products.pickers, columns=list(estimate.shape.fixed))
    table = coefficients[list(estimate.shape.random[1:])].copy()
    table[PACE] = coefficients["intercept"] - estimate.coefficients[0]
    return table.rename_axis("picker_id")


def cluster(
    skill: pd.DataFrame, count: int, beside: pd.DataFrame | None = None
) -> tuple[pd.Series, pd.DataFrame]:
    """Each picker's cluster, and a table with a row for each cluster and one for all pickers.

    Clusters are numbered from 1, the largest first. The table also sums up what is known of the
    pickers `beside` their skills.
    """
    known = skill if beside is None else skill.join(beside)
    groups = _complete_linkage(skill, count)
    largest_first = pd.Series(groups).value_counts().index
    membership = pd.Series(largest_first.get_indexer(groups) + 1, skill.index, name="cluster")
    rows = [
        {
            "cluster": str(number),
            "label": _label(members, skill),
            **_profile(known.loc[members.index]),
        }
        for number, members in skill.groupby(membership)
    ]
    rows.append({"cluster": "all", "label": "Overall", **_profile(known)})
    return membership, pd.DataFrame(rows)


def picker_table(
    skill: pd.DataFrame, batches: pd.Series, cluster_of_picker: pd.Series, clusters: pd.DataFrame
) -> pd.DataFrame:
    """Each picker's skills, after their number of batches and their cluster if they have one."""
    table = skill.drop(columns=PACE)
    table.insert(0, "batches", batches)
    table.insert(1, "cluster", cluster_of_picker.astype("str"))
    table.insert(2, "label", table["cluster"].map(clusters.set_index("cluster")["label"]))
    table.insert(3, "time_against_average", np.expm1(skill[PACE]))
    return table.reset_index()


def _complete_linkage(skill: pd.DataFrame, count: int) -> Ints:
    """Cluster the pickers on their slopes, or on their pace if the model has no slopes."""
    if len(skill) <= 1:
        return np.ones(len(skill), int)
    has_slopes = skill.shape[1] > 1
    measures = skill.drop(columns=PACE) if has_slopes else skill
    tree = scipy.cluster.hierarchy.linkage(measures, method="complete")
    return scipy.cluster.hierarchy.fcluster(tree, count, criterion="maxclust")


def _profile(members: pd.DataFrame) -> dict[str, float]:
    """The number of pickers, and the mean and standard deviation of each skill."""
    deviations = members.std(ddof=0).add_suffix("_sd")
    return {"pickers": len(members), **members.mean().to_dict(), **deviations.to_dict()}


def _label(members: pd.DataFrame, everyone: pd.DataFrame) -> str:
    """Describe how the members differ from everyone, the largest difference first."""
    z_scores = (members.mean() - everyone.mean()) / everyone.std().clip(lower=SMALLEST_SD)
    notable = z_scores[z_scores.abs() > NOTABLE_Z_SCORE]
    phrases = []
    for term, z_score in notable.sort_values(key=abs, ascending=False).head(MOST_PHRASES).items():
        wording = WORDINGS[feature_of(str(term))]
        phrases.append(wording.high if z_score > 0 else wording.low)
    return ", ".join(phrases).capitalize() or "Average"
