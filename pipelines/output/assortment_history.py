"""The history of exact assignment solves, and the assortment that its design was drawn around."""

import json
from pathlib import Path

import pandas as pd
from pydantic import Field

from pickwise.models.metamodel.model import Basis
from pickwise.pipelines.output.digest import LENGTH as DIGEST_LENGTH
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.solve_history import History, Snapshot
from pickwise.pipelines.settings import RetrainThresholds
from pickwise.warehouse import Site
from pickwise.warehouse.devices.assortment import Assortment


def history_of_devices(root: Path, site: Site, assortment: Assortment) -> History:
    """The history for this site's devices and head count.

    How the head count splits into specialists and generalists is a factor of the design, so
    another split does not start another history.
    """
    devices = site.table("devices").rows
    devices = devices.drop(columns=["specialists", "generalists"], errors="ignore")
    devices = devices.sort_values("device").sort_index(axis=1)
    setup = devices.to_csv(index=False, lineterminator="\n")
    people = f"{assortment.operators} {assortment.efficiency}"
    return History.named(root, digest(setup, people))


class AssortmentSnapshot(Snapshot):
    """The solves to learn from, and the assortment that the latest design was drawn around."""

    basis: Basis | None = None
    demand: dict[str, float] = Field(default_factory=dict)

    def reasons_for_new_design(
        self, history: History, assortment: Assortment, thresholds: RetrainThresholds
    ) -> list[str]:
        """How the site has changed since the design was drawn, if by enough to matter."""
        if not self.history:
            return ["there are no training solves yet"]
        if self.history != history.folder.name or not self.basis:
            return ["the devices or the head count changed"]

        before, now = pd.Series(self.demand).align(assortment.articles["demand"], fill_value=0.0)
        reasons = []
        added = int((before == 0).sum())
        removed = int((now == 0).sum())
        if added + removed >= thresholds.articles_changed * len(self.demand):
            reasons.append(f"{added:,} articles were added and {removed:,} removed")

        change_in_total = abs(now.sum() - before.sum())
        moved_between_articles = (now - before).abs().sum() / 2
        shift = max(change_in_total, moved_between_articles) / before.sum()
        if shift >= thresholds.demand_shift:
            reasons.append(f"demand shifted by {shift:.0%}")
        return reasons


def assortment_digest(assortment: Assortment) -> str:
    """A name that changes with the assortment's articles, handling times and people."""
    people = json.dumps([assortment.generalists, assortment.specialists.tolist()])
    arrays = (assortment.articles.to_numpy(float), assortment.pick_s, assortment.replenish_s)
    return digest(people, *(array.tobytes() for array in arrays))


def own_solves(history: History) -> list[str]:
    """Those of the site's own days, which go by their assortment's digest alone.

    The name of a design's instance has the digest of its point as well.
    """
    return [name for name in history.names() if len(name) == DIGEST_LENGTH]
