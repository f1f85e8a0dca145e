"""Runs the rule plugins of many streams at once. The engine keeps their state as rows of floats."""

from collections.abc import Sequence
from dataclasses import dataclass

from pcistream.config.characteristics import Characteristic
from pcistream.plugin import Bools, Choice, Floats, Ints, Specs, Windows
from pcistream.registry import Registry


@dataclass(frozen=True)
class Limit:
    """One chart's frozen limits."""

    chart: str
    lcl: float | None
    center: float | None
    ucl: float | None


@dataclass(frozen=True)
class Frozen:
    """What k baselines gave."""

    ready: Bools
    """(k,): False where the baseline is not usable yet. The engine tries again later."""
    state: Floats
    """(k, width): frozen figures and running sums, ready to scan the value after the baseline."""
    limits: Sequence[Sequence[Limit]]
    warnings: Sequence[str | None]
    """Why each baseline is doubtful, such as being unstable."""
    signals: "Sequence[Signals]"
    """The signals inside the baselines themselves."""


@dataclass(frozen=True)
class Points:
    """The next measurements of k streams, as (k, m) arrays. Row i has `counts[i]` real columns."""

    values: Floats
    """The padding repeats the row's last real value."""
    counts: Ints
    opens: Bools | None
    """Where a new subgroup begins; None for individuals."""
    sizes: Floats | None
    specs: Specs


@dataclass(frozen=True)
class Signals:
    """Where one rule fired on one chart."""

    chart: str
    rule: str
    rows: Ints
    columns: Ints
    """A subgroup's signal is at its last value, which is column -1 if that came before."""


@dataclass(frozen=True)
class Transition:
    """An alarm raised or cleared by the measurement at (row, column)."""

    row: int
    column: int
    kind: str
    raised: bool
    text: str
    """A clause with the numbers, such as "the mean has moved up by 0.012"."""
    since: int = 0
    """How many measurements earlier the trouble seems to have begun."""


@dataclass(frozen=True)
class Findings:
    signals: Sequence[Signals]
    transitions: Sequence[Transition]


class Charting:
    """The charts of the streams that share chart settings, a model and a layout."""

    signature: str
    """Changes whenever a stored state could not be continued, which forces a new baseline."""
    width: int

    def __init__(
        self, registry: Registry, settings: Characteristic, choice: Choice, grouped: bool
    ) -> None:
        """Depends only on `choice.model` and `choice.variant`, and not on the spec."""
        raise NotImplementedError

    def freeze(self, baselines: Windows, specs: Specs, choices: Sequence[Choice]) -> Frozen:
        """Take limits from baselines, or from the config. Never raises for a plugin's fault."""
        raise NotImplementedError

    def scan(self, state: Floats, points: Points) -> Findings:
        """Advance `state` in place. Any way of cutting the points gives the same findings."""
        raise NotImplementedError
