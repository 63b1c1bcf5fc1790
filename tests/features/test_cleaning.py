import pandas as pd
import pytest

from pickwise.features import CleaningRules, clean_log
from pickwise.features.cleaning import RULES
from tests.sites import layout_of, site_of

START = pd.Timestamp("2026-04-01 06:00")
LOCATIONS = pd.DataFrame(
    {"location": ["a", "b", "c"], "aisle": ["0", "0", "1"], "y": [2.0, 8, 5], "level": [1.0, 2, 3]}
)
ARTICLES = pd.DataFrame({"sku": ["A", "flat"], "mass_kg": [2.0, 1], "volume_m3": [0.1, 0]})


def batch(name, seconds=(0, 30, 100), **changed):
    columns = {
        "picker_id": "P",
        "order_id": name,
        "sku": "A",
        "location": ["a", "b", "c"],
        "quantity": [1, 2, 3],
        "carrier": "cart",
    }
    return pd.DataFrame(
        {"timestamp": START + pd.to_timedelta(seconds, "s"), "batch_id": name} | columns | changed
    )


def clean(*batches, tables=None, **rules):
    log = pd.concat(batches, ignore_index=True)
    site = site_of(
        layout_of([0, 4], [0, 10]),
        locations=LOCATIONS,
        articles=ARTICLES,
        pick_log=log,
        **(tables or {}),
    )
    return clean_log(site, CleaningRules(**{"min_batches": 0} | rules))


def test_features_by_hand():
    row = clean(batch("x")).batches.iloc[0]
    assert row["time_s"] == 100
    assert row["lines"] == 3
    assert row["travel_m"] == 6 + (2 + 4 + 5)
    assert row["mass_kg"] == 12
    assert row["level"] == 2
    assert row["volume_m3"] == pytest.approx(0.6)


def test_stops_go_by_timestamp_and_ties_by_file_order():
    assert clean(batch("x", (50, 50, 0))).batches["travel_m"][0] == (5 + 4 + 2) + 6


BREAKING = {
    "pallet": batch("x", carrier="Pallet"),
    "timestamp": batch("x", (0, 0, 0)),
    "speed": batch("x", (0, 1, 4)),
    "mass": batch("x", quantity=[100, 100, 100]),
    "long_time": batch("x", (0, 1, 7201)),
    "many_pickers": batch("x", picker_id=["P", "Q", "P"]),
    "zeros": batch("x", sku="flat"),
}


@pytest.mark.parametrize("rule", BREAKING)
def test_each_rule_drops_its_batch_unless_switched_off(rule):
    assert clean(BREAKING[rule], batch("y")).batches["rule"].tolist() == [rule, "kept"]
    without_rule = clean(BREAKING[rule], batch("y"), skip=[rule])
    assert without_rule.batches["rule"][0] == ("zeros" if rule == "timestamp" else "kept")


def test_batches_at_the_thresholds():
    two_orders = batch("z", quantity=[100, 100, 100], order_id=["1", "1", "2"])
    log = clean(batch("x", (0, 1, 7200)), batch("y", (0, 1, 5)), two_orders)
    assert set(log.batches["rule"]) == {"kept"}


def test_the_first_rule_counts():
    assert clean(batch("x", (0, 0, 0), carrier="pallet")).batches["rule"].tolist() == ["pallet"]


def test_a_picker_is_out_by_the_batches_that_are_left():
    log = clean(
        batch("a"),
        batch("b", carrier="pallet"),
        batch("c", picker_id="Q"),
        batch("d", picker_id="Q"),
        min_batches=2,
    )
    assert log.batches["rule"].tolist() == ["picker_out", "pallet", "kept", "kept"]
    assert log.counts()["rule"].tolist() == [*RULES, "kept"]


def test_lines_stamped_at_completion_are_timed_by_batch_times():
    assert "batch_times" in clean(batch("x", (90, 90, 90))).notices[0]
    times = pd.DataFrame(
        {"batch_id": ["x"], "start": [START], "end": [START + pd.Timedelta(seconds=90)]}
    )
    log = clean(batch("x", (90, 90, 90)), tables={"batch_times": times})
    assert log.kept["time_s"].tolist() == [90]


def test_the_simulators_faults_are_found_under_their_own_rules(sample, sample_log):
    both = sample_log.batches.merge(sample.true_batches, on="batch_id", suffixes=("", "_true"))
    faulty = both[both["fault"] != ""]
    assert set(faulty["fault"]) == set(RULES) - {"picker_out"}
    assert not faulty["rule"].isin(["kept", "picker_out"]).any()
    assert (faulty["rule"] == faulty["fault"]).mean() > 0.99  # a few meet an earlier rule by chance
    kept = both[both["rule"] == "kept"]
    for feature in sample_log.features:
        assert kept[feature].to_numpy() == pytest.approx(kept[f"{feature}_true"].to_numpy())
