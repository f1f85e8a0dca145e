import sqlite3
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from sqlalchemy import create_engine

from pcistream.config.loading import store_url
from pcistream.errors import InputError, UnavailableError
from pcistream.store.database import Database


def test_a_pool_that_has_run_dry_is_worth_waiting_for(tmp_path, monkeypatch):
    small = partial(create_engine, pool_size=1, max_overflow=0, pool_timeout=0.01)
    monkeypatch.setattr("pcistream.store.database.create_engine", small)
    with Database(store_url("sqlite:///store.db", tmp_path)) as database, ExitStack() as held:
        held.enter_context(database.read())
        with pytest.raises(UnavailableError, match="every connection to it is busy"):
            held.enter_context(database.read())


def test_a_sqlite_without_returning_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(InputError, match=r"needs 3\.35"):
        Database(store_url("sqlite:///store.db", tmp_path))


def test_a_transaction_sees_later_commits_whatever_the_servers_default(postgres_url):
    url = store_url(postgres_url, Path())
    with Database(url) as database, database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE parts (id int)")
        connection.exec_driver_sql(
            f"ALTER DATABASE {url.database} SET default_transaction_isolation = 'repeatable read'"
        )
    with Database(url) as database, database.write() as waiting:
        assert waiting.exec_driver_sql("SELECT count(*) FROM parts").scalar() == 0
        with database.write() as other:
            other.exec_driver_sql("INSERT INTO parts VALUES (1)")
        assert waiting.exec_driver_sql("SELECT count(*) FROM parts").scalar() == 1
