"""Ask the database for several tables, one after the other, in a thread of their own.

So the first answers can be put to use while a long log is still coming, the transaction is short,
and a server that falls silent cannot hold the program up.
"""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait

from pickwise.warehouse.errors import InputError
from pickwise.warehouse.reader.database.address import Address
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.table import Table

GRACE_S = 2  # for the server's own word on a query that is past its limit
POLL_S = 0.2  # Windows notices Ctrl-C only between waits


class Answers:
    """The answers to the queries of these tables. With none, there is no connection."""

    def __init__(self, names: Sequence[str], rules: ReadRules) -> None:
        self._rules = rules
        self._answers: dict[str, Future[Table]] = {name: Future() for name in names}
        self._abandoned = threading.Event()
        self._last_heard = time.monotonic()
        if names:
            threading.Thread(target=self._ask_all, daemon=True).start()

    def __contains__(self, name: str) -> bool:
        return name in self._answers

    def cells(self, name: str) -> Table:
        """Wait for this table's answer, or raise why there is none."""
        answer = self._answers[name]
        limit_s = self._rules.query_limit_s
        while not answer.done():
            if time.monotonic() - self._last_heard > limit_s + GRACE_S:
                problem = f"it has been silent for {limit_s:g} s"
                remedy = "Check that it is up and can be reached, or raise input.query_limit_s."
                raise self._address().fault(problem, remedy)
            wait([answer], POLL_S)
        return answer.result()

    def close(self) -> None:
        """Stop asking."""
        self._abandoned.set()

    def _address(self) -> Address:
        return Address.named(self._rules.database_env or "")

    def _ask_all(self) -> None:
        from pickwise.warehouse.reader.database.snapshot import snapshot_of  # brings SQLAlchemy

        limit_s = self._rules.query_limit_s
        try:
            with snapshot_of(self._address(), limit_s, self._abandoned.is_set) as snapshot:
                for name, answer in self._answers.items():
                    if self._abandoned.is_set():
                        return
                    self._last_heard = time.monotonic()
                    try:
                        answer.set_result(snapshot.ask(name, self._rules.of(name).query or ""))
                    except InputError as error:
                        answer.set_exception(error)
        except InputError as error:
            self._fail_the_rest(error)
        except Exception as error:  # drivers raise errors of their own, which may hold the URL
            address = self._address()
            problem = f"it cannot be read ({address.explain(error)})"
            self._fail_the_rest(address.fault(problem, "Check the URL and the queries."))

    def _fail_the_rest(self, error: InputError) -> None:
        for answer in self._answers.values():
            if not answer.done():
                answer.set_exception(error)
