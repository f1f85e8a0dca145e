"""Streams, measurements, results, charts, alarms, rejects and positions, and their views."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_tables()
    sqlite = op.get_bind().dialect.name == "sqlite"
    if not sqlite:
        # Room on each page lets the update of every commit leave the index alone.
        op.execute("ALTER TABLE stream_state SET (fillfactor = 40)")
    for name, query in _views(sqlite).items():
        op.get_bind().execute(sa.text(f"CREATE VIEW {name} AS {query}".replace(":", r"\:")))


def _views(sqlite: bool) -> dict[str, str]:
    def time(column: str) -> str:
        if not sqlite:
            return f"to_timestamp({column}::float8 / 1000000)"
        fraction = f"(({column} % 1000000 + 1000000) % 1000000)"
        seconds = f"({column} - {fraction}) / 1000000"
        return f"datetime({seconds}, 'unixepoch') || printf('.%06d', {fraction})"

    def figure(index: int) -> str:
        if sqlite:
            return f"json_extract(i.value, '$[{index}]')"
        return f"(i.value ->> {index})::float8"

    each_index = "json_each(r.indices)" if sqlite else "json_each(r.indices::json)"
    named = "JOIN stream_rows s ON s.id = r.stream_id"
    return {
        "streams": f"""
            SELECT s.name AS stream, r.seq, {time("r.time_us")} AS last_time,
                   {time("r.seen_us")} AS seen_time, r.result_seq, s.model, s.reason, s.source
            FROM stream_state r {named} WHERE r.seq > 0""",
        "measurements": f"""
            SELECT s.name AS stream, r.seq, {time("r.time_us")} AS time, r.value, r.n,
                   r.subgroup, r.event_id, r.tags
            FROM measurement_rows r {named}""",
        "results": f"""
            SELECT r.id, s.name AS stream, r.seq, {time("r.start_us")} AS start_time,
                   {time("r.end_us")} AS end_time, r.n, r.model, r.mean, r.sd, r.lsl, r.usl,
                   r.target, r.gate, r.estimate, r.lower_bound, r.upper_bound, r.required,
                   r.min_estimate, r.status, r.confidence, r.two_sided, r.reason, r.warnings,
                   r.details
            FROM result_rows r {named}""",
        "result_indices": f"""
            SELECT r.id AS result_id, i.key AS name, {figure(0)} AS estimate, {figure(1)} AS se,
                   {figure(2)} AS lower_bound, {figure(3)} AS upper_bound
            FROM result_rows r, {each_index} i""",
        "control_limits": f"""
            SELECT s.name AS stream, r.from_seq, r.chart, r.lcl, r.center, r.ucl, b.warning
            FROM control_limit_rows r {named}
            JOIN baseline_rows b ON b.stream_id = r.stream_id AND b.from_seq = r.from_seq""",
        "signals": f"SELECT s.name AS stream, r.seq, r.chart, r.rule FROM signal_rows r {named}",
        "changes": f"""
            SELECT s.name AS stream, r.seq, {time("r.time_us")} AS time, r.kind, r.description
            FROM change_rows r {named}""",
        "alarms": f"""
            SELECT id, stream, kind, raised_seq, {time("raised_us")} AS raised_time, cleared_seq,
                   {time("cleared_us")} AS cleared_time, message, severity, cleared_message,
                   {time("acked_us")} AS acked_time, acked_by, ack_note
            FROM alarm_rows""",
        "rejects": f"""
            SELECT source, position, reason, payload, id, {time("seen_us")} AS seen_time
            FROM reject_rows""",
        "positions": f"""
            SELECT source, position, accepted, duplicates, rejected, {time("seen_us")} AS seen_time
            FROM position_rows""",
    }


def _create_tables() -> None:
    op.create_table(
        "alarm_rows",
        sa.Column("id", ROW_ID, nullable=False),
        sa.Column("stream", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("severity", sa.Text(), nullable=False),
        sa.Column("raised_seq", sa.BigInteger(), nullable=True),
        sa.Column("raised_us", sa.BigInteger(), nullable=False),
        sa.Column("cleared_seq", sa.BigInteger(), nullable=True),
        sa.Column("cleared_us", sa.BigInteger(), nullable=True),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("cleared_message", sa.Text(), nullable=True),
        sa.Column("acked_us", sa.BigInteger(), nullable=True),
        sa.Column("acked_by", sa.Text(), nullable=True),
        sa.Column("ack_note", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "alarm_rows_open",
        "alarm_rows",
        ["stream", "kind"],
        unique=True,
        sqlite_where=sa.text("cleared_us IS NULL"),
        postgresql_where=sa.text("cleared_us IS NULL"),
    )
    op.create_index("alarm_rows_stream", "alarm_rows", ["stream", "id"], unique=False)
    op.create_table(
        "baseline_rows",
        sa.Column("stream_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("from_seq", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("first_seq", sa.BigInteger(), nullable=False),
        sa.Column("last_seq", sa.BigInteger(), nullable=False),
        sa.Column("warning", sa.Text(), nullable=True),
        sa.Column("frozen", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("stream_id", "from_seq"),
    )
    op.create_table(
        "change_rows",
        sa.Column("id", ROW_ID, nullable=False),
        sa.Column("stream_id", sa.Integer(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("time_us", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("change_rows_stream_seq", "change_rows", ["stream_id", "seq"], unique=False)
    op.create_table(
        "control_limit_rows",
        sa.Column("stream_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("from_seq", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("chart", sa.Text(), nullable=False),
        sa.Column("lcl", sa.Double(), nullable=True),
        sa.Column("center", sa.Double(), nullable=True),
        sa.Column("ucl", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("stream_id", "from_seq", "chart"),
    )
    op.create_table(
        "measurement_rows",
        sa.Column("stream_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("seq", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("time_us", sa.BigInteger(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("n", sa.Double(), nullable=True),
        sa.Column("subgroup", sa.Text(), nullable=True),
        sa.Column("event_id", sa.Text(), nullable=True),
        sa.Column("tags", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("stream_id", "seq"),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "measurement_rows_event_id",
        "measurement_rows",
        ["stream_id", "event_id"],
        unique=True,
        sqlite_where=sa.text("event_id IS NOT NULL"),
        postgresql_where=sa.text("event_id IS NOT NULL"),
    )
    op.create_table(
        "position_rows",
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("position", sa.Text(), nullable=False),
        sa.Column("accepted", sa.BigInteger(), nullable=False),
        sa.Column("duplicates", sa.BigInteger(), nullable=False),
        sa.Column("rejected", sa.BigInteger(), nullable=False),
        sa.Column("seen_us", sa.BigInteger(), nullable=False),
        sa.Column("health", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("source"),
    )
    op.create_table(
        "reject_rows",
        sa.Column("id", ROW_ID, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("seen_us", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("payload", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "result_rows",
        sa.Column("id", ROW_ID, nullable=False),
        sa.Column("stream_id", sa.Integer(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("start_us", sa.BigInteger(), nullable=False),
        sa.Column("end_us", sa.BigInteger(), nullable=False),
        sa.Column("n", sa.Integer(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("mean", sa.Double(), nullable=True),
        sa.Column("sd", sa.Double(), nullable=True),
        sa.Column("lsl", sa.Double(), nullable=True),
        sa.Column("usl", sa.Double(), nullable=True),
        sa.Column("target", sa.Double(), nullable=True),
        sa.Column("gate", sa.Text(), nullable=False),
        sa.Column("estimate", sa.Double(), nullable=True),
        sa.Column("lower_bound", sa.Double(), nullable=True),
        sa.Column("upper_bound", sa.Double(), nullable=True),
        sa.Column("required", sa.Double(), nullable=True),
        sa.Column("min_estimate", sa.Double(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("confidence", sa.Double(), nullable=False),
        sa.Column("two_sided", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("format", sa.Integer(), nullable=False),
        sa.Column("warnings", sa.Text(), nullable=False),
        sa.Column("indices", sa.Text(), nullable=False),
        sa.Column("details", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("result_rows_stream_seq", "result_rows", ["stream_id", "seq"], unique=True)
    op.create_table(
        "signal_rows",
        sa.Column("stream_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("seq", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("chart", sa.Text(), nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("stream_id", "seq", "chart", "rule"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "stream_rows",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("model", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("setup", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("stream_rows_name", "stream_rows", ["name"], unique=True)
    op.create_table(
        "stream_state",
        sa.Column("stream_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("result_seq", sa.BigInteger(), nullable=False),
        sa.Column("keep_from", sa.BigInteger(), nullable=False),
        sa.Column("time_us", sa.BigInteger(), nullable=True),
        sa.Column("seen_us", sa.BigInteger(), nullable=True),
        sa.Column("state", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("stream_id"),
    )
