"""The model of a skewed family: distances from a natural boundary, independent or not."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy.special import chdtri

from pcistream.plugin import Fit, Floats, Method, Note, Parameters, Pivot, Windows
from pcistream.stats import format_limit
from pcistream_models.skewed import goodness, pivots
from pcistream_models.skewed.family import Family
from pcistream_models.skewed.gauge import Gauge, fit_with_zeros


class Skewed:
    """Settings: `origin`, where the family starts, and `direction`, -1 if it runs down from it."""

    kind: Literal["percentile"] = "percentile"

    def __init__(self, family: Family) -> None:
        self.family = family
        self.name = family.name

    def fit(self, windows: Windows, method: Method, settings: Mapping[str, Any]) -> Fit:
        family = self.family
        k, n = windows.values.shape
        origin, direction = settings.get("origin", 0.0), settings.get("direction", 1)
        distances = direction * (windows.values - origin)
        outside = np.count_nonzero(distances < 0, axis=1)
        zeros = np.count_nonzero(distances == 0, axis=1)
        unfit = (outside > 0) | (2 * zeros > n)
        distances[unfit] = np.arange(1, n + 1)
        estimates, filled = fit_with_zeros(family, distances)
        gauge = Gauge.of(distances)
        fractions = family.cdf(estimates, gauge.unround_positive(distances, filled))
        statistic = goodness.anderson_darling(fractions)
        p = np.where(unfit, np.nan, family.fit_p_value(estimates, statistic))
        estimates = {name: np.where(unfit[:, None], np.nan, v) for name, v in estimates.items()}
        start = format_limit(origin)
        fit = Fit(
            {
                **estimates,
                "_origin": np.full((k, 1), origin),
                "_direction": np.full((k, 1), 1.0 * direction),
            },
            lambda: family.vary(
                estimates, pivots.independent(n, method.level, family.skewness(estimates)), n
            ),
            notes=[
                Note(unfit, f"The {family.title} model needs values above {start}."),
                Note(~unfit & (zeros > 0), "Zeros are read as small values, rounded down."),
                Note(p < goodness.RISK, f"The {family.title} distribution does not fit."),
            ],
            details={"fit_statistic": np.where(unfit, np.nan, statistic), "fit_p_value": p},
        )
        if family.parameter_count > 1:
            return fit
        scale = estimates["scale"]
        pivot = Pivot(
            "scale", lambda q: scale * np.sqrt(2 * n / chdtri(2 * n, q)), scale / np.sqrt(4 * n)
        )
        return replace(fit, pivot=pivot)

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        origin = parameters["_origin"]
        return _either(
            parameters,
            lambda: origin + self.family.quantile(parameters, q),
            lambda: origin - self.family.quantile(parameters, 1 - q),
        )

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        return self._tail(parameters, x, self.family.cdf, self.family.sf)

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        return self._tail(parameters, x, self.family.sf, self.family.cdf)

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        mean, sd = self.family.moments(parameters)
        return parameters["_origin"] + parameters["_direction"] * mean, sd

    def _tail(
        self,
        parameters: Parameters,
        x: Floats,
        upward: Callable[[Parameters, Floats], Floats],
        downward: Callable[[Parameters, Floats], Floats],
    ) -> Floats:
        distance = np.maximum(parameters["_direction"] * (x - parameters["_origin"]), 0)
        with np.errstate(divide="ignore", over="ignore"):  # at the origin, and far from it
            return _either(
                parameters,
                lambda: upward(parameters, distance),
                lambda: downward(parameters, distance),
            )


def _either(
    parameters: Parameters, upward: Callable[[], Floats], downward: Callable[[], Floats]
) -> Floats:
    """Each row's figure for its own direction. Rows nearly always agree, and pay for one."""
    down = parameters["_direction"] < 0
    if not down.any():
        return upward()
    return downward() if down.all() else np.where(down, downward(), upward())
