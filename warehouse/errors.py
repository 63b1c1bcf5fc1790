"""Faults in a user's input, each with its place and its remedy."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong. Rows count as a spreadsheet shows them, so the header is row 1."""

    problem: str
    remedy: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}{': ' if where else ''}{self.problem}. {self.remedy}".rstrip()


class InputError(Exception):
    """The input cannot be used. Holds every fault found, so that one round of edits mends them all."""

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
    return ", ".join(every[:most]) + (
        f" and {len(every) - most:,} more" if len(every) > most else ""
    )
