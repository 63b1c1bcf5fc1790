"""The eight rules that keep odd batches out of a time model.

They are those of Matusiak, de Koster and Saarinen (2015), section 3.2.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat

from pickwise.features.batches import logged_batches
from pickwise.features.fingerprints import fingerprints
from pickwise.features.scans import Scans
from pickwise.features.steps.logged import with_estimates, with_steps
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
NEARLY_ALL = 0.95
FEWEST_TO_TELL = 30  # batches
SORTED_BY_ORDER = (
    "The log has no timestamps, so its lines count as picked in the order of the file, which is "
    "order by order. If they were not, times will be far off: sort the file as they were picked."
)
# What these drop is another kind of work. What the other rules drop still has steps to learn from.
NOT_ORDINARY: tuple[Rule, ...] = ("pallet", "mass", "long_time", "many_pickers")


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
    spans: pd.DataFrame | None = None  # for the step model; their `batch` is a label of `batches`

    @property
    def features(self) -> list[str]:
        """The features in use."""
        return [feature for feature in FEATURES if feature in self.batches]

    @property
    def kept(self) -> pd.DataFrame:
        """The batches that no rule dropped."""
        return self.batches[self.batches["rule"] == KEPT]

    @property
    def ordinary(self) -> pd.DataFrame:
        """The batches that the step model learns from. Only a log with `spans` has them."""
        return with_estimates(self.batches[self.batches["ordinary"]])

    def only(self, is_wanted: pd.Series) -> "CleanedLog":
        """The log of some of its batches."""
        return replace(self, batches=self.batches[is_wanted])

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
    scans = Scans.of(site)
    batches = logged_batches(site, scans)
    present = [feature for feature in FEATURES if feature in rules.features and feature in batches]
    # A feature that most batches lack would have the `zeros` rule drop most of the log.
    unused = [feature for feature in present if _is_mostly_zero(batches, feature)]
    features = [feature for feature in present if feature not in unused]

    dropped = _dropped_by_rule(batches, features, rules)
    verdicts = _verdicts(batches, dropped, rules)
    cleaned = batches[["batch_id", "picker_id", "start", "time_s", *features]].assign(
        rule=verdicts,
        ordinary=~dropped.filter(NOT_ORDINARY).any(axis=1),
        fingerprint=fingerprints(scans.lines, scans.batch),
        **batches.filter(["orders"]),
    )
    cleaned, spans = with_steps(cleaned, scans, rules.max_speed_m_s)
    set_aside = list_set_aside(site.set_aside) if site.set_aside else None
    notices = list(_notices(verdicts, unused))
    if _seems_sorted_by_order(batches, scans):
        notices.append(SORTED_BY_ORDER)
    return CleanedLog(cleaned, tuple(notices), set_aside, spans)


def _is_mostly_zero(batches: pd.DataFrame, feature: str) -> bool:
    """Whether the feature is zero or unknown in most batches that have several lines, if any do."""
    several_lines = batches["lines"] > 1
    values = batches[feature][several_lines] if several_lines.any() else batches[feature]
    return bool((values > 0).mean() < HALF)


def _seems_sorted_by_order(batches: pd.DataFrame, scans: Scans) -> bool:
    """Whether a log with no timestamps finishes each order before it begins the next."""
    if "timestamp" in scans.lines or "orders" not in batches:
        return False
    order_ids = scans.lines["order_id"]
    runs = scans.by_batch(order_ids != order_ids.groupby(scans.batch).shift())
    can_tell = (batches["orders"] > 1) & (batches["lines"] > batches["orders"])
    is_sorted = (runs == batches["orders"])[can_tell]
    return bool(len(is_sorted) >= FEWEST_TO_TELL and is_sorted.mean() > NEARLY_ALL)


def _verdicts(batches: pd.DataFrame, dropped: pd.DataFrame, rules: CleaningRules) -> pd.Series:
    """For each batch, the first rule that drops it, or `KEPT`."""
    verdicts = pd.Series(KEPT, batches.index)
    for rule in dropped:
        verdicts[dropped[rule] & (verdicts == KEPT)] = rule
    if "picker_out" not in rules.skip:
        kept = verdicts == KEPT
        kept_by_picker = kept.groupby(batches["picker_id"]).transform("sum")
        verdicts[kept & (kept_by_picker < rules.min_batches)] = "picker_out"
    return verdicts


def _dropped_by_rule(
    batches: pd.DataFrame, features: Sequence[str], rules: CleaningRules
) -> pd.DataFrame:
    """Whether each rule in use would drop each batch. Only `picker_out` depends on the others."""
    time_s = batches["time_s"]
    dropped = {
        "pallet": _uses_any(batches["carriers"], rules.pallet_carriers),
        "timestamp": (batches["lines"] > 1) & (time_s == 0),
        "speed": (time_s > 0) & (batches["travel_m"] > rules.max_speed_m_s * time_s),
        "mass": np.round(batches["heaviest_order_kg"], 6) >= rules.max_order_mass_kg,
        "long_time": time_s > rules.max_time_s,
        "many_pickers": batches["many_pickers"],
        "zeros": ~(batches[["time_s", *features]] > 0).all(axis=1),
    }
    return pd.DataFrame(dropped).drop(columns=list(rules.skip), errors="ignore")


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
