"""What real systems' exports mean: which rows count, and how identifiers, units and dates are given."""

from datetime import date, datetime

import pytest

from pickwise.warehouse import InputError, ReadRules, read_site
from pickwise.warehouse.goods.packs import pieces_of
from tests.exports import as_xlsx, zipped

LINE = "order_id,sku,location,quantity"


def site(folder, settings=None, leave_faulty=False, **tables):
    """Each table's rows are set apart by ` / `."""
    for name, content in tables.items():
        (folder / f"{name}.csv").write_bytes(
            content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        )
    return read_site(folder, rules=ReadRules(tables=settings or {}), leave_faulty=leave_faulty)


def table(folder, name, content, **own):
    return site(folder, {name: own}, **{name: content}).tables[name]


def values(table, *columns):
    return (
        table.rows[list(columns)].to_numpy().tolist()
        if len(columns) > 1
        else table.rows[columns[0]].tolist()
    )


@pytest.mark.parametrize(
    ("where", "orders"),
    [
        ({"Hall": "north"}, ["1", "3"]),
        ({"hall": ["South", None]}, ["2", "4"]),
        ({"Plant": 10}, ["1", "2"]),
        ({"Rush": True}, ["3"]),
        ({"Day": date(2026, 4, 13), "Plant": "0010"}, ["1"]),
        ({"Day": "13.04.2026"}, ["1", "3"]),
    ],
)
def test_where_keeps_only_its_rows_and_the_others_may_be_faulty(tmp_path, where, orders):
    rows = [
        "1,A,B,1,North,0010,no,13/04/2026 06:00",
        "2,A,B,1,South,0010,no,14/04/2026 06:00",
        "3,A,B,1, NORTH ,20,Y,13/04/2026 23:00",
        "4,A,B,1,,20,no,",
        "5,A,B,lots,East,30,no,never",
    ]
    text = " / ".join([f"{LINE},Hall,Plant,Rush,Day", *rows])
    assert values(table(tmp_path, "orders", text, where=where), "order_id") == orders


def test_where_says_when_it_cannot_be_meant(tmp_path):
    text = f"{LINE},Hall / 1,A,B,1,North"
    with pytest.raises(
        InputError, match=r"names 'Hal', which is no header here\. Did you mean 'Hall'"
    ):
        table(tmp_path, "orders", text, where={"Hal": "North"})
    assert (
        "The column has North" in table(tmp_path, "orders", text, where={"Hall": "Nort"}).notices[0]
    )
    typed = as_xlsx([[*LINE.split(","), "Day"], ["1", "A", "B", 1, date(2018, 12, 4)]])
    with pytest.raises(InputError, match=r"input\.date_order"):
        table(tmp_path, "orders", typed, where={"Day": "12/4/2018"})
    assert (
        len(
            table(
                tmp_path, "orders", typed, where={"Day": "12/4/2018"}, date_order="month_first"
            ).rows
        )
        == 1
    )


def test_an_identifier_from_several_columns_is_the_same_in_every_file(tmp_path):
    parts = {"columns": {"sku": ["Model", "Size"]}}
    found = site(
        tmp_path,
        {"orders": parts, "articles": parts},
        orders="order_id;Model;Size;location;quantity / 1;X;9.0;B;1 / 1;X;9,5;B;1 / 1;Y;;B;1",
        articles=as_xlsx(
            [["Model", "Size", "mass_kg"], ["X", 9, 1], ["X", 9.5, 2], ["Y", None, 3]]
        ),
    )
    assert (
        values(found.tables["orders"], "sku")
        == values(found.tables["articles"], "sku")
        == ["X-9", "X-9.5", "Y"]
    )
    with pytest.raises(
        InputError, match="row 3, column sku: different parts make the same identifier, 'A-1-2'"
    ):
        table(tmp_path, "articles", "Model,Size / A-1,2 / A,1-2", **parts)


@pytest.mark.parametrize(
    "cell", ["[19.5, 21.0]", "19.5, 21, 3", "(19,5; 21)", "POINT (19.5 21)", "19,5 21,0", "19.5,21"]
)
def test_coordinates_in_one_cell(tmp_path, cell):
    text = f'location,Coord / a,"{cell}"'
    assert values(table(tmp_path, "locations", text, decimal="comma"), "x", "y") == [[19.5, 21]]
    assert values(table(tmp_path, "locations", text, units={"point": "cm"}), "x", "y") == [
        [0.195, 0.21]
    ]


def test_a_cell_that_is_no_point_is_named_and_a_position_in_a_bay_is_not_taken_for_one(tmp_path):
    with pytest.raises(InputError, match="row 2, column point: 'north' is not an x and a y"):
        table(tmp_path, "locations", "location,At / a,north", columns={"point": "At"})
    assert list(table(tmp_path, "locations", "location,Position / a,1 / b,2").rows) == ["location"]


def test_one_file_serves_two_tables_whose_rows_may_repeat_if_they_agree(tmp_path):
    both = {name: {"file": "lines.csv"} for name in ("orders", "locations")}
    text = f"{LINE},aisle,y / 1,A,B,1,7,2 / 2,A,B,1,7,2.0"
    assert {
        name: len(each.rows) for name, each in site(tmp_path, both, lines=text).tables.items()
    } == {
        "locations": 1,
        "orders": 2,
    }
    with pytest.raises(
        InputError, match="row 4, column location: 'B' is listed twice, with other values"
    ):
        site(tmp_path, both, lines=f"{text} / 3,A,B,1,7,5")


def test_an_order_named_once_gives_its_lines_its_number_its_due_and_its_status(tmp_path):
    rows = "1,A,B,1,2026-04-01 09:00,Open / ,C,B,1,, / 2,A,B,1,,Cancelled / ,D,B,1,, / 3,,,,,Open / ,E,B,1,,"
    orders = table(tmp_path, "orders", f"{LINE},due,Status / {rows}")
    assert values(orders, "order_id", "sku") == [["1", "A"], ["1", "C"], ["3", "E"]]
    assert values(orders, "due")[:2] == [datetime(2026, 4, 1, 9)] * 2
    assert "order above it (row 3; 3 in all)" in orders.notices[0]
    only_second = table(
        tmp_path,
        "orders",
        f"{LINE},due,Status / {rows}",
        where={"order_id": 2, "Status": "Cancelled"},
    )
    assert values(only_second, "sku") == ["A", "D"]


def test_an_empty_order_number_is_a_slip_where_other_lines_repeat_theirs(tmp_path):
    with pytest.raises(InputError, match="row 4, column order_id: the cell is empty"):
        table(tmp_path, "orders", f"{LINE} / 1,A,B,1 / 1,C,B,1 / ,D,B,1")


def test_a_bin_in_other_letter_case_is_read_unless_two_could_be_meant(tmp_path):
    tables = {"locations": "location / A-01 / Bb / bB", "stock": "sku,location,quantity / A,a-01,1"}
    found = site(tmp_path, orders=f"{LINE} / 1,A,a-01,1 / 1,A,bB,1", **tables)
    assert values(found.tables["orders"], "location") == ["A-01", "bB"]
    assert values(found.tables["stock"], "location") == ["A-01"]
    assert "a-01 is read as A-01" in found.notices[0]
    with pytest.raises(InputError, match="unknown location 'BB'"):
        site(tmp_path, orders=f"{LINE} / 1,A,BB,1")


@pytest.mark.parametrize(
    ("header", "kept", "dropped"),
    [
        ("Action Type", "Take", "Place"),
        ("Step", "TAKE", "PLACE"),
        ("Status", "Open", "Canceled"),
        ("Deleted", "", "X"),
        ("Cancel Flag", "N", "Y"),
        ("Cancelled at", "", "2026-04-01 11:00"),
        ("Cancelled on", "1900-01-01 00:00:00", "2026-04-01"),
        ("ABGRU", "00", "Z1"),
    ],
)
def test_rows_that_are_plainly_no_picks_are_left_out_with_a_note(tmp_path, header, kept, dropped):
    orders = table(tmp_path, "orders", f"{LINE},{header} / 1,A,B,2,{kept} / 1,A,DOCK,2,{dropped}")
    assert values(orders, "location") == ["B"]
    assert f"left out 1 row that {header!r} shows" in orders.notices[0]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Type", "Pick", "Put"),
        ("Side", "Von", "Nach"),
        ("Status", "Open", "CNCL"),
        ("Shipment status", "open", "voided"),
    ],
)
def test_rows_that_may_be_no_picks_need_a_setting(tmp_path, header, first, second):
    text = (
        f"{LINE},{header} / 1,A,B,2,{first} / 1,A,C,2,{second} / 2,D,B,1,{first} / 2,D,C,1,{second}"
    )
    with pytest.raises(
        InputError,
        match=rf"row 3, column {header}: .*orders\.where, as in {{{header}: \[{first}\]}}",
    ):
        table(tmp_path, "orders", text)
    assert len(table(tmp_path, "orders", text, where={header: first}).rows) == 2
    assert len(table(tmp_path, "orders", text, where={header: [first, second]}).rows) == 4


def test_statuses_that_we_do_not_know_are_all_read_and_named(tmp_path):
    orders = table(tmp_path, "orders", f"{LINE},Line status / 1,A,B,2,10 / 2,A,B,2,90")
    assert len(orders.rows) == 2
    assert "has the values 10, 90" in orders.notices[0]


@pytest.mark.parametrize(
    ("header", "free", "blocked"),
    [
        ("pickable", "1", "no"),
        ("Blocked", "", "X"),
        ("Stock status", "Available", "Quarantine"),
        ("BESTQ", "", "S"),
        ("Block Movement", "Inbound", "Outbound"),
        ("Hold Code", "", "QC"),
        ("Stock Type", "Unrestricted", "Quality inspection"),
        ("Condition", "Good", "Damaged"),
        ("Available", "Yes", "No"),
    ],
)
def test_blocked_stock_in_its_usual_forms(tmp_path, header, free, blocked):
    stock = table(
        tmp_path, "stock", f"sku,location,quantity,{header} / A,B,1,{free} / A,C,1,{blocked}"
    )
    assert (stock.rows["pickable"] == 0).tolist() == [False, True]


def test_a_status_of_stock_that_we_do_not_know_needs_a_setting(tmp_path):
    with pytest.raises(
        InputError, match=r"row 2, column Status: .*which may be picked.*stock\.where"
    ):
        table(tmp_path, "stock", "sku,location,quantity,Status / A,B,1,01 / A,C,1,07")


def test_stock_may_list_empty_bins_and_places_off_the_floor(tmp_path):
    found = site(
        tmp_path, locations="location / B", stock="Item,Bin,On hand / A,B,1 / ,B, / A,DOCK,5 / A,,2"
    )
    assert values(found.tables["stock"], "quantity") == [1]
    assert "stock at DOCK, an empty location is not used" in found.notices[0]
    with pytest.raises(InputError, match="row 3, column sku: the cell is empty"):
        site(
            tmp_path,
            orders="order_id,sku,quantity / 1,A,1",
            stock="Item,Bin,On hand / A,B,1 / ,B,4 / A,B,1",
        )


def test_stock_of_an_article_with_no_quantity_gets_a_note(tmp_path):
    found = site(tmp_path, locations="location / B", stock="Item,Bin,On hand / A,B,1 / ,B, / C,B,")
    assert values(found.tables["stock"], "sku") == ["A"]
    assert "stock with no quantity is not used (row 4; 1 in all)" in found.notices[0]


def test_expiry_dates_in_their_usual_forms(tmp_path):
    cells = [
        "2031-03-31",
        "31.03.2031",
        "03/2031",
        "2031-03",
        "20310331",
        "9999-12-31",
        "01.01.1900",
        "00000000",
        "",
    ]
    stock = table(
        tmp_path,
        "stock",
        " / ".join(["sku,location,quantity,Best before", *(f"A,B,1,{each}" for each in cells)]),
    )
    assert values(stock, "expiry")[:5] == [datetime(2031, 3, 31)] * 5
    assert stock.rows["expiry"].iloc[5:].isna().all()


def test_a_stock_file_that_nothing_needs_cannot_stop_the_day(tmp_path):
    found = site(tmp_path, orders=f"{LINE} / 1,A,B,1", stock="sku,value / A,5")
    assert "The stock table is not needed, and cannot be read" in found.notices[0]
    with pytest.raises(InputError, match=r"stock\.csv, column location: the column is missing"):
        site(tmp_path, orders=f"{LINE} / 1,A,B,1 / 1,A,,1")


@pytest.mark.parametrize(
    "header",
    [
        "unit",
        "UOM",
        "Unit of Measure Code",
        "MEINS",
        "Units",
        "UOM (Items)",
        "Operations/Unit of Measure",
        "Pack Type",
    ],
)
def test_several_units_need_packs(tmp_path, header):
    orders = f"{LINE},{header} / 1,A,B,2,CTN / 1,A,B,3,ea / 1,A,B,1,Pal / 1,C,B,1,DOZ / 1,C,B,4,"
    with pytest.raises(
        InputError,
        match=r"row 2, column unit: there are several units \(CTN, ea, Pal, DOZ, piece\)",
    ):
        site(tmp_path, orders=orders)
    found = site(tmp_path, packs="sku,unit,pieces / A,ctn,24 / A,PAL,960 / *,DOZ,12")
    assert pieces_of(found.tables["orders"].rows).tolist() == [48, 3, 960, 12, 4]
    with pytest.raises(InputError, match="row 4, column unit: packs has no size for 'Pal of A'"):
        site(tmp_path, packs="MATNR,MEINH,UMREZ,UMREN / A,CTN,48,2 / C,DOZ,12,1")


def test_one_unit_needs_no_packs_unless_stock_has_another(tmp_path):
    assert site(tmp_path, orders=f"{LINE},UOM / 1,A,B,2,EA / 1,A,B,2,pcs").notices == ()
    assert (
        "one CTN counts as one piece"
        in site(tmp_path, orders=f"{LINE},UOM / 1,A,B,2,CTN").notices[0]
    )
    assert (
        "not needed"
        in site(tmp_path, stock="sku,location,quantity,UOM / A,B,99,EA / other,B,1,KG").notices[0]
    )
    with pytest.raises(InputError, match=r"several units \(CTN, EA\)"):
        site(tmp_path, orders="order_id,sku,quantity,UOM / 1,A,2,CTN")


def test_sap_s_batch_is_the_lot(tmp_path):
    labels = "Material,Source Storage Bin,Source actual qty,User,Delivery,Batch"
    log = table(tmp_path, "pick_log", f"{labels},Transfer Order Number / A,B,1,me,80,LOT1,4711")
    assert values(log, "batch_id") == ["4711"]
    log = table(tmp_path, "pick_log", f"{labels} Number / A,B,1,me,80,LOT1")
    assert values(log, "batch_id") == ["80"]
    assert "'Batch Number' is the lot" in log.notices[0]
    orders = table(tmp_path, "orders", "Delivery,Material,Storage Bin,Qty,Batch / 80,A,B,1,LOT1")
    assert values(orders, "lot") == ["LOT1"]


def test_open_transfer_orders_take_the_target_quantity_and_a_log_the_actual_one(tmp_path):
    header = "TANUM,MATNR,VLPLA,VISTM,VSOLM"
    assert values(table(tmp_path, "orders", f"{header} / 1,A,B,0,5"), "order_id", "quantity") == [
        ["1", 5]
    ]
    assert values(table(tmp_path, "pick_log", f"{header} / 1,A,B,4,5"), "quantity") == [4]


@pytest.mark.parametrize("own", [{}, {"columns": {"mass_kg": "BRGEW"}, "units": {"mass_kg": "g"}}])
def test_each_row_s_unit_of_weight_and_volume_holds(tmp_path, own):
    text = "MATNR;BRGEW;GEWEI;VOLUM;VOLEH / A;12;KG;2;CDM / B;250;G;500;CCM / C;1;TO;1;M3"
    articles = table(tmp_path, "articles", text, **own)
    assert values(articles, "mass_kg", "volume_m3") == [[12, 0.002], [0.25, 0.0005], [1000, 1]]
    with pytest.raises(InputError, match="row 5, column mass_unit: 'STONE' is not a unit"):
        table(tmp_path, "articles", f"{text} / D;1;STONE;1;L", **own)


def test_two_step_confirmation_gives_the_pick_s_time_and_user(tmp_path):
    header = "TANUM,MATNR,VLPLA,VISTM,QNAME,QDATU,QZEIT,ENAME,EDATU,EZEIT"
    rows = "1,A,B,1,driver,20260402,001000,picker,20260401,235000 / 2,A,B,1,alone,20260402,070000,,00000000,000000"
    assert values(table(tmp_path, "pick_log", f"{header} / {rows}"), "picker_id", "timestamp") == [
        ["picker", datetime(2026, 4, 1, 23, 50)],
        ["alone", datetime(2026, 4, 2, 7)],
    ]


def test_a_missing_column_is_offered_only_a_header_whose_values_fit(tmp_path):
    with pytest.raises(InputError) as raised:
        table(
            tmp_path,
            "orders",
            "waveNumber,reference,Order date,Source doc,quantityWanted / 1,X,2026-04-01,S1,2",
        )
    offered = {fault.column: fault.remedy.split("'")[1] for fault in raised.value.faults}
    assert offered == {"order_id": "Source doc", "sku": "reference", "quantity": "quantityWanted"}


def test_with_leave_faulty_whole_orders_are_left_out_but_a_doubt_about_the_file_is_not(tmp_path):
    rows = " / ".join(f"{number},A,gone{number},1" for number in range(10, 18))
    orders = f"{LINE} / 1,A,B,1 / 2,A,B,two / 2,A,B,3 / {rows}"
    with pytest.raises(InputError, match="'two' is not a usable number"):
        site(tmp_path, orders=orders, locations="location / B")
    found = site(tmp_path, leave_faulty=True).tables["orders"]
    assert values(found, "order_id") == ["1"]
    assert found.left_out["reason"][[3, 4, 12]].tolist() == [
        "faulty line (row 3, column quantity: 'two' is not a usable number)",
        "another line of the order is faulty",
        "faulty line (row 12, column location: unknown location 'gone17')",
    ]
    with pytest.raises(InputError, match=r"input\.decimal"):
        site(tmp_path, leave_faulty=True, orders=f'{LINE} / 1,A,B,"1,200"')


def test_details_given_once_hold_for_an_order_whose_number_is_repeated(tmp_path):
    rows = "1,A,B,1,paid, / 1,C,B,1,, / 2,A,B,1,paid,2026-04-01 / 2,D,B,1,, / 3,A,B,1,voided, / 3,E,B,1,,"
    text = f"{LINE},Financial Status,Cancelled at / {rows}"
    assert values(table(tmp_path, "orders", text, where={"Financial Status": "paid"}), "sku") == [
        "A",
        "C",
    ]
    unfiltered = table(tmp_path, "orders", text)
    assert values(unfiltered, "order_id") == ["1", "1", "3", "3"]
    assert "paid, voided, and all those rows are read" in unfiltered.notices[1]


def test_one_cancelled_line_does_not_cancel_its_order(tmp_path):
    orders = table(tmp_path, "orders", f"{LINE},Cancelled / 1,A,B,1,yes / 1,C,B,1, / 2,D,B,1,")
    assert values(orders, "sku") == ["C", "D"]


def test_place_rows_raise_no_doubt_in_other_columns_and_a_last_day_to_ship_cancels_nothing(
    tmp_path,
):
    rows = [
        f"{order},A,B,2,{step},2026-04-01" for order in "12" for step in ("PICK,Take", "SHIP,Place")
    ]
    orders = table(
        tmp_path, "orders", " / ".join([f"{LINE},Zone Code,Action Type,Cancel Date", *rows])
    )
    assert values(orders, "order_id") == ["1", "2"]


def test_remarks_subtotals_and_lines_with_nothing_open_are_left_out(tmp_path):
    rows = "1,A,B,10,4, / 1,C,B,5,0, / 1,,,,,ring the bell / 1 Total,,,15,4,"
    orders = table(tmp_path, "orders", f"order_id,sku,location,Qty Ordered,Qty Open,Text / {rows}")
    assert values(orders, "sku", "quantity") == [["A", 4]]
    assert "left out 2 rows with nothing to pick" in orders.notices[-1]


def test_an_article_whose_name_ends_in_count_is_no_subtotal(tmp_path):
    orders = table(tmp_path, "orders", f"{LINE} / 1,Soap,B,1 / ,Wipes 80 Count,B,2")
    assert values(orders, "order_id", "sku") == [["1", "Soap"], ["1", "Wipes 80 Count"]]


def test_a_second_quantity_is_named_where_it_differs(tmp_path):
    assert (
        "not 'Qty to Pick'"
        in table(tmp_path, "orders", f"{LINE},Qty to Pick / 1,A,B,10,4").notices[0]
    )
    assert table(tmp_path, "orders", f"{LINE},Qty to Pick / 1,A,B,10,10").notices == ()
    assert values(
        table(tmp_path, "stock", "sku,location,Quantity,Available Quantity / A,B,10,2"), "quantity"
    ) == [2]


def test_a_unit_and_a_lot_are_known_by_the_values_of_packs_and_stock(tmp_path):
    found = site(
        tmp_path,
        orders="order_id,sku,quantity,Charge,Weight UOM,Outer pack,Batch / 1,A,2,4.99,KG,Tray,L2",
        stock="sku,location,quantity,Batch / A,B,99,L1 / A,C,99,L2",
        packs="sku,unit,pieces / A,TRAY,6 / A,PAL, / B,PAL,0",
    )
    assert pieces_of(found.tables["orders"].rows).tolist() == [12]
    assert values(found.tables["orders"], "lot") == ["L2"]
    unread = site(tmp_path, {"orders": {"columns": {"unit": None, "lot": None}}}).tables["orders"]
    assert not {"unit", "lot"} & set(unread.rows)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Lot Expiry", "2031-01-01"),
        ("Shelf Life Exp. Date", "2031-01-01"),
        ("expiry", "1924992000000"),
    ],
)
def test_an_expiry_date_under_the_site_s_own_header(tmp_path, header, cell):
    stock = table(
        tmp_path, "stock", f"sku,location,quantity,Shelf life days,{header} / A,B,1,365,{cell}"
    )
    assert values(stock, "expiry") == [datetime(2031, 1, 1)]


def test_dates_of_stock_that_are_not_read_are_named(tmp_path):
    stock = table(tmp_path, "stock", "sku,location,quantity,DLC / A,B,1,2031-01-01")
    assert "the dates in 'DLC' are not read" in stock.notices[0]


def test_stock_in_a_blocked_bin_is_blocked_and_an_article_may_be_named_once(tmp_path):
    found = site(
        tmp_path,
        locations="location,Blocked / B, / C,X",
        stock="sku,location,quantity / A,B,1 / ,C,2",
    )
    assert values(found.tables["stock"], "sku", "pickable") == [["A", 1], ["A", 0]]


@pytest.mark.parametrize(
    ("header", "first", "second"), [("Plant", "North", "South"), ("As of", "Mon", "Tue")]
)
def test_one_bin_under_two_warehouses_or_days_is_not_added_up(tmp_path, header, first, second):
    text = f"sku,location,quantity,{header} / A,B,5,{first} / A,B,5,{second}"
    with pytest.raises(InputError, match=f"the same bins under {first}, {second}"):
        table(tmp_path, "stock", text)
    assert values(table(tmp_path, "stock", text, where={header: second}), "quantity") == [5]


def test_a_zipped_copy_in_a_table_s_folder_and_a_read_me_in_an_archive_are_not_read(tmp_path):
    text = f"{LINE}\n1,A,B,1\n".encode()
    (tmp_path / "orders").mkdir()
    (tmp_path / "orders/today.zip").write_bytes(
        zipped({"today.csv": text, "README.txt": b"Our orders."})
    )
    assert len(read_site(tmp_path).tables["orders"].rows) == 1
    (tmp_path / "orders/today.csv").write_bytes(text)
    orders = read_site(tmp_path).tables["orders"]
    assert len(orders.rows) == 1
    assert "today.zip is not read" in orders.notices[0]


def test_a_log_that_is_all_at_midnight_has_dates_and_no_times(tmp_path):
    log = f"{LINE},timestamp / 1,A,B,1,2026-04-01 00:00:00 / 2,A,B,1,2026-04-02 00:00:00"
    assert not site(tmp_path, pick_log=log).log_is_timed
