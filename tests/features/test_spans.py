"""What the step model sees of a log, worked by hand on one picker's two batches.

The aisles lie at x = 0 and 10, with the depot at the front of the first:

    B1  depot -5 m- a -0 m- a -3 m- b -8 m- depot     two orders
    B2  depot -14 m- c -2 m- d -16 m- depot           one order
"""

import numpy as np
import pandas as pd
import pytest

from pickwise.features import CleaningRules, clean_log
from pickwise.features.fingerprints import fingerprints
from pickwise.features.steps.spans import Kind
from tests.sites import csv, layout_of, site_of

LAYOUT = layout_of([0, 10], [0, 40])
LOCATIONS = csv("location,aisle,y,level a,0,5,1 b,0,8,3 c,1,4,1 d,1,6,1").astype({"aisle": "str"})
ARTICLES = csv("sku,mass_kg light,1 heavy,10")
LINES = csv("""
    batch_id,order_id,sku,location,quantity
    B1,1,light,a,1  B1,2,light,a,2  B1,2,heavy,b,3
    B2,3,light,c,4  B2,3,light,d,1
""")
START = pd.Timestamp("2026-03-02 08:00")
STEP, PICKS, CHANGEOVER = Kind


def at(*seconds):
    return START + pd.to_timedelta(list(seconds), unit="s")


def cleaned(lines, layout=LAYOUT, rules=None, **tables):
    log = lines.assign(picker_id=lines.get("picker_id", "P"))
    site = site_of(
        layout, **{"locations": LOCATIONS, "articles": ARTICLES, "pick_log": log} | tables
    )
    return clean_log(site, rules)


def spans(log, *terms):
    return log.spans[["kind", "time_s", *terms]].to_numpy().tolist()


def test_each_step_is_a_span_and_so_is_the_way_from_one_batch_to_the_next():
    log = cleaned(LINES.assign(timestamp=at(0, 7, 30, 131, 150)))
    terms = ["metre", "aisle", "bin", "level_3", "line", "sorting", "piece", "heavy_piece"]
    assert spans(log, *terms, "setup", "order") == [
        [STEP, 7, 0, 0, 0, 0, 1, 1, 2, 0, 0, 0],
        [STEP, 23, 3, 0, 1, 1, 1, 1, 3, 3, 0, 0],
        [STEP, 19, 2, 0, 1, 0, 1, 0, 1, 0, 0, 0],
        # Half of the work at the depot is for the cart with a further order.
        [CHANGEOVER, 101, 8 + 14, 1, 1, 0, 1, 0, 4, 0, 1, 0.5],
    ]
    tours = log.batches[["tour_m", "orders", "stops", "bins", "units"]]
    assert tours.to_numpy().tolist() == [[16, 2, 2, 2, 6], [32, 1, 2, 2, 5]]


def test_a_clock_of_whole_minutes_gives_sums_even_of_no_time():
    log = cleaned(LINES.assign(timestamp=at(0, 0, 60, 120, 120)))
    assert spans(log, "metre", "line") == [
        [PICKS, 60, 3, 2],
        [PICKS, 0, 2, 1],
        [CHANGEOVER, 60, 22, 1],
    ]


def test_lines_that_are_confirmed_in_a_burst_count_from_its_end():
    log = cleaned(LINES.assign(timestamp=at(0, 7, 30, 150, 151)))
    assert spans(log, "metre", "line")[-1] == [CHANGEOVER, 121, 8 + 14 + 2, 2]
    assert log.spans["batch"].tolist() == [0, 0, 1]


def test_batch_times_alone_give_the_picks_and_the_changeover():
    times = pd.DataFrame({"batch_id": ["B1", "B2"], "start": at(0, 131), "end": at(30, 150)})
    log = cleaned(LINES, batch_times=times)
    assert spans(log, "metre") == [[PICKS, 30, 3], [PICKS, 19, 2], [CHANGEOVER, 101, 22]]


@pytest.mark.parametrize(
    "lines",
    [
        LINES.assign(timestamp=at(0, 7, 30, 20_001, 20_020)),
        LINES.assign(timestamp=at(0, 7, 30, 131, 150), picker_id=list("PPPQQ")),
        LINES.assign(timestamp=at(0, 7, 30, 131, 150), carrier=["pallet"] * 3 + ["cart"] * 2),
    ],
    ids=["hours later", "another picker", "after a pallet"],
)
def test_no_changeover_is_seen_where_one_batch_does_not_lead_to_the_next(lines):
    assert set(cleaned(lines).spans["kind"]) == {STEP}


def test_the_way_back_passes_the_drop_offs_in_their_best_order():
    layout = layout_of([0, 10], [0, 40], drop_offs={"near": (3, 0), "far": (7, 0)})
    lines = LINES.assign(timestamp=at(0, 7, 30, 131, 150), drop_off=["far", *["near"] * 4])
    log = cleaned(lines, layout)
    assert log.batches["tour_m"].tolist() == [5 + 3 + 8 + 7 + 7, 32]
    assert log.spans["drop_off"].tolist() == [0, 0, 0, 1]


def test_a_single_line_counts_though_the_papers_rules_drop_it():
    log = cleaned(LINES[:4].assign(timestamp=at(0, 7, 30, 131)))
    assert log.batches["rule"][1] == "zeros"
    assert spans(log, "metre")[-1] == [CHANGEOVER, 101, 22]


def test_a_feature_that_is_switched_off_gives_no_term():
    rules = CleaningRules(features=["lines", "travel_m"])
    log = cleaned(LINES.assign(timestamp=at(0, 7, 30, 131, 150)), rules=rules)
    assert not {"kilogram", "loaded_metre", "level_1"} & set(log.spans)


def test_a_night_shift_is_one_workday():
    late_s = 15.9 * 3600
    log = cleaned(LINES.assign(timestamp=at(*(late_s + np.array([0, 7, 30, 900, 920])))))
    assert log.batches["start"].dt.day.tolist() == [2, 3]
    assert log.batches["workday"].dt.day.tolist() == [2, 2]


def test_a_fingerprint_follows_the_orders_and_articles_alone():
    own = fingerprints(LINES, np.array([0, 0, 0, 1, 1]))
    reordered = fingerprints(LINES.iloc[[3, 2, 1, 0]], np.array([0, 1, 1, 1]))
    regrouped = fingerprints(LINES, np.array([0, 1, 1, 0, 0]))
    assert own.tolist() == reordered[::-1].tolist()
    assert not set(own) & set(regrouped)


def test_batches_that_overlap_are_left_out_unless_the_log_names_no_pickers():
    lines = LINES.assign(timestamp=at(0, 7, 30, 11, 50))
    assert cleaned(lines).spans.empty
    assert spans(cleaned(lines.assign(picker_id="unnamed"))) == [[STEP, 7], [STEP, 23], [STEP, 39]]


def test_a_long_but_steady_gap_is_a_changeover():
    log = cleaned(LINES.assign(timestamp=at(0, 7, 30, 1531, 1550)))
    assert spans(log)[-1] == [CHANGEOVER, 1501]


def test_a_piece_of_unknown_mass_has_the_median_for_the_step_model_alone():
    lines = pd.concat([LINES, LINES[3:].assign(batch_id="B3")], ignore_index=True)
    lines["timestamp"] = at(0, 7, 30, 131, 150, 260, 280)
    log = cleaned(lines, articles=csv("sku,mass_kg light,1 heavy,"))
    assert log.batches["rule"][0] == "zeros"
    assert log.ordinary["mass_kg"].tolist() == [6, 5, 5]
