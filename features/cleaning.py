"""The eight rules that keep odd batches out of a time model (Matusiak, de Koster and Saarinen 2015, section 3.2)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat

from pickwise.features.batches import logged_batches
from pickwise.features.terms import FEATURES
from pickwise.warehouse.checks.unusable_log_rows import listing
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.site import Site

Rule = Literal[
    "pallet", "timestamp", "speed", "mass", "long_time", "many_pickers", "zeros", "picker_out"
]
Feature = Literal["lines", "travel_m", "mass_kg", "level", "volume_m3"]
RULES: tuple[Rule, ...] = get_args(Rule)
KEPT = "kept"


class CleaningRules(Frozen):
    pallet_carriers: tuple[str, ...] = ("pallet",)
    max_speed_m_s: PositiveFloat = 3.5
    max_order_mass_kg: PositiveFloat = 600.0
    max_time_s: PositiveFloat = 7200.0
    min_batches: NonNegativeInt = 75
    skip: tuple[Rule, ...] = ()
    features: tuple[Feature, ...] = get_args(Feature)


@dataclass(frozen=True, eq=False)
class CleanedLog:
    """Every logged batch with the features in use, and under `rule` the rule that dropped it or `kept`."""

    batches: pd.DataFrame
    notices: tuple[str, ...] = ()
    set_aside: pd.DataFrame | None = None  # rows of the log that are in no batch

    @property
    def features(self) -> list[str]:
        return [feature for feature in FEATURES if feature in self.batches]

    @property
    def kept(self) -> pd.DataFrame:
        return self.batches[self.batches["rule"] == KEPT]

    def counts(self) -> pd.DataFrame:
        """The paper's Table 1."""
        counts = self.batches["rule"].value_counts().reindex([*RULES, KEPT], fill_value=0)
        percent = (100 * counts / len(self.batches)).round(2)
        return pd.DataFrame(
            {"rule": counts.index, "batches": counts.to_numpy(), "percent": percent.to_numpy()}
        )

    def statistics(self) -> pd.DataFrame:
        """The paper's Table 2: means and coefficients of variation before and after cleaning."""
        columns: dict[str, pd.Series] = {}
        for when, batches in (("before", self.batches), ("after", self.kept)):
            measures = batches[["time_s", *self.features]]
            columns |= {
                f"mean_{when}": measures.mean(),
                f"cv_{when}": measures.std() / measures.mean(),
            }
        return pd.DataFrame(columns).rename_axis("measure").reset_index()


def clean_log(site: Site, rules: CleaningRules | None = None) -> CleanedLog:
    """Turn the site's pick log into batches, and mark each with the first rule that it meets."""
    rules = rules or CleaningRules()
    batches = logged_batches(site)
    present = [feature for feature in FEATURES if feature in rules.features and feature in batches]
    # A feature that most batches lack would have the `zeros` rule drop most of the log.
    timed = batches[batches["lines"] > 1] if (batches["lines"] > 1).any() else batches
    features = [feature for feature in present if (timed[feature] > 0).mean() >= 0.5]

    verdict = pd.Series(KEPT, batches.index)
    for rule, meets in _tests(batches, features, rules).items():
        if rule not in rules.skip:
            verdict[meets & (verdict == KEPT)] = rule
    if "picker_out" not in rules.skip:
        left = (verdict == KEPT).groupby(batches["picker_id"]).transform("sum")
        verdict[(verdict == KEPT) & (left < rules.min_batches)] = "picker_out"

    cleaned = batches[["batch_id", "picker_id", "start", "time_s", *features]].assign(rule=verdict)
    notices = _notices(verdict, [feature for feature in present if feature not in features])
    return CleanedLog(cleaned, tuple(notices), listing(site.set_aside) if site.set_aside else None)


def _tests(
    batches: pd.DataFrame, features: Sequence[str], rules: CleaningRules
) -> dict[Rule, pd.Series]:
    time_s = batches["time_s"]
    pallets = "|".join(
        rf"(?:^|\|){re.escape(name.lower())}(?:$|\|)" for name in rules.pallet_carriers
    )
    return {
        "pallet": batches["carriers"].str.lower().str.contains(pallets) & bool(pallets),
        "timestamp": (batches["lines"] > 1) & (time_s == 0),
        "speed": (time_s > 0) & (batches["travel_m"] > rules.max_speed_m_s * time_s),
        "mass": np.round(batches["heaviest_order_kg"], 6) >= rules.max_order_mass_kg,
        "long_time": time_s > rules.max_time_s,
        "many_pickers": batches["many_pickers"],
        "zeros": ~(batches[["time_s", *features]] > 0).all(axis=1),
    }


def _notices(verdict: pd.Series, unused: Sequence[str]) -> Iterator[str]:
    for feature in unused:
        yield f"{feature} is zero or unknown in most batches, so it is not used."
    if (share := (verdict == "timestamp").mean()) > 0.5:
        yield (
            f"The timestamp rule drops {share:.0%} of the batches: this system seems to stamp all lines at completion. "
            "Add a batch_times table with the columns batch_id, start and end."
        )
