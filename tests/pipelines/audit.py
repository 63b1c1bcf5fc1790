"""Hold a plan's files against its input tables, with none of the product's code."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from tests.sites import Ruler

SLACK = 1e-3


def audit(day, lists, batches, unplanned):
    """`day` is a simulated `RuledDay`."""
    ordered = day.tables["orders"].groupby(["order_id", "sku"])["quantity"].sum()
    listed = pd.concat([lists, unplanned]).groupby(["order_id", "sku"])["quantity"].sum()
    assert listed.to_dict() == ordered.to_dict()
    if lists.empty:
        return

    picks = lists[
        ["batch_id", "picker_id", "stop", "location", "order_id", "sku", "quantity", "tote"]
    ]
    of_orders = day.tables["orders"].filter(["order_id", "courier", "customer", "drop_off"])
    for table in (day.tables["articles"], day.tables["locations"], of_orders.drop_duplicates()):
        picks = picks.merge(table)
    picks[["mass_kg", "volume_m3"]] *= picks[["quantity"]].to_numpy()
    picks = picks.sort_values(["batch_id", "stop"])
    batches = batches.assign(end_s=batches["start_s"] + batches["time_s"]).set_index("batch_id")

    _audit_carts(day, picks, batches)
    _audit_licences(day, picks, batches)
    _audit_company(day, picks)
    _audit_hours(day, batches)
    _audit_tours(day, picks, batches)
    if "layer" in picks:
        assert not (picks.groupby(["batch_id", "tote"])["layer"].diff() < 0).any()
    if "stock" in day.tables:
        held = day.tables["stock"].groupby(["sku", "location"])["quantity"].sum()
        taken = picks.groupby(["sku", "location"])["quantity"].sum()
        assert (taken <= held[taken.index]).all()


def _audit_carts(day, picks, batches):
    totes = picks.groupby(["batch_id", "tote"])
    assert (totes["order_id"].nunique() == 1).all()
    if "carts" not in day.tables:
        assert picks["tote"].max() <= day.settings["max_orders"]
        return
    carts = day.tables["carts"].set_index("cart")
    cart_of = carts.loc[batches["cart"]].set_axis(batches.index)
    assert (picks["tote"] <= picks["batch_id"].map(cart_of["totes"])).all()
    mass_kg = picks.groupby("batch_id")["mass_kg"].sum()
    assert (mass_kg <= cart_of["max_mass_kg"][mass_kg.index] + SLACK).all()
    for measure in ("mass_kg", "volume_m3"):
        if f"tote_{measure}" in carts:
            loads = totes[measure].sum().droplevel("tote")
            assert not (loads > cart_of[f"tote_{measure}"][loads.index] + SLACK).any()
    for cart, count in carts.get("count", pd.Series()).dropna().items():
        own = batches[batches["cart"] == cart]
        for now_s in own["start_s"] + SLACK:
            assert ((own["start_s"] < now_s) & (own["end_s"] > now_s)).sum() <= count


def _audit_licences(day, picks, batches):
    if "licences" not in day.tables["pickers"]:
        return
    held = day.tables["pickers"].set_index("picker_id")["licences"]
    needs = picks[["picker_id", "needs"]]
    if "carts" in day.tables:
        of_carts = batches[["picker_id", "cart"]].merge(day.tables["carts"])
        needs = pd.concat([needs, of_carts[["picker_id", "needs"]]])
    for picker_id, needed in needs.drop_duplicates().to_numpy():
        assert set(needed.split()) <= set(held[picker_id].split())


def _audit_company(day, picks):
    has_zones = "order_slots" in day.tables
    if has_zones:
        assert (picks.groupby("batch_id")["zone"].nunique() == 1).all()
    if "keep_apart" in day.settings:
        assert (picks.groupby("batch_id")["courier"].nunique() == 1).all()
    # No order is too big for the pallet, which has two totes with no limits of their own.
    by_order = picks.groupby(["order_id", "zone"] if has_zones else "order_id")
    assert (by_order["batch_id"].nunique() == 1).all()
    if "keep_together" in day.settings:
        by_customer = picks.groupby(["customer", "zone"] if has_zones else "customer")
        are_two = by_customer["order_id"].nunique() == 2
        all_planned = picks["order_id"].nunique() == day.tables["orders"]["order_id"].nunique()
        assert not all_planned or (by_customer["batch_id"].nunique()[are_two] == 1).all()


def _audit_hours(day, batches):
    shifts_s = day.tables["pickers"].set_index("picker_id")["shift_s"]
    for picker_id, own in batches.sort_values("start_s").groupby("picker_id"):
        assert (own["start_s"] >= own["end_s"].shift(fill_value=0) - SLACK).all()
        assert own["end_s"].max() <= shifts_s[picker_id] + SLACK
        assert own["time_s"].sum() >= day.settings.get("min_work_s", 0) - SLACK


def _audit_tours(day, picks, batches):
    number_of_aisle = {aisle.name: number for number, aisle in enumerate(day.layout.aisles)}
    picks = picks.assign(
        place=list(zip(picks["aisle"].map(number_of_aisle), picks["y"], strict=True))
    )
    ruler = Ruler(day.layout, picks["place"])
    for batch_id, own in picks.groupby("batch_id"):
        doors = permutations(set(own.get("drop_off", [])))
        tour_m = np.min([ruler.length("depot", *own["place"], *way, "depot") for way in doors])
        assert batches["tour_m"][batch_id] == pytest.approx(tour_m)
        assert batches["lines"][batch_id] == len(own)
