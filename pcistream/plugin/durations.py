"""Durations as people write them: `90s`, `8h`, `1h30m`."""

import re

from pcistream.errors import InputError

_UNITS = {"w": 604_800, "d": 86_400, "h": 3_600, "m": 60, "s": 1, "ms": 0.001}
_PART = r"(\d{1,12}(?:\.\d{1,9})?)\s*(ms|[wdhms])\s*"
_LONGEST = 100 * 365 * 86_400


def parse_duration(text: object) -> float:
    """Seconds in a duration such as `8h`. A bare number is a number of seconds."""
    seconds = 0.0
    if isinstance(text, int | float) and not isinstance(text, bool):
        seconds = float(text)
    elif isinstance(text, str) and re.fullmatch(f"(?:{_PART})+", text.strip()):
        seconds = sum(float(count) * _UNITS[unit] for count, unit in re.findall(_PART, text))
    if not 0.001 <= seconds <= _LONGEST:
        raise InputError(
            f"{text!r} is not a duration between 1 ms and 100 years; "
            'write one like "90s", "15m", "8h" or "30d"'
        )
    return seconds


def format_duration(seconds: float) -> str:
    """A duration in its two largest units, such as `2h 5m`."""
    parts: list[str] = []
    left = round(seconds)
    for unit in "dhms":
        count, left = divmod(left, int(_UNITS[unit]))
        if count or parts:
            parts.append(f"{count}{unit}" if count else "")
    return " ".join(parts[:2]).strip() or f"{seconds:.2g}s"
