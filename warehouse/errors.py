"""Faults in a user's input, each with its place and its remedy."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

LONGEST_ERROR = 200  # characters


@dataclass(frozen=True)
class Fault:
    """One thing wrong. Rows count as a spreadsheet shows them, so the header is row 1."""

    problem: str
    remedy: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            f"row {self.row}" if self.row else None,
            f"column {self.column}" if self.column else None,
        ]
        where = ", ".join(filter(None, place))
        message = f"{self.problem}. {self.remedy}".rstrip()
        return f"{where}: {message}" if where else message


class InputError(Exception):
    """The input cannot be used. Holds every fault found, so that all can be mended at once."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refuse(faults: Iterable[Fault]) -> None:
    """Raise if there is any fault."""
    if found := tuple(faults):
        raise InputError(*found)


@contextmanager
def collecting(faults: list[Fault]) -> Iterator[None]:
    """Add the faults raised in the block to `faults`, and carry on after it."""
    try:
        yield
    except InputError as error:
        faults.extend(error.faults)


def some_of(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    every = list(map(str, names))
    named = ", ".join(every[:most])
    if len(every) > most:
        return f"{named} and {len(every) - most:,} more"
    return named


def first_line(error: BaseException) -> str:
    """As much of a library's error as fits in a sentence of ours."""
    return str(error).partition("\n")[0][:LONGEST_ERROR]
