"""Databases for the tests: an SQLite file, and a PostgreSQL server that they start on loopback."""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest

PASSWORD = "s3cr3t p@ss/w%rd"
VARIABLE = "WMS_URL"


class SQLite:
    def __init__(self, path):
        self.path = path
        self.url = f"sqlite:///{path}"
        self.execute("PRAGMA journal_mode = WAL")  # so that a reader holds up no writer

    def execute(self, script):
        with closing(sqlite3.connect(self.path)) as connection:
            connection.executescript(script)


class PostgreSQL:
    """Root may not run the server, so for root it runs as `nobody`."""

    def __init__(self, programs, folder):
        self.programs = programs
        self.folder = folder
        self.user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        with socket.create_server(("127.0.0.1", 0)) as free:
            _, self.port = free.getsockname()
        self.address = f"wms:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/postgres"
        self.url = f"postgresql+psycopg://{self.address}"

        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        access = ("--username=wms", "--pwfile=password", "--auth=scram-sha-256")
        self._call("initdb", *access, "--encoding=UTF8", "--no-locale", "--no-sync", "data")
        with (folder / "data/postgresql.conf").open("a") as settings:
            settings.write(f"port = {self.port}\nlisten_addresses = '127.0.0.1'\nfsync = off\n")
            settings.write("unix_socket_directories = ''\ntimezone = 'America/New_York'\n")

    def start(self):
        self._call("pg_ctl", "start", "--wait", "--pgdata=data", "--log=log")

    def crash(self):
        self._call("pg_ctl", "stop", "--wait", "--pgdata=data", "--mode=immediate")

    def execute(self, script):
        with psycopg.connect(f"postgresql://{self.address}", autocommit=True) as connection:
            cursor = connection.execute(script)
            return cursor.fetchall() if cursor.description else None

    def export_csv(self, query, path):
        """Have the server itself write a query's answer as CSV."""
        with psycopg.connect(f"postgresql://{self.address}") as connection:
            command = f"COPY ({query}) TO STDOUT WITH (FORMAT csv, HEADER)"
            with connection.cursor().copy(command) as copy:
                path.write_bytes(b"".join(map(bytes, copy)))

    def _call(self, name, *arguments):
        command = [self.programs / name, *arguments]
        subprocess.run(
            command, cwd=self.folder, user=self.user, stdout=subprocess.DEVNULL, check=True
        )


@contextmanager
def running_postgresql():
    """Debian keeps the server's programs off PATH."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found):
        assert not os.environ.get("PICKWISE_TESTS_REQUIRE_POSTGRESQL"), "initdb is missing"
        pytest.skip("there is no PostgreSQL server to start: install one, or put initdb on PATH")
    with tempfile.TemporaryDirectory() as folder:
        server = PostgreSQL(Path(next(filter(None, found))).resolve().parent, Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.crash()
