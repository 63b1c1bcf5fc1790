"""Keyed pseudonyms for picker ids. Without the key, an id can neither be read back nor guessed and tested."""

import hmac
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Pseudonyms:
    key: bytes = field(repr=False)

    @property
    def check(self) -> str:
        """Tells whether two keys are the same, and nothing else."""
        return hmac.digest(self.key, b"key check", "sha256").hex()[:16]

    def of(self, picker_id: str) -> str:
        return "p-" + hmac.digest(self.key, b"picker " + picker_id.encode(), "sha256").hex()[:12]

    def of_all(self, picker_ids: pd.Series) -> pd.Series:
        return picker_ids.map(
            {picker_id: self.of(picker_id) for picker_id in picker_ids.unique()}
        ).astype("str")
