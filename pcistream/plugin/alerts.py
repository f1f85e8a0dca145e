"""The seam for alerters."""

from typing import Protocol

from pcistream.plugin.options import Options


class Alerter(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def Options(self) -> type[Options]: ...
