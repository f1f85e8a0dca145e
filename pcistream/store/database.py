"""Connections to SQLite or PostgreSQL, set up so that both behave alike."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, create_engine, event, exc

from pcistream.errors import InputError, PcistreamError, UnavailableError
from pcistream.store import schema

_LOCK_WAIT_SECONDS = 10

# A worker that freezes inside a transaction holds row locks, so the server ends it after this.
_FROZEN_AFTER = "30s"

_POSTGRES_DEFAULTS = {
    "application_name": "pcistream",
    "client_encoding": "utf8",
    "connect_timeout": "10",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
}


class Database:
    """A store's connections. Safe to share between threads.

    A failure that waiting may cure, such as a lost connection, a lock or a full disk, is raised
    as `UnavailableError`.
    """

    def __init__(self, url: URL) -> None:
        self.url = url
        self.sqlite = url.get_backend_name() == "sqlite"
        if self.sqlite:
            arguments: dict[str, Any] = {"timeout": _LOCK_WAIT_SECONDS}
        else:
            arguments = {k: v for k, v in _POSTGRES_DEFAULTS.items() if k not in url.query}
        self.engine = create_engine(
            url, connect_args=arguments, hide_parameters=True, pool_pre_ping=not self.sqlite
        )
        event.listen(self.engine, "connect", _set_up_sqlite if self.sqlite else _set_up_postgres)
        self._driver = self.engine.dialect.loaded_dbapi

    @classmethod
    def open(cls, url: URL, *, migrate: bool = False) -> Self:
        """Connect to a store that is up to date, or with `migrate` make it so."""
        database = cls(url)
        try:
            revision = database.revision()
            if revision == schema.revisions()[-1]:
                return database
            if migrate:
                database.upgrade()
                return database
            if revision is None:
                raise InputError(
                    f"the store {database} is empty; `pcistream run` or `pcistream db upgrade` "
                    "sets it up"
                )
            raise InputError(
                f"the store {database} is from an earlier release; run `pcistream db upgrade`"
            )
        except BaseException:
            database.close()
            raise

    def __str__(self) -> str:
        """Where the store is, without secrets."""
        if self.sqlite:
            return str(self.url.database)
        url = self.url
        return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()

    def revision(self) -> str | None:
        """The schema revision, or None for a store that is empty. Creates nothing."""
        if self.sqlite:
            path = Path(str(self.url.database))
            if not path.parent.is_dir():
                raise InputError(f"the store's folder {path.parent} does not exist; create it")
            if not path.exists():
                return None
        with self.read() as connection:
            return schema.current_revision(connection)

    def upgrade(self) -> None:
        """Create or migrate the schema."""
        if self.sqlite:
            with self._connection() as connection:
                _use_write_ahead_log(connection)
        with self.write() as connection:
            schema.upgrade(connection)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A transaction for reading. It never blocks a writer."""
        with self._connection() as connection:
            if self.sqlite:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that commits when the block ends without an error."""
        with self._connection() as connection:
            if self.sqlite:
                _begin_writing(connection)
            else:
                connection.begin()
            yield connection
            connection.commit()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.DBAPIError, self._driver.Error) as error:
            cause = error.orig if isinstance(error, exc.DBAPIError) else error
            lines = str(cause).strip().splitlines() or [type(cause).__name__]
            message = f"the store {self} cannot be used: {lines[0]}"
            driver = self._driver
            passing = driver.OperationalError | driver.InterfaceError | driver.InternalError
            raise (UnavailableError if isinstance(cause, passing) else PcistreamError)(
                message
            ) from error


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # the driver would begin too late, and not before DDL
    connection.execute("PRAGMA synchronous = FULL")  # a source is told once a commit returns
    connection.execute("PRAGMA cache_size = -65536")
    connection.execute("PRAGMA wal_autocheckpoint = 16384")
    connection.execute("PRAGMA journal_size_limit = 268435456")


def _set_up_postgres(connection: Any, _: object) -> None:
    connection.execute(f"SET idle_in_transaction_session_timeout = '{_FROZEN_AFTER}'")
    connection.execute("SET TIME ZONE 'UTC'")
    connection.execute("SET jit = off")  # compiling takes longer than any of our queries
    connection.commit()


def _use_write_ahead_log(connection: Connection) -> None:
    _when_free(connection, "PRAGMA journal_mode = WAL")


def _begin_writing(connection: Connection) -> None:
    _when_free(connection, "BEGIN IMMEDIATE")


def _when_free(connection: Connection, statement: str) -> None:
    """Run a statement that needs SQLite's write lock.

    SQLite's own wait backs off to one try in 100 ms, which can keep missing the gaps between a
    busy worker's commits, and it does not wait at all to change the journal mode.
    """
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    connection.exec_driver_sql("PRAGMA busy_timeout = 2")
    try:
        while True:
            try:
                connection.exec_driver_sql(statement).close()
                return
            except exc.OperationalError as error:
                code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
                if code != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.002)
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {_LOCK_WAIT_SECONDS * 1000}")
