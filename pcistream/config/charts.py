"""The settings of a characteristic that concern its charts and alarms."""

from typing import Annotated

from pydantic import Field

from pcistream.plugin import Options, Seconds


class ChartSettings(Options):
    """Keys of `[defaults]` and `[[characteristic]]`."""

    baseline: Annotated[int, Field(ge=2, le=100_000)] = 125
    charts: tuple[str, ...] | None = None
    alarms: tuple[str, ...] = ("not_capable", "level_shift", "spread_shift")
    stale_after: Seconds | None = None
