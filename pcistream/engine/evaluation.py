"""The one path from windows to results, shared by streams and studies."""

from collections.abc import Sequence
from dataclasses import dataclass

from pcistream.plugin import Choice, Floats, History, Method, Specs, Windows
from pcistream.registry import Registry


@dataclass(frozen=True)
class Evaluation:
    """The results of k windows of one length, as columns. What is undefined is NaN."""

    n: int
    mean: Floats
    """(k,)"""
    sd: Floats
    """(k,)"""
    names: tuple[str, ...]
    """The indices that at least one window has."""
    indices: Floats
    """(k, len(names), 4): estimate, se, lower, upper. A NaN estimate: the row lacks that index."""
    gate: Floats
    """(k, 4): the same figures for the gate index."""
    min_estimate: Floats
    """(k,)"""
    status: list[str]
    warnings: list[tuple[str, ...]]
    details: dict[str, Floats | list[str | None]]
    """Further figures or words, each (k,)."""


def choose(registry: Registry, history: History, model: str) -> list[Choice]:
    """Each row's model: the one named, or for "auto" the one that the hooks choose."""
    raise NotImplementedError


def evaluate(
    registry: Registry,
    windows: Windows,
    specs: Specs,
    method: Method,
    choices: Sequence[Choice],
    index_sets: Sequence[tuple[str, ...] | None],
) -> Evaluation:
    """Evaluate each window under its own choice. A plugin that raises costs only its own rows."""
    raise NotImplementedError
