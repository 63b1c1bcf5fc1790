"""Which combinations of low, middle and high levels a metamodel's training cases have."""

from itertools import product

LEVELS = (0, 1, 2)
CROSSED_FACTORS = 3


def level_combinations(factors: int, replications: int) -> list[tuple[int, ...]]:
    """The level of each of three or four factors in each case, one replication after another.

    A replication has all 27 combinations of the first three. A fourth factor meets each pair of
    their levels at each of its own, and three replications have every combination of all four.
    """
    cases = []
    for replication in range(replications):
        for levels in product(LEVELS, repeat=CROSSED_FACTORS):
            fourth = (sum(levels) + replication) % len(LEVELS)
            cases.append((*levels, fourth)[:factors])
    return cases
