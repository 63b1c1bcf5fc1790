"""How plans would move work between slow and fast pickers, as in Figures 4 to 6 of Matusiak et al.

The table counts people, and names nobody.
"""

import numpy as np
import pandas as pd

from pickwise.warehouse.units import HOUR_S

# Each class, with the share of all pickers that are in it or slower.
PACES = {"slowest": 0.2, "middle": 0.8, "fastest": 1.0}
LITTLE_WORK = 0.2  # of a picker's logged lines


def by_pace(work: pd.DataFrame) -> pd.DataFrame:
    """A row for each class of pace, from each picker's lines and seconds over all days."""
    lines_per_s = work["logged_lines"] / work["logged_s"]
    quantile = (lines_per_s.rank(method="first") - 0.5) / len(work)
    pace = pd.cut(quantile, [0, *PACES.values()], labels=list(PACES)).rename("pace")

    share_kept = work["planned_lines"] / work["logged_lines"]
    marked = work.assign(
        pickers=1,
        left_out=share_kept == 0,
        little_work=(share_kept > 0) & (share_kept < LITTLE_WORK),
    )
    sums = marked.groupby(pace).sum()

    counts = ["pickers", "left_out", "little_work", "logged_lines", "planned_lines"]
    table = sums[counts].astype(int)
    for step in ("logged", "planned"):
        seconds = sums[f"{step}_s"].replace(0, np.nan)
        table[f"{step}_lines_per_hour"] = HOUR_S * sums[f"{step}_lines"] / seconds
    return table.round(1).reset_index()
