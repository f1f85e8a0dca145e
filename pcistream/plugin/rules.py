"""The seam for control charts and shift detectors."""

from typing import Protocol


class Rule(Protocol):
    @property
    def name(self) -> str: ...
