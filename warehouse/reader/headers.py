"""Which header of a file is which column of a table: by the settings, by its own name, or by a common one."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS, Column

# The first that a file has is taken. The names in capitals are SAP WM's. A plus joins a date and a time of day.
COMMON = {
    "sku": "MATNR article article_id article_number article_no item_id item_number item_no item_code material "
    "material_number product_id product_code part_number artikelnummer artikel product item",
    "location": "VLPLA LGPLA location_id location_code bin bin_id bin_location storage_bin source_bin pick_location "
    "lagerplatz",
    "picker_id": "QNAME picker operator_id employee_id user_id operator employee user user_name worker kommissionierer",
    "order_id": "VBELN order order_number order_no sales_order delivery delivery_number auftragsnummer auftrag",
    "batch_id": "TANUM batch_number batch_no pick_list pick_list_id tour_id tour transfer_order batch",
    "quantity": "VISTM NISTM VSOLM LFIMG qty picked_qty qty_picked quantity_picked order_qty pieces units menge",
    "timestamp": "QDATU+QZEIT date_time pick_date+pick_time date+time datum+uhrzeit datum+zeit picked_at confirmed_at "
    "pick_time scan_time time",
    "start": "start_date+start_time start_time started_at",
    "end": "end_date+end_time end_time finished_at",
    "release": "release_date+release_time released_at",
    "due": "due_date+due_time due_at",
    "aisle": "aisle_id aisle_number aisle_no gang",
    "truck": "truck_id",
    "device": "device_id",
}
# These count only with a unit, in the header or in the settings.
MEASURES = {
    "mass_kg": "mass weight unit_weight gross_weight net_weight BRGEW gewicht",
    "volume_m3": "volume unit_volume VOLUM volumen",
    "x": "x",
    "y": "y",
    "length": "length",
    "shift_s": "shift",
    "min_work_s": "min_work min minimum",
    "max_lifted_kg": "max_lifted",
}
HEADER_ROWS = 50  # a header is looked for this far down


@dataclass(frozen=True)
class Match:
    places: tuple[int, ...]  # among the headers; two for a date and a time
    unit: str | None = None


def plain(header: object) -> str:
    """With no case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(header)).lower())


def header_row(rows: Sequence[Sequence[object]], table: str, rules: TableRules) -> tuple[tuple[int, int], int]:
    """How well the likeliest of these rows serves as the header, and which it is."""
    known = {name for column in COLUMNS[table] for names, _ in _spellings(column, rules) for name in names}
    marks = [
        (len(known.intersection(map(plain, row))), sum(bool(str(cell).strip()) for cell in row))
        for row in rows[:HEADER_ROWS]
    ]
    best = max(marks, default=(0, 0))
    return best, marks.index(best) if marks else 0


def match(headers: Sequence[str], table: str, rules: TableRules, source: str) -> tuple[dict[str, Match], list[str]]:
    """Each column that the file has, and what the user should know of the choice."""
    names, found, faults, notices = [plain(header) for header in headers], dict[str, Match](), [], []
    mapped = {plain(name) for given in rules.columns.values() for name in _several(given)}
    for column in COLUMNS[table]:
        free = set(names) if column.name in rules.columns else set(names) - mapped
        fitting = [(spelled, unit) for spelled, unit in _spellings(column, rules) if free.issuperset(spelled)]
        if not fitting or column.unless in found:
            continue
        spelled, unit = fitting[0]
        if any(names.count(name) > 1 for name in spelled):
            faults.append(Fault("the header has it twice", "Keep one.", source, column=column.name))
        found[column.name] = Match(tuple(map(names.index, spelled)), unit)
        rivals = [headers[names.index(other[0])] for other, _ in fitting if not set(other) & set(spelled)]
        if rivals and spelled != (plain(column.name),):
            chosen = headers[names.index(spelled[0])]
            notices.append(f"{source}: {column.name} is read from {chosen!r}, not {rivals[0]!r}. {_how(table, column)}")
    taken = {place for each in found.values() for place in each.places}
    spare = {names[place]: header for place, header in enumerate(headers) if place not in taken and names[place]}
    for column in COLUMNS[table]:
        if column.name in found:
            continue
        if column.required or rules.columns.get(column.name):
            problem = f"the column is missing (found: {', '.join(filter(None, headers))[:200]})"
            faults.append(Fault(problem, _suggestion(table, column, spare, rules), source, column=column.name))
        elif column.name not in rules.columns:
            for header in [spare[name] for name in _measures(column) if name in spare][:1]:
                setting = f"input.tables.{table}.units.{column.name}"
                notices.append(f"{source}: {header!r} has no unit, so it is not read. Give one in {setting}.")
    refuse(faults)
    return found, notices


def _several(given: str | tuple[str, str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else given or ()


def _measures(column: Column) -> list[str]:
    return [plain(name) for name in MEASURES.get(column.name, "").split()]


def _spellings(column: Column, rules: TableRules) -> Iterator[tuple[tuple[str, ...], str | None]]:
    """The headers that would make this column, each with its unit, the best first."""
    unit = plain(rules.units[column.name]) if column.name in rules.units else None
    with_units = {name + own: own for name in _measures(column) for own in column.units}
    if column.name in rules.columns:
        if names := tuple(map(plain, _several(rules.columns[column.name]))):
            yield names, unit or with_units.get(names[0])
        return
    yield (plain(column.name),), unit
    for name in COMMON.get(column.name, "").split():
        yield tuple(map(plain, name.split("+"))), unit
    yield from (((name,), unit or own) for name, own in with_units.items())
    yield from (((name,), unit) for name in _measures(column) if unit)


def _how(table: str, column: Column) -> str:
    return f"input.tables.{table}.columns.{column.name} names its header."


def _suggestion(table: str, column: Column, spare: dict[str, str], rules: TableRules) -> str:
    wanted = [names[0] for names, _ in _spellings(column, rules)] or [plain(column.name)]
    likeness = {
        header: max(difflib.SequenceMatcher(None, name[:60], each).ratio() for each in wanted)
        for name, header in list(spare.items())[:200]
    }
    if max(likeness.values(), default=0) < 0.6:
        return f"Add it, or map it: {_how(table, column)}"
    near = max(likeness, key=likeness.__getitem__)
    return f"Add it; or if {near!r} is it, rename that or set input.tables.{table}.columns.{column.name} to it."
