"""Random numbers for kernels, by SplitMix64.

Each search owns its generator, so results do not depend on how threads are scheduled.
"""

import numpy as np

from pickwise.optimize.kernels import inlined
from pickwise.warehouse.arrays import Ints

STATE_LENGTH = 16  # only the first entry is used; the rest keep other threads off its cache line

# SplitMix64's constants:
INCREMENT = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB


def new_generator(*seed: int) -> Ints:
    """A generator, which is an array that `below` and `uniform` advance."""
    return np.random.SeedSequence(seed).generate_state(STATE_LENGTH, np.uint64)


@inlined
def below(generator: Ints, count: int) -> int:
    """A random whole number from 0 to `count` - 1."""
    half = np.uint64(32)
    scaled = ((_next_bits(generator) >> half) * np.uint64(count)) >> half
    return np.int64(scaled)  # type: ignore[return-value]


@inlined
def uniform(generator: Ints) -> float:
    """A random number above 0 and below 1."""
    top_52_bits = np.int64(_next_bits(generator) >> np.uint64(12))
    return (float(top_52_bits) + 0.5) * 2.0**-52


@inlined
def _next_bits(generator: Ints) -> np.uint64:
    generator[0] += np.uint64(INCREMENT)
    bits = generator[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(FIRST_MULTIPLIER)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(SECOND_MULTIPLIER)
    return bits ^ (bits >> np.uint64(31))
