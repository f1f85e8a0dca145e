"""How well each family describes each row, alone and together with autocorrelation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from pcistream.plugin import Bools, Floats, Ints, Parameters
from pcistream.stats import summarize
from pcistream_models.skewed import FAMILIES, goodness
from pcistream_models.skewed.family import Family, normal_scores
from pcistream_models.skewed.gauge import Gauge, fit_with_zeros, zero_ceiling
from pcistream_models.skewed.lognormal import Lognormal
from pcistream_models.skewed.threshold import Threshold

# The last two are lognormals whose origin is fitted, with the long tail above and below.
_FAMILIES: tuple[Family | None, ...] = (None, *FAMILIES, Lognormal(), Lognormal())
NORMAL, RAYLEIGH, LOGNORMAL, WEIBULL, GAMMA, FOLDED, UPPER_TAIL, LOWER_TAIL = range(len(_FAMILIES))
NAMES = tuple(family.name if family else "normal" for family in _FAMILIES)
TITLES = (
    "normal",
    *(family.title for family in FAMILIES),
    "three-parameter lognormal",
    "mirrored three-parameter lognormal",
)


@dataclass(frozen=True)
class Sample:
    """k rows of distances from an origin, which only the skewed families take as a boundary."""

    distances: Floats
    origin: Floats
    """(k, 1), as are the direction and the ceiling."""
    direction: Floats
    ceiling: Floats
    """What the zeros lie below; NaN for a row that has none, or whose origin is no boundary."""
    gauge: Gauge

    @classmethod
    def of(cls, distances: Floats, origin: Floats, direction: Floats) -> "Sample":
        ceiling = np.full((len(distances), 1), np.nan)
        if (rows := distances.min(axis=1) == 0).any():
            ceiling[rows] = zero_ceiling(distances[rows])
        return cls(distances, origin, direction, ceiling, Gauge.of(distances))

    def take(self, rows: Ints) -> "Sample":
        if len(rows) == len(self.distances):
            return self
        columns = (self.distances, self.origin, self.direction, self.ceiling)
        distances, origin, direction, ceiling = (each[rows] for each in columns)
        return Sample(distances, origin, direction, ceiling, self.gauge.take(rows))

    def from_fitted_origin(self, direction: float) -> "Sample":
        """The same values, measured from where a lognormal running this way would start."""
        turned = direction * self.direction * self.distances
        start = Threshold.of(turned, self.gauge.step).origin
        return Sample(
            turned - start,
            self.origin + direction * start,
            np.full_like(start, direction),
            np.full_like(start, np.nan),
            self.gauge,
        )


@dataclass(frozen=True)
class Shape:
    """One family, fitted to each row of a sample."""

    index: int
    sample: Sample
    estimates: Parameters
    filled: Floats
    """The distances, with zeros replaced as this family would have them."""

    @classmethod
    def of(cls, index: int, sample: Sample) -> "Shape":
        if index >= UPPER_TAIL:
            sample = sample.from_fitted_origin(1.0 if index == UPPER_TAIL else -1.0)
        if family := _FAMILIES[index]:
            return cls(index, sample, *fit_with_zeros(family, sample.distances))
        n = sample.distances.shape[1]
        summary = summarize(sample.distances)
        estimates = {"mean": summary.mean, "sd": summary.sd * np.sqrt((n - 1) / n)}
        return cls(index, sample, estimates, sample.distances)

    @property
    def family(self) -> Family | None:
        """None for the normal distribution."""
        return _FAMILIES[self.index]

    def take(self, rows: Ints) -> "Shape":
        if len(rows) == len(self.filled):
            return self
        estimates = {name: value[rows] for name, value in self.estimates.items()}
        return Shape(self.index, self.sample.take(rows), estimates, self.filled[rows])

    def percentiles(self, low: float, high: float) -> Floats:
        """(k, 3): these two quantiles with the median between them, in the values' own terms."""
        q = np.where(self.sample.direction > 0, [low, 0.5, high], [1 - low, 0.5, 1 - high])
        if self.family:
            distances = self.family.quantile(self.estimates, q)
        else:
            distances = self.estimates["mean"] + self.estimates["sd"] * ndtri(q)
        return self.sample.origin + self.sample.direction * distances

    def _scores(self, x: Floats) -> Floats:
        if self.family:
            return self.family.scores(self.estimates, x)
        return (x - self.estimates["mean"]) / self.estimates["sd"]

    @cached_property
    def scores(self) -> Floats:
        """(k, n): the normal scores of the distances."""
        return self._scores(self.filled)

    def log_likelihood(self, dependent: bool) -> Floats:
        """(k, n): each value's share. If `dependent`, the scores are a first-order autoregression.

        A zero counts by the chance of a value that would be read as zero.
        """
        if self.family:
            each = self.family.log_density(self.estimates, self.filled)
        else:
            each = -np.log(np.sqrt(2 * np.pi) * self.estimates["sd"]) - self.scores**2 / 2
        ceiling = self.sample.ceiling
        if not np.isnan(ceiling).all():
            chance = ndtr(self._scores(ceiling))
            if not self.family:
                chance -= ndtr(self._scores(-ceiling))
            zeros = (self.sample.distances == 0) & ~np.isnan(ceiling)
            each = np.where(zeros, np.log(np.maximum(chance, 1e-15)), each)
        if dependent:
            phi, errors = goodness.innovations(self.scores)
            share = 1 - phi**2
            each[:, 1:] += (self.scores[:, 1:] ** 2 - errors**2 / share - np.log(share)) / 2
        return each

    def goodness(self, dependent: bool) -> tuple[Floats, Floats]:
        """(k,) each: the Anderson-Darling statistic and its p-value."""
        gauge, distances = self.sample.gauge, self.sample.distances
        if not self.family:
            scores = self._scores(gauge.unround(distances))
            return goodness.serial_normality(scores) if dependent else goodness.normality(scores)
        fractions = gauge.fractions(self.family, self.estimates, distances, self.filled)
        if dependent:
            return goodness.serial_normality(normal_scores(fractions))
        statistic = goodness.anderson_darling(fractions)
        return statistic, self.family.fit_p_value(self.estimates, statistic)


class Shapes:
    """Every family, fitted to the rows that it is a candidate for.

    Selections and tables are (k, families), and `dependent` is (k,).
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.candidates = np.zeros((len(sample.distances), len(NAMES)), dtype=bool)
        self._shapes: dict[int, Shape] = {}

    def add(self, index: int, rows: Bools) -> None:
        """Fit a family to these rows."""
        self.candidates[:, index] = rows
        if rows.any():
            self._shapes[index] = Shape.of(index, self.sample.take(np.flatnonzero(rows)))

    def each(self, wanted: Bools) -> list[tuple[Ints, Shape]]:
        """Each family's wanted rows, and its fit to them."""
        wanted = wanted & self.candidates
        return [
            (rows, shape.take(np.flatnonzero(wanted[self.candidates[:, index], index])))
            for index, shape in self._shapes.items()
            if len(rows := np.flatnonzero(wanted[:, index]))
        ]

    def _split(self, wanted: Bools, dependent: Bools) -> list[tuple[Ints, Shape, bool]]:
        return [
            (rows, shape, serial)
            for serial in (False, True)
            for rows, shape in self.each(wanted & (dependent == serial)[:, None])
        ]

    def log_likelihoods(self, wanted: Bools, dependent: Bools) -> Floats:
        """Minus infinity where not wanted, not a candidate, or the fit failed."""
        table = np.full(self.candidates.shape, -np.inf)
        for rows, shape, serial in self._split(wanted, dependent):
            table[rows, shape.index] = shape.log_likelihood(serial).sum(axis=1)
        return np.where(np.isfinite(table), table, -np.inf)

    def pointwise(self, family: Ints, among: Bools, dependent: Bools) -> Floats:
        """For each of these rows, each value's log-likelihood under the row's own family."""
        found = np.full((np.count_nonzero(among), self.sample.distances.shape[1]), np.nan)
        place = among.cumsum() - 1
        for rows, shape, serial in self._split(only(family, among), dependent):
            found[place[rows]] = shape.log_likelihood(serial)
        return found

    def goodness(self, wanted: Bools, dependent: Bools) -> tuple[Floats, Floats]:
        """The statistics and p-values; NaN where not wanted."""
        statistic, p = np.full((2, *self.candidates.shape), np.nan)
        for rows, shape, serial in self._split(wanted, dependent):
            statistic[rows, shape.index], p[rows, shape.index] = shape.goodness(serial)
        return statistic, p


def only(family: Ints, rows: Bools | bool = True) -> Bools:
    """The selection of one family for each of these rows."""
    selection: Bools = (np.arange(len(NAMES)) == family[:, None]) & np.reshape(rows, (-1, 1))
    return selection
