"""The seam for distribution models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

from pcistream.plugin.windows import Method, Specs, Windows
from pcistream.stats.arrays import Bools, Floats

Parameters: TypeAlias = Mapping[str, Floats]
"""A model's parameters by name: (k, 1) for estimates, (k, d) for d draws of each window."""


@dataclass(frozen=True)
class Bounds:
    """An index's standard error and one-sided bounds, each (k, 1); NaN where unknown."""

    se: Floats
    lower: Floats
    upper: Floats
    min_estimate: Floats | None = None
    """The smallest estimate that would prove `Specs.require`."""


@dataclass(frozen=True)
class Note:
    """A sentence about some of the windows."""

    rows: Bools
    """(k,): which windows it is about."""
    text: str | Callable[[int], str]
    """The sentence, or a function that writes it for a row."""


@dataclass(frozen=True)
class Fit:
    """A model's description of k windows, and of how uncertain that description is."""

    parameters: Parameters
    """The estimates; NaN for a window that cannot be fitted, with a note that says why."""
    draws: Callable[[], Parameters]
    """Fixed draws from the uncertainty about the parameters. Called only when needed."""
    closed_form: Callable[[str, Floats, Specs], Bounds | None] | None = None
    """Given an index's name and estimates, bounds that take the place of the draws."""
    autoregression: Floats | None = None
    """(k, p) AR coefficients of the values' normal scores; None for independent values."""
    notes: Sequence[Note] = ()
    details: Mapping[str, Floats | str] = field(default_factory=dict)
    """Further figures, each (k, 1), or words, to be shown and stored with the result."""


class Model(Protocol):
    """Fits batches of windows. A row's answer must not depend on the other rows.

    A model may have an attribute `Options`, a subclass of `pcistream.plugin.Options`; its values
    arrive as `method.options[name]`.
    """

    @property
    def name(self) -> str: ...

    @property
    def kind(self) -> Literal["gaussian", "percentile", "count"]:
        """Which indices and charts suit it."""

    def fit(self, windows: Windows, method: Method, settings: Mapping[str, Any]) -> Fit:
        """Fit every window. `settings` come from the `Choice`, and are empty if it was forced."""

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        """The value with a fraction `q` of the process below it."""

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        """The fraction of the process at or below `x`."""
