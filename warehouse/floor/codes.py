"""`codes` in `layout.yaml`: tell a location's aisle, y and level from its code, as in 02-1-020."""

import re
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.identifiers import label_to_number
from pickwise.warehouse.schema import WITH_BINS
from pickwise.warehouse.table import Table

# A field of the pattern, with its name and perhaps its width: {aisle} or {bay:3}.
FIELD = re.compile(r"\{(aisle|bay|level|zone|skip)(?::(\d))?\}")
COUNTED_FIELDS = ("bay", "level")  # each is a number, in digits or in letters


class Codes(Frozen):
    """How a site's location codes are built."""

    pattern: str
    bay_length_m: PositiveFloat
    bays_abreast: PositiveInt = 1  # 2 where odd and even bays face each other
    first_bay: int = 1
    first_level: int = 1
    first_y_m: float = 0.0  # where the first bay begins
    # The gap after each of these bays, as for a cross aisle.
    gaps_m: dict[int, NonNegativeFloat] = Field(default_factory=dict)

    @field_validator("pattern")
    @classmethod
    def _check_fields(cls, pattern: str) -> str:
        names = [name for name, _ in FIELD.findall(pattern) if name != "skip"]
        lacks_field = "aisle" not in names or "bay" not in names
        repeats_field = len(set(names)) < len(names)
        has_unknown_field = "{" in FIELD.sub("", pattern)
        if lacks_field or repeats_field or has_unknown_field:
            raise ValueError(
                'Write it in quotes as "{aisle}-{level}-{bay}", '
                "with {zone} and {skip} for other parts"
            )
        return pattern

    def expression(self) -> re.Pattern[str]:
        """The pattern as a regular expression, with a named group for each field."""
        fields = FIELD.findall(self.pattern)
        # The text before each field, and that after the last. `split` also gives FIELD's groups.
        separators = FIELD.split(self.pattern)[:: FIELD.groups + 1]
        expression = re.escape(separators[0])
        for position, (name, width) in enumerate(fields):
            after = separators[position + 1]
            touches_previous = position > 0 and not separators[position]
            touches_next = position < len(fields) - 1 and not after
            body = _field_expression(name, width, touches_another=touches_previous or touches_next)
            expression += f"(?:{body})" if name == "skip" else f"(?P<{name}>{body})"
            expression += re.escape(after)
        return re.compile(expression)


def _field_expression(name: str, width: str, *, touches_another: bool) -> str:
    """A field with no width runs to the next separator, or else over digits or letters alone."""
    if width and name in COUNTED_FIELDS:
        return f"[0-9]{{{width}}}|[A-Za-z]{{{width}}}"
    if width:
        return f".{{{width}}}"
    if touches_another or name in COUNTED_FIELDS:
        return "[0-9]{1,9}+|[A-Za-z]{1,6}+"  # possessive, so that no run is split by guessing
    return "[0-9A-Za-z]+"


def locations_in_use(
    tables: Mapping[str, Table], codes: Codes, aisles: Iterable[str]
) -> Table | None:
    """A table of the locations that other tables name, for a site that lists none.

    A code that does not fit, or is in none of the `aisles`, is left out and so becomes unknown.
    """
    with_bins = [
        tables[name] for name in WITH_BINS if name in tables and tables[name].has("location")
    ]
    if not with_bins:
        return None
    expression = codes.expression()
    known_aisles = {aisle.casefold() for aisle in aisles}
    names = set()
    for table in with_bins:
        for code in table.rows["location"].dropna().unique():
            fields = expression.fullmatch(code)
            if fields and (not known_aisles or fields["aisle"].casefold() in known_aisles):
                names.add(code)

    if not names:
        first = with_bins[0]
        refuse(_misfit_faults(first, codes))
        has_code = first.rows["location"].notna()
        remedy = "Add its aisle to layout.yaml, or correct the name (01 is not 1)."
        refuse(first.faults(has_code, "location", "{} is in no aisle of the layout", remedy))
    rows = pd.DataFrame({"location": pd.array(sorted(names), "str")})
    return Table("the location codes", rows.set_axis(rows.index + 1), reading="from the picks")


def decode_locations(locations: Table, codes: Codes) -> Table:
    """Fill in each location's `aisle`, `y`, `level` and `zone`. What the table gives stands."""
    rows = locations.rows
    is_unplaced = rows.reindex(columns=["aisle", "y"]).isna().any(axis=1)
    refuse(_misfit_faults(locations.with_rows(rows[is_unplaced]), codes))
    matches = map(codes.expression().fullmatch, rows["location"])
    decoded = [match.groupdict() if match else {} for match in matches]
    fields = pd.DataFrame(decoded, index=rows.index, dtype="str")
    if fields.empty:
        return locations

    # From here on, bays and levels count from 0.
    faults: list[Fault] = []
    for name, first in (("bay", codes.first_bay), ("level", codes.first_level)):
        if name in fields:
            numbers = fields[name].map(label_to_number, na_action="ignore").astype(float)
            fields[name] = numbers - first
            problem = f"{{}} has a {name} below {first}"
            remedy = f"Set codes.first_{name} in layout.yaml."
            faults += locations.faults(numbers < first, "location", problem, remedy)
    refuse(faults)

    fields["y"] = _middle_of_bay_m(fields.pop("bay"), codes)
    if "level" in fields:
        fields["level"] = fields["level"].fillna(0) + 1
    for name, values in fields.items():
        locations = locations.with_column(
            name, rows[name].fillna(values) if name in rows else values
        )
    return locations


def _middle_of_bay_m(bay: pd.Series, codes: Codes) -> pd.Series:
    """The y of each bay, which counts from 0."""
    gaps_m = pd.Series(0.0, bay.index)
    for after_bay, gap_m in codes.gaps_m.items():
        gaps_m[bay + codes.first_bay > after_bay] += gap_m
    bays_along = bay // codes.bays_abreast + 0.5
    return (codes.first_y_m + bays_along * codes.bay_length_m + gaps_m).round(9)


def _misfit_faults(table: Table, codes: Codes) -> Iterator[Fault]:
    expression = codes.expression()
    cells = table.rows["location"]
    misfits = [code for code in cells.dropna().unique() if not expression.fullmatch(code)]
    problem = "{} does not fit the pattern of the codes"
    remedy = (
        f"Correct it or the pattern {codes.pattern}; "
        "fields that touch may need widths, as in {bay:3}."
    )
    return table.faults(cells.isin(misfits), "location", problem, remedy)
