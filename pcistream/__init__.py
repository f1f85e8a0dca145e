"""Streaming statistical process control, with capability bounds that hold."""

from importlib import import_module
from typing import TYPE_CHECKING

from pcistream.errors import InputError, PcistreamError

if TYPE_CHECKING:
    from pcistream.registry import Registry
    from pcistream.study import Analyses, Analysis, analyze, analyze_many

# Loaded on first use, so that `pcistream --help` does not wait for numpy and scipy.
_LAZY = dict.fromkeys(["Analyses", "Analysis", "analyze", "analyze_many"], "pcistream.study")
_LAZY["Registry"] = "pcistream.registry"

__all__ = [
    "Analyses",
    "Analysis",
    "InputError",
    "PcistreamError",
    "Registry",
    "analyze",
    "analyze_many",
]


def __getattr__(name: str) -> object:
    if name in _LAZY:
        return globals().setdefault(name, getattr(import_module(_LAZY[name]), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
