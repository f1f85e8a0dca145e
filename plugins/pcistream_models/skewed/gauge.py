"""What a gauge's rounding does to values: zeros and ties."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pcistream.plugin import Floats, Ints, Parameters
from pcistream_models.skewed.family import Family

_GOLDEN = 0.6180339887498949
_ROUNDS = 4


@dataclass(frozen=True)
class Gauge:
    """How finely each of k rows was read."""

    distinct: Ints
    """(k,): the number of distinct values."""
    step: Floats
    """(k, 1): the least gap between them; 0 for a row without ties."""

    @classmethod
    def of(cls, values: Floats) -> "Gauge":
        ordered = np.sort(values, axis=1)
        gaps = ordered[:, 1:] - ordered[:, :-1]
        apart = gaps > 1e-14 * np.abs(ordered[:, 1:])  # 0.1 + 0.2 ties with 0.3
        distinct = 1 + np.count_nonzero(apart, axis=1)
        step = np.zeros((len(values), 1))
        if (tied := (distinct > 1) & (distinct < values.shape[1])).any():
            step[tied, 0] = np.where(apart[tied], gaps[tied], np.inf).min(axis=1)
        return cls(distinct, step)

    def take(self, rows: Ints) -> "Gauge":
        return Gauge(self.distinct[rows], self.step[rows])

    def unround(self, values: Floats) -> Floats:
        """Scatter the values over their step, so that no test mistakes ties for a shape."""
        return values + self.step * _scatter(values.shape[1]) if self.step.any() else values

    def fractions(
        self, family: Family, estimates: Parameters, distances: Floats, filled: Floats
    ) -> Floats:
        """The fitted cdf of each distance, with ties scattered over all that their reading holds.

        `filled` is the distances with their zeros replaced, as `fit_with_zeros` gives them.
        """
        if not self.step.any():
            return family.cdf(estimates, filled)
        half = np.minimum(self.step, distances) / 2
        low, high = family.cdf(estimates, filled - half), family.cdf(estimates, filled + half)
        return low + (high - low) * (0.5 + _scatter(distances.shape[1]))


def zero_ceiling(distances: Floats) -> Floats:
    """(k, 1): the value below which a reading of zero is taken to lie.

    On a gauge that shows ties that is half way to the next reading. Otherwise all that is known
    is that the value was below all the others.
    """
    smallest = np.where(distances > 0, distances, np.inf).min(axis=1, keepdims=True)
    step = Gauge.of(np.maximum(distances, smallest)).step
    ceiling: Floats = smallest - np.minimum(step, smallest) / 2
    return ceiling


def fit_with_zeros(family: Family, distances: Floats) -> tuple[Parameters, Floats]:
    """The estimates, and the distances with each zero replaced by a value that it may stand for.

    Zeros are spread over the fitted distribution below their ceiling, and the fit is repeated.
    That is close to maximum likelihood for censored values.
    """
    rows = np.flatnonzero((distances == 0).any(axis=1))
    if len(rows):
        some = distances[rows]
        zeros, ceiling = some == 0, zero_ceiling(some)
        row, _ = zeros.nonzero()
        shares = ((0.5 + _GOLDEN * (zeros.cumsum(axis=1)[zeros] - 1)) % 1)[:, None]
        some[zeros] = (ceiling[row] * (0.5 + shares / 2))[:, 0]
        for _round in range(_ROUNDS):
            estimates = family.estimate(some)
            each = {name: value[row] for name, value in estimates.items()}
            below = np.maximum(family.cdf(estimates, ceiling), 1e-12)[row] * shares
            placed = np.fmin(family.quantile(each, below), ceiling[row])
            some[zeros] = np.maximum(placed, 1e-9 * ceiling[row])[:, 0]
        distances = distances.copy()
        distances[rows] = some
    return family.estimate(distances), distances


@lru_cache(maxsize=16)
def _scatter(n: int) -> Floats:
    """(n,) fixed numbers within 1/2 of 0. The legacy generator's stream never changes."""
    return np.random.RandomState(0).random_sample(n) - 0.5
