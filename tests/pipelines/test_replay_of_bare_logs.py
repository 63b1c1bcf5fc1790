"""Replaying logs that lack times, orders or pickers."""

import pandas as pd
import pytest

from tests.pipelines.files import cells, summary
from tests.pipelines.small_tables import BINS, write_site
from tests.sites import layout_of

DEAD_ENDS = layout_of([0, 4, 8, 12, 16], [0])


@pytest.fixture
def replay(cli, tmp_path):
    """Replay a log with this header and these rows. Gives what was printed, and the days."""

    def run(header, rows, **carts):
        settings = {"plan": carts, "replay": {"iterations": 5000, "workers": 1}}
        log = " / ".join([header, *rows])
        write_site(tmp_path, DEAD_ENDS, settings, locations=BINS, pick_log=log)
        printed = cli("replay", tmp_path, "--out", tmp_path / "out")
        return printed, pd.read_csv(tmp_path / "out/replay.csv").set_index("day")

    return run


def metres(days):
    """For each day: as logged, on better routes, and as planned."""
    return cells((1000 * days[["logged_km", "routed_km", "planned_km"]]).round())


def test_a_log_with_no_times_and_no_orders_is_replayed_in_distance(replay, cli, tmp_path):
    """Ann goes A, E, A. Bob shares her wave, and goes A, E. Planned, one cart takes each aisle."""
    picks = ["ann,A5", "bob,A5", "ann,E5", "bob,E9", "ann,A9", "bob,E9"]
    printed, days = replay("wave,picker,location,sku,quantity", [f"W,{pick},x,1" for pick in picks])
    assert metres(days) == [[(10 + 42 + 18) + (10 + 50), (18 + 42) + (10 + 50), 18 + 50]]
    assert days["batches"].tolist() == [2]
    assert days["orders"].tolist() == [6]
    assert "ceiling" in printed
    assert summary(tmp_path / "out")["saving"]["routing"]["share"] == pytest.approx(10 / 130)

    printed = cli("fit", tmp_path, "--out", tmp_path / "fit", status=2)
    assert "column timestamp: the log has no times" in printed


@pytest.mark.parametrize("date_header", ["Date", "timestamp"])
def test_orders_stay_whole_and_dates_make_days(replay, date_header):
    rows = [
        "1,A5,2026-04-01,x,1",
        "1,E5,2026-04-01,x,1",
        "2,A9,2026-04-01,x,1",
        "3,E5,2026-04-02,x,1",
        "4,E9,2026-04-02,x,1",
    ]
    printed, days = replay(f"order_id,location,{date_header},sku,quantity", rows, max_orders=2)
    assert list(days.index) == ["2026-04-01", "2026-04-02"]
    assert metres(days) == [[52 + 18, 52 + 18, 60], [42 + 50, 42 + 50, 50]]
    assert "ceiling" not in printed


@pytest.mark.slow
def test_a_timed_log_with_no_pickers_and_no_orders_is_replayed_in_hours(
    cli, data, small_site, tmp_path
):
    log = small_site.tables["pick_log"].drop(columns=["picker_id", "order_id", "drop_off"])
    first_batches = log["batch_id"].unique()[:300]
    log[log["batch_id"].isin(first_batches)].to_parquet(data / "pick_log.parquet")
    assert "ceiling" in cli("replay", data, "--out", tmp_path, "--days", 1, "--iterations", 200)
    assert summary(tmp_path)["planned_h"] < summary(tmp_path)["logged_h"]
