"""The eight rules that keep odd batches out of a time model.

They are those of Matusiak, de Koster and Saarinen (2015), section 3.2.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat

from pickwise.features.batches import logged_batches
from pickwise.features.terms import FEATURES
from pickwise.warehouse.checks.set_aside import list_set_aside
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.site import Site

Rule = Literal[
    "pallet", "timestamp", "speed", "mass", "long_time", "many_pickers", "zeros", "picker_out"
]
Feature = Literal["lines", "travel_m", "mass_kg", "level", "volume_m3"]
RULES: tuple[Rule, ...] = get_args(Rule)
KEPT = "kept"
HALF = 0.5


class CleaningRules(Frozen):
    """The rules' thresholds, the rules to `skip`, and the features that may be used."""

    pallet_carriers: tuple[str, ...] = ("pallet",)
    max_speed_m_s: PositiveFloat = 3.5
    max_order_mass_kg: PositiveFloat = 600.0
    max_time_s: PositiveFloat = 7200.0
    min_batches: NonNegativeInt = 75
    skip: tuple[Rule, ...] = ()
    features: tuple[Feature, ...] = get_args(Feature)


@dataclass(frozen=True, eq=False)
class CleanedLog:
    """Every logged batch with its features, and under `rule` what dropped it, or `kept`."""

    batches: pd.DataFrame
    notices: tuple[str, ...] = ()
    set_aside: pd.DataFrame | None = None  # rows of the log that are in no batch

    @property
    def features(self) -> list[str]:
        """The features in use."""
        return [feature for feature in FEATURES if feature in self.batches]

    @property
    def kept(self) -> pd.DataFrame:
        """The batches that no rule dropped."""
        return self.batches[self.batches["rule"] == KEPT]

    def counts(self) -> pd.DataFrame:
        """How many batches each rule dropped, and how many are kept: the paper's Table 1."""
        counts = self.batches["rule"].value_counts().reindex([*RULES, KEPT], fill_value=0)
        percent = (100 * counts / len(self.batches)).round(2)
        table = pd.DataFrame({"batches": counts, "percent": percent})
        return table.rename_axis("rule").reset_index()

    def statistics(self) -> pd.DataFrame:
        """Means and coefficients of variation before and after cleaning: the paper's Table 2."""
        columns = {}
        for when, batches in {"before": self.batches, "after": self.kept}.items():
            measures = batches[["time_s", *self.features]]
            columns[f"mean_{when}"] = measures.mean()
            columns[f"cv_{when}"] = measures.std() / measures.mean()
        return pd.DataFrame(columns).rename_axis("measure").reset_index()


def clean_log(site: Site, rules: CleaningRules | None = None) -> CleanedLog:
    """Turn the site's pick log into batches, and mark each with the first rule that drops it."""
    rules = rules or CleaningRules()
    batches = logged_batches(site)
    present = [feature for feature in FEATURES if feature in rules.features and feature in batches]
    # A feature that most batches lack would have the `zeros` rule drop most of the log.
    unused = [feature for feature in present if _is_mostly_zero(batches, feature)]
    features = [feature for feature in present if feature not in unused]

    verdicts = _verdicts(batches, features, rules)
    cleaned = batches[["batch_id", "picker_id", "start", "time_s", *features]].assign(rule=verdicts)
    set_aside = list_set_aside(site.set_aside) if site.set_aside else None
    return CleanedLog(cleaned, tuple(_notices(verdicts, unused)), set_aside)


def _is_mostly_zero(batches: pd.DataFrame, feature: str) -> bool:
    """Whether the feature is zero or unknown in most batches that have several lines, if any do."""
    several_lines = batches["lines"] > 1
    values = batches[feature][several_lines] if several_lines.any() else batches[feature]
    return bool((values > 0).mean() < HALF)


def _verdicts(batches: pd.DataFrame, features: Sequence[str], rules: CleaningRules) -> pd.Series:
    """For each batch, the first rule that drops it, or `KEPT`."""
    verdicts = pd.Series(KEPT, batches.index)
    for rule, dropped in _dropped_by_rule(batches, features, rules).items():
        if rule not in rules.skip:
            verdicts[dropped & (verdicts == KEPT)] = rule
    if "picker_out" not in rules.skip:
        kept = verdicts == KEPT
        kept_by_picker = kept.groupby(batches["picker_id"]).transform("sum")
        verdicts[kept & (kept_by_picker < rules.min_batches)] = "picker_out"
    return verdicts


def _dropped_by_rule(
    batches: pd.DataFrame, features: Sequence[str], rules: CleaningRules
) -> dict[Rule, pd.Series]:
    """The batches that each rule would drop. Only `picker_out` depends on the other rules."""
    time_s = batches["time_s"]
    return {
        "pallet": _uses_any(batches["carriers"], rules.pallet_carriers),
        "timestamp": (batches["lines"] > 1) & (time_s == 0),
        "speed": (time_s > 0) & (batches["travel_m"] > rules.max_speed_m_s * time_s),
        "mass": np.round(batches["heaviest_order_kg"], 6) >= rules.max_order_mass_kg,
        "long_time": time_s > rules.max_time_s,
        "many_pickers": batches["many_pickers"],
        "zeros": ~(batches[["time_s", *features]] > 0).all(axis=1),
    }


def _uses_any(carriers: pd.Series, names: Sequence[str]) -> pd.Series:
    """Whether each batch's carriers, which are joined by bars, include one of these in any case."""
    if not names:
        return pd.Series(False, carriers.index)
    any_name = "|".join(re.escape(name.lower()) for name in names)
    return carriers.str.lower().str.contains(rf"(?:^|\|)(?:{any_name})(?:$|\|)")


def _notices(verdicts: pd.Series, unused: Sequence[str]) -> Iterator[str]:
    for feature in unused:
        yield f"{feature} is zero or unknown in most batches, so it is not used."
    untimed_share = (verdicts == "timestamp").mean()
    if untimed_share > HALF:
        yield (
            f"The timestamp rule drops {untimed_share:.0%} of the batches: "
            "this system seems to stamp all lines at completion. "
            "Add a batch_times table with the columns batch_id, start and end."
        )
