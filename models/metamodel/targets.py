"""What the metamodel predicts, and the names under which that is stored.

Besides the makespan there are two targets for each kind of operator at each device: the share of
those operators who work there, and the product of that share with the makespan.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats

MAKESPAN = "makespan_s"
KINDS = ("specialist", "generalist")


def share_target(kind: str, device: str) -> str:
    """The name of the share of this kind of operator that works at the device."""
    return f"{kind}_share:{device}"


def product_target(kind: str, device: str) -> str:
    """The name of that share's product with the makespan."""
    return f"{kind}_product_s:{device}"


def targets(devices: Sequence[str]) -> list[str]:
    """The names of all targets, at a site with these devices."""
    shares = [share_target(kind, device) for kind in KINDS for device in devices]
    products = [product_target(kind, device) for kind in KINDS for device in devices]
    return [MAKESPAN, *shares, *products]


def is_share(target: str) -> bool:
    """Whether the target is a share, and not a time."""
    return any(target.startswith(share_target(kind, "")) for kind in KINDS)


def observed(solves: pd.DataFrame, target: str) -> Floats:
    """The target's value in each solve. Solves record the shares, and not their products."""
    if target == MAKESPAN or is_share(target):
        return np.asarray(solves[target], float)
    share = target.replace("_product_s:", "_share:", 1)
    return np.asarray(solves[share] * solves[MAKESPAN], float)


def within_limits(target: str, values: Floats) -> Floats:
    """The nearest values that the target can have."""
    return values.clip(0, 1 if is_share(target) else None)
