"""The settings that say how a site's exports are written."""

from datetime import date, datetime
from pathlib import PurePath
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import ConfigDict, Field, field_validator

from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.schema import COLUMNS, OUR_RESULTS, Column, Kind

# a value in `where`; None is an empty cell
Wanted = str | bool | int | float | datetime | date | None


class Spelling(Frozen):
    """What is None is told from the file, where the file shows it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    encoding: str | None = None  # of text that is not Unicode
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    time_zone: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"abcd".decode(name or "ascii", "ignore")
        except (LookupError, ValueError) as error:
            raise ValueError("Name a code page, such as cp1250") from error
        return name

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError) as error:
            raise ValueError("Name a zone, such as Europe/Berlin") from error
        return name


class TableRules(Spelling):
    file: str | None = None  # within the data folder; * stands for any text
    sheet: str | None = None
    # None leaves one unread
    columns: dict[str, str | tuple[str, ...] | None] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    # only these rows are read
    where: dict[str, Wanted | tuple[Wanted, ...]] = Field(default_factory=dict)

    def headers_of(self, column: str) -> tuple[str, ...]:
        """Those that `columns` gives it."""
        given = self.columns.get(column)
        return (given,) if isinstance(given, str) else given or ()

    @property
    def mapped_headers(self) -> list[str]:
        return [header for column in self.columns for header in self.headers_of(column)]

    @field_validator("file")
    @classmethod
    def _inside(cls, file: str | None) -> str | None:
        if file is not None and (
            PurePath(file).anchor or ".." in PurePath(file).parts or not PurePath(file).parts
        ):
            raise ValueError(
                "Name a file inside the data folder, where the pipeline sees it change"
            )
        return file


def _check_count(column: Column, headers: int) -> None:
    if column.kind in (Kind.TIME, Kind.DATE) and headers > 2:
        raise ValueError(f"Give {column.name} one header, or two for a date and a time")
    if column.kind not in (Kind.TIME, Kind.DATE, Kind.TEXT) and headers > 1:
        raise ValueError(
            f"Give {column.name} one header: only an identifier, or a date and a time, can have several"
        )


class ReadRules(Spelling):
    max_set_aside: float = Field(default=0.05, ge=0, le=1)  # the share of the log's rows
    tables: dict[str, TableRules] = Field(default_factory=dict)

    @field_validator("tables")
    @classmethod
    def _known_names(cls, tables: dict[str, TableRules]) -> dict[str, TableRules]:
        for name, rules in tables.items():
            if name not in COLUMNS:
                raise ValueError(f"Replace {name!r} by one of {', '.join(COLUMNS)}")
            columns = {column.name: column for column in COLUMNS[name]}
            for key in (*rules.columns, *rules.units):
                if key not in columns:
                    raise ValueError(
                        f"Replace {key!r} in {name} by one of {', '.join(columns)}; your header goes after it"
                    )
                _check_count(columns[key], len(rules.headers_of(key)))
                if (
                    key in rules.units
                    and rules.units[key].lower().replace("³", "3") not in columns[key].units
                ):
                    raise ValueError(
                        f"Give {key} one of these units: {', '.join(columns[key].units) or 'none'}"
                    )
        return tables

    def of(self, table: str) -> TableRules:
        """The table's own settings, and the site's where it has none."""
        shared = self.model_dump(include=set(Spelling.model_fields))
        own = self.tables.get(table, TableRules(decimal="point" if table in OUR_RESULTS else None))
        return own.model_copy(
            update={key: getattr(own, key) or value for key, value in shared.items()}
        )
