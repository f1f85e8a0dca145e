"""The errors that pcistream raises on purpose. Each message names the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class PcistreamError(Exception):
    """A failure that is reported in one message, without a traceback. Commands exit with 1."""


class InputError(PcistreamError, ValueError):
    """A bad argument, config or input file. Commands exit with 2."""


class UnavailableError(PcistreamError):
    """A broker or database cannot be used just now.

    It ends a command at start-up; a running worker waits and tries again.
    """


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), names, n=1):
        return f'did you mean "{names[nearest[0]]}"?'
    return f"choose from {', '.join(sorted(names.values()))}" if names else "there are none"
