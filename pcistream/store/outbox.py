"""The outbox: alerts that wait for delivery."""

from collections.abc import Sequence

from sqlalchemy import Connection

from pcistream.config.alerts import Destination
from pcistream.engine.changes import AlarmChange


def enqueue(
    connection: Connection,
    destinations: Sequence[Destination],
    alarms: Sequence[tuple[int, AlarmChange]],
    now: int,
) -> None:
    """Queue alerts for these (alarm id, change) pairs, in the transaction that wrote them."""
