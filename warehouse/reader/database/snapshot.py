"""One read-only transaction, in which all queries see the database as it was at one moment."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy
import sqlparse
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.reader.database.address import Address
from pickwise.warehouse.reader.database.cells import Rows, cells_of
from pickwise.warehouse.table import Table

CHUNK_ROWS = 20_000
SQLITE_STEPS_BETWEEN_CHECKS = 100_000

_MYSQL_SNAPSHOT = (
    "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ",
    "START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
)
# By kind of database, what begins the transaction. Any other kind begins its usual one.
BEGINNINGS = {
    "postgresql": (
        "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
        "SET LOCAL statement_timeout = {limit_ms}",
    ),
    "sqlite": ("PRAGMA query_only = ON", "BEGIN"),
    "mysql": ("SET SESSION max_execution_time = {limit_ms}", *_MYSQL_SNAPSHOT),
    "mariadb": ("SET SESSION max_statement_time = {limit_s}", *_MYSQL_SNAPSHOT),
    "oracle": ("SET TRANSACTION READ ONLY",),
}


@dataclass
class Snapshot:
    """The open transaction. `is_abandoned` tells it when nobody waits for its answers any more."""

    connection: sqlalchemy.Connection
    address: Address
    limit_s: float
    is_abandoned: Callable[[], bool]
    deadline: float = math.inf  # of the query that is running

    def must_stop(self) -> bool:
        """Whether the running query is past its limit, or not wanted."""
        return time.monotonic() >= self.deadline or self.is_abandoned()

    def ask(self, table: str, query: str) -> Table:
        """The cells that this table's query gives."""
        source = f"the query for {table}"
        setting = f"input.tables.{table}.query"
        statement = _single_select(query, source, setting)
        self.deadline = time.monotonic() + self.limit_s
        try:
            with self._failing_alone(), self._stream(statement) as result:
                return cells_of(self._chunks(result), list(result.keys()), source)
        except (SQLAlchemyError, TimeoutError) as error:
            reason = self.address.explain(error)
        if self.connection.invalidated:
            raise _LostConnectionError(reason)
        if self.must_stop():
            raise _too_slow(source, self.limit_s)
        raise InputError(
            Fault(f"the database refused it ({reason})", f"Correct {setting}.", source)
        )

    def _failing_alone(self) -> sqlalchemy.NestedTransaction | nullcontext[None]:
        """After a failed query, PostgreSQL refuses all others unless there was a savepoint."""
        is_postgresql = self.connection.dialect.name == "postgresql"
        return self.connection.begin_nested() if is_postgresql else nullcontext()

    def _stream(self, statement: str) -> sqlalchemy.CursorResult[tuple[object, ...]]:
        """The rows stay on the server until they are fetched. A % or a : stands for itself."""
        options = {"stream_results": True, "max_row_buffer": CHUNK_ROWS, "no_parameters": True}
        return self.connection.exec_driver_sql(statement, execution_options=options)

    def _chunks(self, result: sqlalchemy.CursorResult[tuple[object, ...]]) -> Iterator[Rows]:
        while rows := result.fetchmany(CHUNK_ROWS):
            if self.must_stop():
                raise TimeoutError
            yield rows


class _LostConnectionError(Exception):
    """It ends the snapshot, as a new connection would see other data."""


def _too_slow(source: str, limit_s: float) -> InputError:
    problem = f"the database has not answered in full within {limit_s:g} s"
    remedy = "Ask for fewer rows, or raise input.query_limit_s."
    return InputError(Fault(problem, remedy, source))


@contextmanager
def snapshot_of(
    address: Address, limit_s: float, is_abandoned: Callable[[], bool]
) -> Iterator[Snapshot]:
    """Connect and begin. The transaction is never committed."""
    engine = _engine(address)
    try:
        connection = engine.connect()
    except (SQLAlchemyError, TypeError, ValueError) as error:  # the last two for unknown options
        remedy = "Check the URL, and that the database is up."
        raise address.fault(f"it cannot be reached ({address.explain(error)})", remedy) from None

    snapshot = Snapshot(connection, address, limit_s, is_abandoned)
    try:
        _begin(snapshot)
        yield snapshot
    except (SQLAlchemyError, _LostConnectionError) as error:
        problem = f"the connection failed while reading ({address.explain(error)})"
        raise address.fault(problem, "Run this again once the database is up.") from None
    finally:
        with suppress(SQLAlchemyError):
            connection.close()


def _engine(address: Address) -> sqlalchemy.Engine:
    try:
        url = sqlalchemy.make_url(address.url)
    except (ArgumentError, ValueError):
        raise address.malformed() from None
    from_password_on = address.url.split(":", maxsplit=2)[-1]
    if url.password is not None and from_password_on.count("@") > 1:
        # The rest of the password would be taken for the host, and be shown as that.
        raise address.malformed()
    if url.get_backend_name() == "sqlite" and "uri" not in url.query:
        # Otherwise a wrong path would make a new, empty database.
        file = Path(url.database or "").absolute().as_uri()
        url = url.set(database=file).update_query_dict({"mode": "ro", "uri": "true"})
    try:
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except (ImportError, NoSuchModuleError) as error:
        problem = f"there is no driver for it ({address.explain(error)})"
        remedy = "Install one and name it in the URL, as in postgresql+psycopg or mysql+pymysql."
        raise address.fault(problem, remedy) from None
    except (ArgumentError, ValueError):
        raise address.malformed() from None


def _begin(snapshot: Snapshot) -> None:
    connection = snapshot.connection
    kind = (
        "mariadb" if getattr(connection.dialect, "is_mariadb", False) else connection.dialect.name
    )
    limits = {
        "limit_s": math.ceil(snapshot.limit_s),
        "limit_ms": math.ceil(1000 * snapshot.limit_s),
    }
    for statement in BEGINNINGS.get(kind, ()):
        connection.exec_driver_sql(statement.format(**limits))
    if kind == "sqlite":  # it has no server to keep the time
        connection.connection.set_progress_handler(snapshot.must_stop, SQLITE_STEPS_BETWEEN_CHECKS)


def _single_select(query: str, source: str, setting: str) -> str:
    """A second statement could end the read-only transaction, and a third could then write."""
    statements = sqlparse.split(sqlparse.format(query, strip_comments=True), strip_semicolon=True)
    first_word = "".join(statements[:1]).lstrip("( \t\n").lower()
    if len(statements) != 1 or not first_word.startswith(("select", "with")):
        problem = "this is not a single SELECT, and pickwise only reads"
        raise InputError(Fault(problem, f"Correct {setting}.", source))
    return statements[0]
