"""Where each of a site's tables comes from: a query, or files."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from pickwise.warehouse.reader.database.answers import Answers
from pickwise.warehouse.reader.finding import files_at, find_table
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.reader.tables import FORGETFUL, Memory, read_table, table_of_cells
from pickwise.warehouse.table import Table


@dataclass(frozen=True)
class Origins:
    """A file that is named in `elsewhere` goes before a query, and that before the folder."""

    folder: Path
    elsewhere: Mapping[str, Path]
    rules: ReadRules
    answers: Answers

    def files(self, name: str) -> list[Path]:
        """The files that hold this table. There are none if it is absent, or has a query."""
        if name in self.elsewhere:
            return files_at(self.elsewhere[name])
        return [] if name in self.answers else find_table(self.folder, name, self.rules)

    def read(self, name: str, leave_faulty: bool, memory: Memory = FORGETFUL) -> Table | None:
        """The table, or None if the site lacks it. Raises with every fault in it."""
        if name in self.answers:
            return table_of_cells(self.answers.cells(name), name, self.rules, leave_faulty)
        paths = self.files(name)
        return read_table(paths, name, self.rules, leave_faulty, memory) if paths else None


@contextmanager
def origins_of(
    names: Iterable[str], folder: Path, rules: ReadRules, elsewhere: Mapping[str, Path]
) -> Iterator[Origins]:
    """The origins of these tables. Their queries are put to the database at once, in this order."""
    queried = [name for name in names if name not in elsewhere and rules.of(name).query]
    with closing(Answers(queried, rules)) as answers:
        yield Origins(folder, elsewhere, rules, answers)
