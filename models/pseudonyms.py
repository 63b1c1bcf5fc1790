"""Keyed pseudonyms for picker ids.

Without the key, an id can neither be read back, nor guessed and tested.
"""

import hmac
from dataclasses import dataclass, field

import pandas as pd

CHECK_DIGITS = 16
PSEUDONYM_DIGITS = 12


@dataclass(frozen=True)
class Pseudonyms:
    """The pseudonyms that one secret key gives."""

    key: bytes = field(repr=False)

    @property
    def check(self) -> str:
        """A fingerprint that tells whether two keys are the same, and nothing else."""
        return self._digest("key check")[:CHECK_DIGITS]

    def of(self, picker_id: str) -> str:
        """The pseudonym of one picker."""
        return "p-" + self._digest("picker " + picker_id)[:PSEUDONYM_DIGITS]

    def of_all(self, picker_ids: pd.Series) -> pd.Series:
        """The column with every id replaced by its pseudonym."""
        pseudonyms = {picker_id: self.of(picker_id) for picker_id in picker_ids.unique()}
        return picker_ids.map(pseudonyms).astype("str")

    def _digest(self, text: str) -> str:
        return hmac.digest(self.key, text.encode(), "sha256").hex()
