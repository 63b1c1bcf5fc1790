"""The settings that say how a site's exports are written."""

from datetime import date, datetime
from pathlib import PurePath
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.schema import COLUMNS, OUR_RESULTS, Column, Kind

# A value in `where`. None stands for an empty cell.
Wanted = str | bool | int | float | datetime | date | None


class Spelling(Frozen):
    """How a file writes text, numbers and dates. What is None is told from the file itself."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    encoding: str | None = None  # of text that is not Unicode
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    time_zone: str | None = None

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            b"abcd".decode(name or "ascii", "ignore")
        except (LookupError, ValueError) as error:
            raise ValueError("Name a code page, such as cp1250") from error
        return name

    @field_validator("time_zone")
    @classmethod
    def _check_time_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError) as error:
            raise ValueError("Name a zone, such as Europe/Berlin") from error
        return name


class TableRules(Spelling):
    """The settings for one table."""

    # Within the data folder. A * stands for any text.
    file: str | None = None
    sheet: str | None = None
    query: str | None = None  # SQL, in place of a file
    # The header or headers of each of our columns. None leaves a column unread.
    columns: dict[str, str | tuple[str, ...] | None] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    # By header, the values of the rows that are read.
    where: dict[str, Wanted | tuple[Wanted, ...]] = Field(default_factory=dict)

    def headers_for(self, column: str) -> tuple[str, ...]:
        """The headers that the setting `columns` gives this column."""
        given = self.columns.get(column)
        if isinstance(given, str):
            return (given,)
        return given or ()

    @property
    def mapped_headers(self) -> list[str]:
        """All headers in the setting `columns`."""
        return [header for column in self.columns for header in self.headers_for(column)]

    @field_validator("file")
    @classmethod
    def _check_file_is_inside(cls, file: str | None) -> str | None:
        if file is None:
            return None
        path = PurePath(file)
        if path.anchor or ".." in path.parts or not path.parts:
            remedy = "Name a file inside the data folder, where the pipeline sees it change"
            raise ValueError(remedy)
        return file


class ReadRules(Spelling):
    """The settings for all of a site's files, with those for single tables under `tables`."""

    max_set_aside: float = Field(default=0.05, ge=0, le=1)  # the share of the log's rows
    tables: dict[str, TableRules] = Field(default_factory=dict)
    database_env: str | None = None  # the environment variable that holds the database's URL
    query_limit_s: PositiveFloat = 300  # for each query, with fetching its rows
    # In the pipeline, a file counts as whole once it has not changed for so long.
    settle_s: NonNegativeFloat = 2
    wait_s: NonNegativeFloat = 30  # for a file that is being written

    @model_validator(mode="after")
    def _check_database(self) -> Self:
        """The whole section is checked, so that the fault does not repeat a URL's password."""
        if self.database_env and not self.database_env.isidentifier():
            raise ValueError(
                "Set database_env to the name of an environment variable, "
                "and put the database's URL in that variable"
            )
        if not self.database_env and any(rules.query for rules in self.tables.values()):
            raise ValueError(
                "A query needs database_env: the environment variable with the database's URL"
            )
        return self

    @field_validator("tables")
    @classmethod
    def _check_tables(cls, tables: dict[str, TableRules]) -> dict[str, TableRules]:
        for name, rules in tables.items():
            _check_table(name, rules)
        return tables

    def of(self, table: str) -> TableRules:
        """The table's own settings, and the site's where it has none."""
        default = TableRules(decimal="point" if table in OUR_RESULTS else None)
        own = self.tables.get(table, default)
        spelling = set(Spelling.model_fields)
        own_spelling = own.model_dump(include=spelling)
        site_spelling = self.model_dump(include=spelling)
        merged = {key: own_spelling[key] or value for key, value in site_spelling.items()}
        return own.model_copy(update=merged)


def _check_table(table: str, rules: TableRules) -> None:
    if table not in COLUMNS:
        raise ValueError(f"Replace {table!r} by one of {', '.join(COLUMNS)}")
    if rules.query and rules.file:
        raise ValueError(f"Give {table} a query or a file, and not both")
    columns = {column.name: column for column in COLUMNS[table]}
    for name in (*rules.columns, *rules.units):
        if name not in columns:
            known = ", ".join(columns)
            raise ValueError(
                f"Replace {name!r} in {table} by one of {known}; your header goes after it"
            )
        _check_header_count(columns[name], len(rules.headers_for(name)))
        if name in rules.units:
            _check_unit(columns[name], rules.units[name])


def _check_header_count(column: Column, count: int) -> None:
    if column.kind in (Kind.TIME, Kind.DATE):
        if count > 2:
            raise ValueError(f"Give {column.name} one header, or two for a date and a time")
    elif column.kind is not Kind.TEXT and count > 1:
        raise ValueError(
            f"Give {column.name} one header: "
            "only an identifier, or a date and a time, can have several"
        )


def _check_unit(column: Column, unit: str) -> None:
    if unit.lower().replace("³", "3") not in column.units:
        known = ", ".join(column.units) or "none"
        raise ValueError(f"Give {column.name} one of these units: {known}")
