"""Random numbers for kernels (SplitMix64). Each search owns its state, so results do not depend on threads."""

import numpy as np

from pickwise.optimize.kernels import inlined
from pickwise.warehouse.arrays import Ints


def dice(*seed: int) -> Ints:
    """A generator's state. The padding keeps two threads' states off one cache line."""
    return np.random.SeedSequence(seed).generate_state(16, np.uint64)


@inlined
def _bits(state: Ints) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def below(state: Ints, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return np.int64(((_bits(state) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def uniform(state: Ints) -> float:
    """A number above 0 and below 1."""
    return (float(np.int64(_bits(state) >> np.uint64(12))) + 0.5) * 2.0**-52
