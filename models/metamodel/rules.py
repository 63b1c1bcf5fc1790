"""The settings of training a metamodel."""

from collections.abc import Collection

from pydantic import Field, NonNegativeInt, PositiveInt

from pickwise.warehouse.documents import Frozen

FEWEST_SOLVES = 16


class TrainingRules(Frozen):
    """The design of the training instances, and how the polynomials are fitted and tested."""

    # The design's outer levels lie these shares below and above the site's own.
    article_spread: float = Field(default=0.5, gt=0, lt=1)
    capacity_spread: float = Field(default=0.5, gt=0, lt=1)
    share_step: float = Field(default=0.25, gt=0, le=0.5)
    # Further instances have the site's articles, with one and two such steps more and less demand.
    volume_step: float = Field(default=0.4, ge=0, le=2)
    replications: int = Field(default=3, ge=1, le=100)
    gap: float = Field(default=0.001, ge=0, le=1)
    coverage: float = Field(default=0.95, ge=0.5, le=0.9999)
    splits: int = Field(default=8, ge=2, le=1000)
    more_regressors: bool = True
    seed: NonNegativeInt = 1
    workers: PositiveInt | None = None  # None is one for each core
    scheduler: str | None = None  # the address of a Dask scheduler

    def as_json(self, names: Collection[str]) -> str:
        """These settings, to tell whether they have changed.

        `volume_step` counts only where it is given, as what was stored without it still serves.
        """
        unset = {"volume_step"} - self.model_fields_set
        return self.model_dump_json(include=set(names) - unset)
