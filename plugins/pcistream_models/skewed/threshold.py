"""The lognormal's origin, for skewed values that have no natural boundary near them.

Given the origin, the logarithms are normal, so its marginal likelihood is a one-line formula.
That is tabulated, with a prior that is flat in the shape. The estimate is the median, because
the likelihood itself has a false peak at the smallest value.
"""

from dataclasses import dataclass

import numpy as np

from pcistream.plugin import Floats, Parameters
from pcistream.stats import sobol, summarize
from pcistream_models.skewed.family import Pivots

_NEAREST, _FARTHEST = 1e-3, 200.0  # from the smallest value, in standard deviations
_COARSE, _FINE = 12, 20
_REACH = 9.0  # the fine grid spans what is within this much log-likelihood of the peak


@dataclass(frozen=True)
class Threshold:
    """The fits of k rows at each of a grid of origins. Every array is (k, grid)."""

    smallest: Floats
    log_gap: Floats
    """Of the distance from the origin to the smallest value."""
    median: Floats
    """Measured from the smallest value."""
    spread: Floats
    """The shape times the scale, which unlike either changes slowly with the origin."""
    log_weight: Floats

    @classmethod
    def of(cls, values: Floats, step: Floats) -> "Threshold":
        smallest, sd = values.min(axis=1, keepdims=True), summarize(values).sd
        above = values - smallest
        low, high = np.log(np.clip(step / 2, _NEAREST * sd, sd)), np.log(_FARTHEST * sd)
        coarse = cls._on(smallest, above, low + (high - low) * np.linspace(0, 1, _COARSE))
        likely = coarse.log_weight > coarse.log_weight.max(axis=1, keepdims=True) - _REACH
        pitch = (high - low) / (_COARSE - 1)
        low = np.maximum(low, np.where(likely, coarse.log_gap, high).min(1, keepdims=True) - pitch)
        high = np.minimum(high, np.where(likely, coarse.log_gap, low).max(1, keepdims=True) + pitch)
        return cls._on(smallest, above, low + (high - low) * np.linspace(0, 1, _FINE))

    @classmethod
    def _on(cls, smallest: Floats, above: Floats, log_gap: Floats) -> "Threshold":
        n, gap = above.shape[1], np.exp(log_gap)
        center, shape = np.empty_like(gap), np.empty_like(gap)
        for column in range(gap.shape[1]):
            logs = np.log(1 + above / gap[:, column, None])
            center[:, column], shape[:, column] = logs.mean(axis=1), logs.std(axis=1)
        spread = shape * gap * np.exp(center)
        prior = np.log(np.abs(np.gradient(shape, axis=1)))
        return cls(
            smallest, log_gap, gap * np.expm1(center), spread, prior - (n - 1) * np.log(spread)
        )

    @property
    def origin(self) -> Floats:
        """(k, 1): the estimate."""
        return self.smallest - np.exp(_read(self.log_gap, self._place(np.array([0.5]), 1.0)))

    def vary(self, pivots: Pivots, inflation: Floats | float) -> Parameters:
        """Draws of the origin, and of the scale and shape that go with each.

        `inflation` is how many dependent values say as much of the skewness as an independent one.
        """
        count = pivots.level.shape[1]
        place = self._place(sobol(12, count)[11], inflation)
        gap = np.exp(_read(self.log_gap, place))
        scale = gap + _read(self.median, place)
        shape = _read(self.spread, place) / scale
        return {
            "_origin": self.smallest - gap,
            "scale": scale * np.exp(shape * pivots.level),
            "shape": shape * np.exp(pivots.spread),
        }

    def _place(self, fractions: Floats, inflation: Floats | float) -> Floats:
        """(k, len(fractions)): the origin's quantiles, as fractional columns of the grid."""
        weight = np.exp((self.log_weight - self.log_weight.max(axis=1, keepdims=True)) / inflation)
        cells = weight[:, 1:] + weight[:, :-1] + 1e-12
        cells /= cells.sum(axis=1, keepdims=True)
        starts = cells.cumsum(axis=1) - cells
        place = np.zeros((len(cells), len(fractions)))
        for start, cell in zip(starts.T, cells.T, strict=True):
            place += np.clip((fractions - start[:, None]) / cell[:, None], 0, 1)
        return place


def _read(table: Floats, place: Floats) -> Floats:
    left = np.clip(np.nan_to_num(place).astype(np.intp), 0, table.shape[1] - 2)
    start = np.take_along_axis(table, left, axis=1)
    return start + (place - left) * (np.take_along_axis(table, left + 1, axis=1) - start)
