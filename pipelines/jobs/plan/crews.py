"""What comparing crew sizes adds to a plan's results."""

import pandas as pd

from pickwise.optimize.batching.methods.crews import ROUNDING_S
from pickwise.pipelines.output.result import Output

CREW_SIZES = "crew_sizes.csv"


def crews_output(crews: pd.DataFrame, finish_s: float | None) -> Output:
    """The table of crew sizes and, given `finish_s`, the smallest crew that ends by then."""
    shown = crews[["pickers", "makespan_s", "total_hours", "status"]]
    printed = shown.to_string(index=False, float_format="{:,.2f}".format, na_rep="")
    output = Output(files={CREW_SIZES: crews}, headlines=[printed])
    if finish_s is None:
        return output
    return output.followed_by(_smallest_crew(crews, finish_s))


def _smallest_crew(crews: pd.DataFrame, finish_s: float) -> Output:
    in_time = crews[crews["makespan_s"] <= finish_s + ROUNDING_S]
    if in_time.empty:
        headline = f"No plan was found in which any of these crews ends by {finish_s:,g} s."
        return Output(summary={"smallest_crew": None}, headlines=[headline])

    size = int(in_time["pickers"].min())
    one_fewer = crews[crews["pickers"] == size - 1]
    cannot = (one_fewer["lower_bound"] > finish_s) | (one_fewer["status"] == "infeasible")
    is_proved = size == 1 or bool(cannot.any())
    ends = "that ends" if is_proved else "found to end"
    return Output(
        summary={"smallest_crew": size, "smallest_crew_proved": is_proved},
        headlines=[f"The smallest crew {ends} by {finish_s:,g} s is {size}."],
    )
