"""Pieces that the readers' messages share."""

from collections.abc import Iterable


def option(key: str, value: str) -> str:
    """An option as a flag and as a config key, since a reader cannot tell which is in use."""
    flag = value if value.replace("/", "").isalnum() else f'"{value}"'
    return f'--{key.replace("_", "-")} {flag} ({key} = "{value}" in a config)'


def quoted(text: str) -> str:
    """A cell in quotes, cut short if it is long."""
    text = text.strip()
    return f'"{text[:40]}..."' if len(text) > 40 else f'"{text}"'


def listed(names: Iterable[str]) -> str:
    """The first few of some names, in quotes."""
    names = list(names)
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return ", ".join(map(quoted, names[:8])) + more
