"""The outbox, its destinations and silences, and their views."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_tables()
    for name, query in _views(op.get_bind().dialect.name == "sqlite").items():
        op.get_bind().execute(sa.text(f"CREATE VIEW {name} AS {query}".replace(":", r"\:")))


def downgrade() -> None:
    for view in ("deliveries", "silences"):
        op.execute(f"DROP VIEW {view}")
    for table in ("outbox_rows", "destination_rows", "silence_rows"):
        op.drop_table(table)


def _views(sqlite: bool) -> dict[str, str]:
    def time(column: str) -> str:
        if not sqlite:
            return f"to_timestamp({column}::float8 / 1000000)"
        return f"datetime({column} / 1000000, 'unixepoch') || printf('.%06d', {column} % 1000000)"

    return {
        "deliveries": f"""
            SELECT o.id, o.alarm_id, a.stream, a.kind,
                   CASE WHEN o.raised THEN 'raised' ELSE 'cleared' END AS alert,
                   o.destination, o.state, o.attempts, {time("o.queued_us")} AS queued_time,
                   {time("o.tried_us")} AS tried_time, o.detail
            FROM outbox_rows o JOIN alarm_rows a ON a.id = o.alarm_id""",
        "silences": f"""
            SELECT id, pattern, kind, {time("start_us")} AS start_time,
                   {time("end_us")} AS end_time, author, note
            FROM silence_rows""",
    }


def _create_tables() -> None:
    op.create_table(
        "outbox_rows",
        sa.Column("id", ROW_ID, primary_key=True),
        sa.Column("alarm_id", sa.BigInteger(), nullable=False),
        sa.Column("destination", sa.Text(), nullable=False),
        sa.Column("raised", sa.Boolean(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("queued_us", sa.BigInteger(), nullable=False),
        sa.Column("due_us", sa.BigInteger(), nullable=False),
        sa.Column("tried_us", sa.BigInteger()),
        sa.Column("notice", sa.Text()),
        sa.Column("detail", sa.Text()),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "outbox_rows_alarm", "outbox_rows", ["alarm_id", "destination", "raised"], unique=True
    )
    op.create_index("outbox_rows_state", "outbox_rows", ["state", "destination", "id"])
    op.create_table(
        "destination_rows",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("holder", sa.Text()),
        sa.Column("lease_us", sa.BigInteger(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("paused_us", sa.BigInteger(), nullable=False),
        sa.Column("asked_us", sa.BigInteger(), nullable=False),
        sa.Column("burst_us", sa.BigInteger(), nullable=False),
        sa.Column("burst", sa.Integer(), nullable=False),
        sa.Column("resend_us", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "silence_rows",
        sa.Column("id", ROW_ID, primary_key=True),
        sa.Column("pattern", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text()),
        sa.Column("start_us", sa.BigInteger(), nullable=False),
        sa.Column("end_us", sa.BigInteger(), nullable=False),
        sa.Column("author", sa.Text()),
        sa.Column("note", sa.Text()),
        sqlite_autoincrement=True,
    )
