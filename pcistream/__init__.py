"""Streaming statistical process control, with capability bounds that hold."""

from importlib import import_module

from pcistream.errors import InputError, PcistreamError

# Loaded on first use, so that `pcistream --help` does not wait for numpy and scipy.
_LAZY: dict[str, str] = {}

__all__ = ["InputError", "PcistreamError"]


def __getattr__(name: str) -> object:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
