"""Time zones as people name them in a config or a flag."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from pcistream.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?")


def parse_timezone(name: str) -> tzinfo:
    """The zone with an IANA name such as Europe/Berlin, or a fixed offset such as +01:00."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if found := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'unknown timezone "{name}"; use a name such as Europe/Berlin, or an offset such as '
            "+01:00"
        ) from None
