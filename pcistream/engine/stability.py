"""Whether the points that limits were taken from were themselves in control."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, kolmogorov, ndtr

from pcistream.plugin import Bools, Floats, Plot, Series

RISK = 0.005
"""How often each test below may call a stable baseline unstable."""


@dataclass(frozen=True)
class Drawn:
    """A chart's points, and which of them are beyond its limits."""

    title: str
    plot: Plot
    present: Bools
    beyond: Bools


def instability(series: Series, charts: Iterable[Drawn]) -> list[str | None]:
    """Why each row is not stable, as a clause. A stray point or two beyond the limits is chance."""
    k, n = series.values.shape
    reasons: list[list[str]] = [[] for _ in range(k)]
    for chart in charts:
        if chart.plot.chance is None:
            continue
        points, beyond = chart.present.sum(axis=1), chart.beyond.sum(axis=1)
        unlikely = (beyond > 0) & (bdtrc(beyond - 1, points, chart.plot.chance) < RISK)
        for row in np.flatnonzero(unlikely).tolist():
            verb = "is" if beyond[row] == 1 else "are"
            reasons[row].append(
                f"{beyond[row]} of {points[row]} points {verb} beyond the limits "
                f"of the {chart.title} chart"
            )
    if n >= 10 and series.layout.model.kind != "count":
        distance = np.abs(series.residuals)
        for row in np.flatnonzero(2 * n * ndtr(-distance.max(axis=1)) < RISK / 10).tolist():
            if not reasons[row]:
                place = int(distance[row].argmax())
                value = series.values[row, place]
                reasons[row].append(f"measurement {place + 1} of {n}, {value:.12g}, is far out")
        for row, place in _moves(series.residuals):
            reasons[row].append(f"the level changes near measurement {place + 1} of {n}")
    return [" and ".join(clauses) or None for clauses in reasons]


def _moves(residuals: Floats) -> list[tuple[int, int]]:
    """The running sum of deviations is a Brownian bridge, unless the level steps or drifts."""
    deviations = np.clip(residuals, -4, 4)
    deviations -= deviations.mean(axis=1, keepdims=True)
    bridge = np.abs(deviations.cumsum(axis=1))
    height = bridge.max(axis=1) / np.sqrt((deviations**2).sum(axis=1))
    rows = np.flatnonzero(kolmogorov(height) < RISK)
    return list(zip(rows.tolist(), (bridge[rows].argmax(axis=1) + 1).tolist(), strict=True))
