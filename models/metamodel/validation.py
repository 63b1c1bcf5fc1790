"""Cross-validate a polynomial by repeated random sub-sampling of its solves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import ShuffleSplit

from pickwise.models.metamodel.polynomial import StandardStates
from pickwise.models.metamodel.regression import Regression, Terms, regress
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.warehouse.arrays import Floats, Ints

HELD_OUT_SHARE = 1 / 8  # the paper's 9 of 72


class Split(NamedTuple):
    """The positions of the solves to fit on, and of those to test on."""

    training: Ints
    held_out: Ints


class HeldOut(NamedTuple):
    """A fit to one split's training solves, and what it predicts for the others."""

    regression: Regression
    predictions: Floats  # as `Polynomial.predict` gives them
    actual: Floats


def random_splits(solve_count: int, rules: TrainingRules) -> list[Split]:
    """The splits, which are the same for every target."""
    splitter = ShuffleSplit(
        rules.splits,
        test_size=round(solve_count * HELD_OUT_SHARE),
        random_state=rules.seed % 2**32,
    )
    return [Split(*positions) for positions in splitter.split(np.arange(solve_count))]


def held_out_tests(
    states: StandardStates, values: Floats, terms: Terms, rules: TrainingRules
) -> Iterator[HeldOut]:
    """Terms are chosen anew within each split, so that the held-out solves have no say in them."""
    for training, held_out in random_splits(len(values), rules):
        regression = regress(_only(states, training), values[training], terms, rules.coverage)
        predictions = regression.polynomial.predict(_only(states, held_out))
        yield HeldOut(regression, predictions, values[held_out])


def _only(states: StandardStates, positions: Ints) -> StandardStates:
    return {name: values[positions] for name, values in states.items()}
