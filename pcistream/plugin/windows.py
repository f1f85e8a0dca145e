"""What models, indices and rules are given: batches of windows, their specs and the method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

import numpy as np

from pcistream.errors import InputError
from pcistream.plugin.options import Options
from pcistream.stats.arrays import Floats, Ints


@dataclass(frozen=True)
class Windows:
    """k windows of n finite measurements each, oldest first. Every array is (k, n)."""

    values: Floats
    subgroups: Ints | None = None
    """Each value's subgroup, numbered along the row from 0 without gaps; None for individuals."""
    sizes: Floats | None = None
    """Units inspected for each count; None when the events carry no `n`."""

    def take(self, rows: Ints) -> "Windows":
        """The given rows alone."""
        return Windows(
            self.values[rows],
            None if self.subgroups is None else self.subgroups[rows],
            None if self.sizes is None else self.sizes[rows],
        )


@dataclass(frozen=True)
class Spec:
    """What one characteristic has to meet. A natural boundary is not a spec limit."""

    lsl: float | None = None
    usl: float | None = None
    target: float | None = None
    lower_boundary: float | None = None
    upper_boundary: float | None = None
    require: float | None = 1.33

    @classmethod
    def checked(
        cls,
        lsl: float | None = None,
        usl: float | None = None,
        target: float | None = None,
        lower_boundary: float | None = None,
        upper_boundary: float | None = None,
        require: float | str | None = 1.33,
    ) -> Self:
        """A spec from what a user gave, or an `InputError` that names the values at odds."""
        if lsl is not None and usl is not None and lsl >= usl:
            raise InputError(f"lsl {lsl} is not below usl {usl}; are they swapped?")
        return cls(lsl, usl, target, lower_boundary, upper_boundary, float(require or 1.33))


@dataclass(frozen=True)
class Specs:
    """The specs of k windows, as (k, 1) columns that broadcast over draws. Absent is NaN."""

    lsl: Floats
    usl: Floats
    target: Floats
    lower_boundary: Floats
    upper_boundary: Floats
    require: Floats

    @classmethod
    def of(cls, specs: Sequence[Spec]) -> Self:
        """One row for each spec."""
        columns = ([getattr(spec, each.name) for spec in specs] for each in fields(cls))
        return cls(*(np.array(column, dtype=np.float64)[:, None] for column in columns))

    def take(self, rows: Ints) -> "Specs":
        """The given rows alone."""
        return Specs(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True)
class Method:
    """How windows are to be evaluated."""

    confidence: float = 0.95
    two_sided: bool = False
    gate: str = "Ppk"
    within: Literal["auto", "moving_range", "range", "sbar", "pooled"] = "auto"
    quantiles: tuple[float, float] = (0.00135, 0.99865)
    opportunities: float = 1.0
    """Opportunities for a nonconformity in one unit, for DPMO."""
    index_sets: tuple[str, ...] | None = None
    """None leaves the choice to the `choose_index_sets` hook."""
    options: Mapping[str, Options] = field(default_factory=dict, hash=False)
    """The validated options of every model and rule that declares some, by its name."""

    @property
    def level(self) -> float:
        """The confidence of each single bound."""
        return (1 + self.confidence) / 2 if self.two_sided else self.confidence


@dataclass(frozen=True)
class Candidate:
    """A model, and what its `fit` should know beyond the window, such as an AR order."""

    model: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Plain JSON values, because a stream's choice is stored."""


@dataclass(frozen=True)
class Choice:
    """The model chosen for a characteristic.

    A stream records a change, and takes new control limits, when `model` or `variant` differs
    from the choice in force. The other fields may be refreshed at any review.
    """

    model: str
    reason: str
    """One plain sentence."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """As `Candidate.settings`."""
    variant: str = ""
    """A form of the model that needs other charts, such as "autocorrelated"."""
    rivals: tuple[Candidate, ...] = ()
    """Models that fit about as well. Each bound is the most cautious among them all."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class History:
    """The recent measurements of k characteristics, for the hooks that choose."""

    names: Sequence[str]
    windows: Windows
    """For a stream, up to its `history` newest measurements; for a study, all of them."""
    window: int
    """How many measurements each result is computed from."""
    specs: Specs
    method: Method
    current: Sequence[Choice | None]
    """The choice in force; None in a study and at a stream's first result."""
    models: Sequence[str]
    """The names of the models that are loaded."""

    def take(self, rows: Ints) -> "History":
        """The given rows alone."""
        return History(
            [self.names[row] for row in rows],
            self.windows.take(rows),
            self.window,
            self.specs.take(rows),
            self.method,
            [self.current[row] for row in rows],
            self.models,
        )
