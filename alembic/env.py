"""Runs the migrations on the connection that pcistream hands in, or on `-x url=...`."""

from pathlib import Path

from alembic import context
from sqlalchemy import Connection, create_engine

from pcistream.config.loading import store_url
from pcistream.store.schema import METADATA


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=METADATA, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if (given := context.config.attributes.get("connection")) is not None:
    migrate(given)
else:
    url = context.get_x_argument(as_dictionary=True).get("url", "sqlite:///pcistream.db")
    with create_engine(store_url(url, Path.cwd())).begin() as connection:
        migrate(connection)
