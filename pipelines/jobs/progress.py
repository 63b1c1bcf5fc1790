"""How a job reports on its work while it runs, without knowing who is listening."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pickwise.optimize.budget import Budget, Watch, unwatched
from pickwise.optimize.solving import Effort
from pickwise.pipelines.output.result import Output


class Progress:
    """A listener that shows nothing. The command line has a subclass that draws on the terminal."""

    def say(self, text: str) -> None:
        """Report something that has been done, or is about to be."""

    def note(self, text: str) -> None:
        """Warn of something that does not stop the work."""

    def fail(self, text: str) -> None:
        """Say why some work has no result."""

    def show(self, output: Output, folder: Path | None) -> None:
        """Say what a job has done, and that its files are in `folder`."""

    @contextmanager
    def step(self, label: str) -> Iterator[Watch]:
        """Mark a step that takes a while. The step may tell the watch how far it is."""
        yield unwatched

    @contextmanager
    def solving(self, label: str, effort: Effort) -> Iterator[Budget]:
        """Mark a solver's step, and give its budget.

        A subclass may set the budget's `interrupt`, to stop with the best result so far.
        """
        with self.step(label) as watch:
            yield Budget(effort.time_limit, effort.iterations, watch=watch)


SILENT = Progress()
