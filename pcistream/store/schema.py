"""Brings a store's schema up to date."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, text

from pcistream.errors import InputError
from pcistream.store import outbox_tables, tables  # noqa: F401 (importing them fills the metadata)

METADATA = tables.metadata

_MIGRATION_LOCK = 0x7063_6973  # any number that all workers agree on


def _alembic() -> Config:
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "_migrations"
    folder = in_wheel if in_wheel.is_dir() else package.parent / "alembic"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def revisions() -> list[str]:
    """The revisions that this release knows, oldest first."""
    return [each.revision for each in ScriptDirectory.from_config(_alembic()).walk_revisions()][
        ::-1
    ]


def current_revision(connection: Connection) -> str | None:
    """The store's revision, or None if it is empty. A store from a newer release is refused."""
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in revisions():
        raise InputError(
            f'the store has schema revision "{revision}", which this release does not know: it '
            "was written by a newer pcistream, or by another program; upgrade pcistream"
        )
    return revision


def upgrade(connection: Connection) -> None:
    """Migrate inside the caller's write transaction. Of several callers, one does the work."""
    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
    current_revision(connection)
    config = _alembic()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
