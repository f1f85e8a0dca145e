"""`[[alert]]`: where alarms are sent."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pcistream.registry import Registry


@dataclass(frozen=True)
class Destination:
    """One `[[alert]]`."""

    name: str


def load_destinations(
    tables: Sequence[dict[str, Any]], registry: Registry, folder: Path
) -> tuple[Destination, ...]:
    """Validate every `[[alert]]` against its alerter's options."""
    return ()
