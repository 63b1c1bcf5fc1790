"""Decide whether a new model replaces the champion."""

from typing import NamedTuple

from pickwise.pipelines.registry.candidates import Candidate, Trial
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.settings import PromotionRules

TIE = 1e-6  # errors within this share of each other are equal, and the new model wins


class Verdict(NamedTuple):
    """Whether a candidate is promoted, and why."""

    promoted: bool
    reason: str
    trial: Trial | None = None


def verdict_on(candidate: Candidate, registry: Registry, rules: PromotionRules) -> Verdict:
    """Judge a candidate. It comes to a trial only if nothing simpler decides."""
    entry = candidate.entry()
    champions = registry.champions()
    champion = champions.of(candidate.kind)

    if champion is None or champion.lineage != entry.lineage:
        return Verdict(promoted=True, reason="there is no other for this site")
    if entry.digest == champion.digest:
        return Verdict(promoted=False, reason="there is no newer one")
    if entry.digest in champions.withdrawn:
        return Verdict(promoted=False, reason="the newer one was rolled back")
    if not rules.gate:
        return Verdict(promoted=True, reason="promote.gate is off")
    if entry.recipe != champion.recipe and not candidate.has_new_data(champion):
        reason = "you changed its settings, and there is no new data to test it on"
        return Verdict(promoted=True, reason=reason)

    trial = candidate.trial(champion, registry.file_of(champion))
    if trial is None:
        reason = (
            "the two cannot be compared on this data; set promote.gate to false to take the new one"
        )
        return Verdict(promoted=False, reason=reason)
    largest_allowed = trial.champion_error * (1 + rules.tolerance + TIE)
    reason = (
        f"on {trial.held_out}, the new one's error is {trial.candidate_error:.4f} "
        f"and the champion's {trial.champion_error:.4f}"
    )
    return Verdict(promoted=trial.candidate_error <= largest_allowed, reason=reason, trial=trial)
