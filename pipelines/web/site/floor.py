"""The floor that is being set up: as it is saved or drafted, and its changes in `layout.yaml`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.site.files import put_text
from pickwise.pipelines.workspace.yaml_edits import Place, edited
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.draft import draft_layout
from pickwise.warehouse.floor.layout import OTHER_AXIS, Layout
from pickwise.warehouse.floor.recipe import LayoutFile
from pickwise.warehouse.loading import LAYOUT_FILE, Readings, assemble_site
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.site import DAY_TABLES

Direction = Literal["up", "down", "both"]

SAME_PLACE_M = 0.001


class FloorInWork(NamedTuple):
    """A floor that can be drawn. `text` is that of its layout, and is empty for walkways."""

    floor: Floor
    text: str
    is_draft: bool
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class FloorChanges:
    """Coordinates are metres on the site's own axes. What is None stays."""

    depot_x: float | None = None
    depot_y: float | None = None
    new_cross_aisles: Sequence[float] = ()
    gone_cross_aisles: Sequence[float] = ()
    directions: Mapping[str, Direction] = field(default_factory=dict)  # by aisle


def floor_in_work(readings: Readings, site: Site) -> FloorInWork | None:
    """The site's floor, or failing that a draft from the bins' coordinates."""
    if site.surveyed:
        text = readings.layout_file.text if readings.layout_file else ""
        return FloorInWork(site.surveyed, text, is_draft=False)
    locations = readings.tables.get("locations")
    if not locations or "walkways" in readings.tables or not (draft := draft_layout(locations)):
        return None
    try:
        return FloorInWork(draft.floor(), draft.text, is_draft=True, notices=draft.notices)
    except InputError:
        return None


def depot_of(layout: Layout) -> dict[str, float]:
    """Its x and y as the site's own files have them."""
    along = layout.aisles_along
    return {OTHER_AXIS[along]: layout.depot.x, along: layout.depot.y}


def change_floor(desk: Desk, changes: FloorChanges) -> None:
    """Save the floor with these changes. A draft is saved even with none."""
    inspection = desk.reader.inspect(DAY_TABLES, desk.settings())
    in_work = floor_in_work(inspection.readings, inspection.site)
    if not in_work or not (layout := in_work.floor.layout):
        remedy = "Upload the bins with their coordinates, or describe a regular floor."
        raise InputError(Fault("there are no aisles to change", remedy))
    edits: dict[Place, object] = {}
    moved = {"x": changes.depot_x, "y": changes.depot_y}
    if any(metres is not None for metres in moved.values()):
        depot = depot_of(layout)
        edits |= {("depot", axis): depot[axis] if to is None else to for axis, to in moved.items()}
    if changes.new_cross_aisles or changes.gone_cross_aisles:
        edits["cross_aisles",] = _cross_aisles(layout, changes)
    if changes.directions:
        edits |= _direction_edits(in_work.text, layout, changes.directions)
    text = in_work.text
    if in_work.is_draft:
        text = text.partition("\n")[2]  # its first line says that it is a draft
    _save(desk, edited(text, edits, LAYOUT_FILE), inspection.readings)


def lay_regular_floor(
    desk: Desk, regular: Mapping[str, float], codes: Mapping[str, object]
) -> None:
    """Save a floor of evenly spaced aisles in place of any other. `codes` may be empty."""
    edits: dict[Place, object] = {("regular",): regular}
    if codes:
        edits["codes",] = codes
    readings = desk.reader.inspect(DAY_TABLES, desk.settings()).readings
    _save(desk, edited("", edits, LAYOUT_FILE), readings)


def _cross_aisles(layout: Layout, changes: FloorChanges) -> list[float]:
    gone = changes.gone_cross_aisles
    kept = [m for m in layout.cross_aisles if all(abs(m - other) > SAME_PLACE_M for other in gone)]
    cross_aisles = sorted({*kept, *changes.new_cross_aisles})
    if not cross_aisles:
        remedy = "Add another before you remove this one."
        raise InputError(Fault("a floor needs at least one cross aisle", remedy))
    return cross_aisles


def _direction_edits(
    text: str, layout: Layout, directions: Mapping[str, Direction]
) -> dict[Place, object]:
    """The aisles of a regular floor are not listed, so they are written out first."""
    if unknown := set(directions) - set(layout.aisle_names):
        raise InputError(Fault(f"there is no aisle {some_of(unknown)}", "Reload the page."))
    _, written = LayoutFile(LAYOUT_FILE, text).parse()
    if "aisles" in written:
        names = [aisle["name"] for aisle in written["aisles"]]
        return {("aisles", names.index(name), "direction"): to for name, to in directions.items()}
    across = OTHER_AXIS[layout.aisles_along]
    aisles = [
        {"name": each.name, across: each.x, "direction": directions.get(each.name, each.direction)}
        for each in layout.aisles
    ]
    return {("aisles",): aisles}


def _save(desk: Desk, text: str, readings: Readings) -> None:
    """A floor with bins that are cut off is saved, as it may be one click from a sound one."""
    trial = readings._replace(layout_file=LayoutFile(LAYOUT_FILE, text))
    site, faults = assemble_site(trial, ReadRules(), leave_faulty=True)
    if not site.surveyed:
        raise InputError(*faults or [Fault("there are no bins", "Upload them first.")])
    put_text(desk.workspace, text, LAYOUT_FILE)
