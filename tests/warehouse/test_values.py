"""Numbers, measures, coordinates, dates and times, in the forms that exports have them."""

from datetime import datetime

import pytest

from pickwise.warehouse import InputError
from tests.warehouse.inputs import (
    LOG_HEADER,
    ORDER_HEADER,
    read_export,
    site_from,
    table_from,
    values_in,
)


def read_timestamps(tmp_path, cells, **rules):
    lines = [f"{cell};p;b;o;s;l;{quantity}\n" for quantity, cell in enumerate(cells, 1)]
    log = read_export(tmp_path, LOG_HEADER + "".join(lines), "pick_log", **rules)
    return log.rows["timestamp"]


@pytest.mark.parametrize(
    ("rows", "rules", "values"),
    [
        ("a;1,250;\nb;0,5;", {}, [1.25, 0.5]),
        ("a;1,250;\nb;0.5;", {}, [1250, 0.5]),
        ("a;1.200E+03;", {}, [1200]),
        ("a;1.250;0,5", {}, [1250]),
        ("a;1.250,5;\nb;1 250;\nc;1'000;", {}, [1250.5, 1250, 1000]),
        ("a;1,250;", {"decimal": "comma"}, [1.25]),
        ("a;1,250;", {"tables": {"articles": {"decimal": "point"}}, "decimal": "comma"}, [1250]),
        ("a;2;", {"tables": {"articles": {"units": {"mass_kg": "lb"}}}}, [0.90718474]),
    ],
)
def test_numbers(tmp_path, rows, rules, values):
    articles = read_export(tmp_path, f"sku;mass_kg;volume_m3\n{rows}", "articles", **rules)
    assert values_in(articles, "mass_kg") == values


def test_a_measure_is_read_only_with_its_unit(tmp_path):
    table = read_export(tmp_path, "Item,Weight (g),Volume\na,250,2\n", "articles")
    assert table.rows.to_dict("list") == {"sku": ["a"], "mass_kg": [0.25]}
    assert "'Volume' has no unit" in table.notices[0]
    own = {"columns": {"sku": "Teil", "volume_m3": "Raum"}, "units": {"volume_m3": "l"}}
    table = read_export(tmp_path, "sku,Teil,Raum\nx,a,2\n", "articles", tables={"articles": own})
    assert table.rows.to_dict("list") == {"sku": ["a"], "volume_m3": [0.002]}


@pytest.mark.parametrize("own", [{}, {"columns": {"mass_kg": "BRGEW"}, "units": {"mass_kg": "g"}}])
def test_each_row_s_unit_of_weight_and_volume_holds(tmp_path, own):
    text = "MATNR;BRGEW;GEWEI;VOLUM;VOLEH / A;12;KG;2;CDM / B;250;G;500;CCM / C;1;TO;1;M3"
    articles = table_from(tmp_path, "articles", text, **own)
    assert values_in(articles, "mass_kg", "volume_m3") == [[12, 0.002], [0.25, 0.0005], [1000, 1]]
    with pytest.raises(InputError, match="row 5, column mass_unit: 'STONE' is not a unit"):
        table_from(tmp_path, "articles", f"{text} / D;1;STONE;1;L", **own)


@pytest.mark.parametrize(
    "cell", ["[19.5, 21.0]", "19.5, 21, 3", "(19,5; 21)", "POINT (19.5 21)", "19,5 21,0", "19.5,21"]
)
def test_coordinates_in_one_cell(tmp_path, cell):
    text = f'location,Coord / a,"{cell}"'
    in_metres = table_from(tmp_path, "locations", text, decimal="comma")
    assert values_in(in_metres, "x", "y") == [[19.5, 21]]
    in_centimetres = table_from(tmp_path, "locations", text, units={"point": "cm"})
    assert values_in(in_centimetres, "x", "y") == [[0.195, 0.21]]


def test_a_cell_that_is_no_point_is_named_and_a_position_in_a_bay_is_not_taken_for_one(tmp_path):
    with pytest.raises(InputError, match="row 2, column point: 'north' is not an x and a y"):
        table_from(tmp_path, "locations", "location,At / a,north", columns={"point": "At"})
    assert list(table_from(tmp_path, "locations", "location,Position / a,1 / b,2").rows) == [
        "location"
    ]


@pytest.mark.parametrize(
    "cell",
    [
        "2026-04-13T18:30",
        "2026/04/13 18:30:00",
        "13/04/2026 18:30",
        "4/13/26 6:30 PM",
        "13.04.2026 18:30:00",
        "20260413183000",
        "46125.7708333",
        "46125,7708333",
        "13-Apr-2026 18:30",
        "April 13, 2026 6:30:00 pm",
    ],
)
def test_times(tmp_path, cell):
    assert read_timestamps(tmp_path, [cell]).tolist() == [datetime(2026, 4, 13, 18, 30)]


def test_a_date_that_could_be_read_two_ways_needs_a_setting_or_another_that_shows_it(tmp_path):
    with pytest.raises(
        InputError, match=r"row 2, column timestamp: '03/04/2026 06:00' could .*input\.date_order"
    ):
        read_timestamps(tmp_path, ["03/04/2026 06:00"])
    assert read_timestamps(tmp_path, ["03/04/2026 06:00"], date_order="day_first")[2].month == 4
    assert read_timestamps(tmp_path, ["03/04/2026 06:00", "03/14/2026 06:00"])[2].month == 3
    with pytest.raises(InputError, match="not a date and time"):
        read_timestamps(tmp_path, ["31/02/2026 06:00"])


def test_an_sap_export_with_date_and_time_apart(tmp_path):
    text = (
        "TANUM|VBELN|MATNR|VLPLA|VISTM|QNAME|QDATU|QZEIT\n"
        "1|2|3|4|5-|ME|20260401|500\n"
        "1|2|3|4|5|ME|20260401|235959\n"
    )
    rows = read_export(tmp_path, text, "pick_log").rows
    assert rows["timestamp"].tolist() == [
        datetime(2026, 4, 1, 0, 5),
        datetime(2026, 4, 1, 23, 59, 59),
    ]
    assert rows["quantity"].tolist() == [-5, 5]


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["2026-03-29 01:50", "2026-03-29 03:10"], [20]),
        (["2026-10-25 02:40", "2026-10-25 02:55", "2026-10-25 02:05"], [15, 10]),
        (["2026-10-25 02:50", "2026-10-25 03:10"], [20]),
        (["2026-10-25 01:50", "2026-10-25 02:10"], [20]),
        (["2026-04-01T21:50Z", "2026-04-02 00:10", "2026-04-01T18:15-04:00"], [20, 5]),
    ],
)
def test_a_batch_over_a_clock_change_or_midnight_keeps_its_length(tmp_path, cells, minutes):
    stamps = read_timestamps(tmp_path, cells, time_zone="Europe/Berlin")
    gaps_s = stamps.diff().dt.total_seconds().iloc[1:]
    assert (gaps_s / 60).tolist() == minutes


def test_batch_times_in_the_repeated_hour_and_a_time_that_never_was(tmp_path):
    text = (
        "batch_id,start,end\n"
        "a,2026-10-25 02:50,2026-10-25 02:10\n"
        "b,2026-10-25 02:05,2026-10-25 02:55\n"
    )
    rows = read_export(tmp_path, text, "batch_times", time_zone="Europe/Berlin").rows
    assert (rows["end"] - rows["start"]).dt.total_seconds().tolist() == [1200, 3000]
    with pytest.raises(InputError, match="was skipped by the clocks"):
        read_timestamps(tmp_path, ["2026-03-29 02:30"], time_zone="Europe/Berlin")


def test_expiry_dates_in_their_usual_forms(tmp_path):
    end_of_march = ["2031-03-31", "31.03.2031", "03/2031", "2031-03", "20310331"]
    never = ["9999-12-31", "01.01.1900", "00000000", ""]
    rows = " / ".join(f"A,B,1,{cell}" for cell in [*end_of_march, *never])
    stock = table_from(tmp_path, "stock", f"sku,location,quantity,Best before / {rows}")
    assert values_in(stock, "expiry")[:5] == [datetime(2031, 3, 31)] * 5
    assert stock.rows["expiry"].iloc[5:].isna().all()


def test_a_log_that_is_all_at_midnight_has_dates_and_no_times(tmp_path):
    log = f"{ORDER_HEADER},timestamp / 1,A,B,1,2026-04-01 00:00:00 / 2,A,B,1,2026-04-02 00:00:00"
    assert not site_from(tmp_path, pick_log=log).log_is_timed
