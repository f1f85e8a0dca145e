"""How a rule finds its options."""

from functools import cache
from typing import Literal, TypeVar

from pcistream.plugin import Options, Series

OptionsT = TypeVar("OptionsT", bound=Options)

NOMINAL = 0.0026997960632601866
"""The share of a normal distribution beyond three sigmas."""


class LimitOptions(Options):
    """Of the charts whose statistic is skewed, so that three sigmas are not 2.7 in 1,000."""

    limits: Literal["standard", "probability"] = "standard"


def options(kind: type[OptionsT], name: str, series: Series) -> OptionsT:
    found = series.layout.method.options.get(name)
    if isinstance(found, kind):
        return found
    return kind.model_validate(found) if found else _defaults(kind)  # type: ignore[return-value]


@cache
def _defaults(kind: type[Options]) -> Options:
    return kind()
