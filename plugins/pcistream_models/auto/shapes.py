"""How well each family describes each row, alone and together with autocorrelation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from pcistream.plugin import Bools, Floats, Ints, Parameters
from pcistream.stats import row_dot, summarize
from pcistream_models.skewed import FAMILIES, goodness
from pcistream_models.skewed.gauge import Gauge, fit_with_zeros, zero_ceiling

NAMES = ("normal", *(family.name for family in FAMILIES))
TITLES = ("normal", *(family.title for family in FAMILIES))
NORMAL, RAYLEIGH, LOGNORMAL, WEIBULL, GAMMA, FOLDED = range(len(NAMES))


@dataclass(frozen=True)
class Sample:
    """k rows of distances from a boundary. A Gaussian shape does not mind where that is."""

    distances: Floats
    gauge: Gauge
    ceiling: Floats
    """(k, 1): what the zeros lie below; NaN for a row that has none, or has negative values."""

    @classmethod
    def of(cls, distances: Floats) -> "Sample":
        ceiling = np.full((len(distances), 1), np.nan)
        if (rows := distances.min(axis=1) == 0).any():
            ceiling[rows] = zero_ceiling(distances[rows])
        return cls(distances, Gauge.of(distances), ceiling)

    def take(self, rows: Ints) -> "Sample":
        if len(rows) == len(self.distances):
            return self
        return Sample(self.distances[rows], self.gauge.take(rows), self.ceiling[rows])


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
        if index != NORMAL:
            return cls(index, sample, *fit_with_zeros(FAMILIES[index - 1], sample.distances))
        n = sample.distances.shape[1]
        summary = summarize(sample.distances)
        estimates = {"mean": summary.mean, "sd": summary.sd * np.sqrt((n - 1) / n)}
        return cls(index, sample, estimates, sample.distances)

    def take(self, rows: Ints) -> "Shape":
        if len(rows) == len(self.filled):
            return self
        estimates = {name: value[rows] for name, value in self.estimates.items()}
        return Shape(self.index, self.sample.take(rows), estimates, self.filled[rows])

    def quantile(self, q: float) -> Floats:
        if self.index == NORMAL:
            return self.estimates["mean"] + self.estimates["sd"] * ndtri(q)
        return FAMILIES[self.index - 1].quantile(self.estimates, q)

    def _scores(self, x: Floats) -> Floats:
        if self.index == NORMAL:
            return (x - self.estimates["mean"]) / self.estimates["sd"]
        return FAMILIES[self.index - 1].scores(self.estimates, x)

    @cached_property
    def scores(self) -> Floats:
        """(k, n): the normal scores."""
        return self._scores(self.filled)

    def log_likelihood(self, dependent: bool) -> Floats:
        """(k, n): each value's share. If `dependent`, the scores are a first-order autoregression.

        A zero counts by the chance of a value that would be read as zero.
        """
        if self.index == NORMAL:
            each = -np.log(np.sqrt(2 * np.pi) * self.estimates["sd"]) - self.scores**2 / 2
        else:
            each = FAMILIES[self.index - 1].log_density(self.estimates, self.filled)
        ceiling = self.sample.ceiling
        if not np.isnan(ceiling).all():
            chance = ndtr(self._scores(ceiling))
            if self.index == NORMAL:
                chance -= ndtr(self._scores(-ceiling))
            zeros = (self.sample.distances == 0) & ~np.isnan(ceiling)
            each = np.where(zeros, np.log(np.maximum(chance, 1e-15)), each)
        if dependent:
            phi, errors = _innovations(self.scores)
            share = 1 - phi**2
            each[:, 1:] += (self.scores[:, 1:] ** 2 - errors**2 / share - np.log(share)) / 2
        return each

    def goodness(self, dependent: bool) -> tuple[Floats, Floats]:
        """(k,) each: the Anderson-Darling statistic and its p-value."""
        gauge, distances = self.sample.gauge, self.sample.distances
        if self.index == NORMAL:
            values = gauge.unround(distances)
            scores = self._scores(values)
            return goodness.normality(_innovations(scores)[1] if dependent else scores)
        family, values = FAMILIES[self.index - 1], gauge.unround_positive(distances, self.filled)
        if dependent:
            return goodness.normality(_innovations(self._scores(values))[1])
        statistic = goodness.anderson_darling(family.cdf(self.estimates, values))
        return statistic, family.fit_p_value(self.estimates, statistic)


def _innovations(scores: Floats) -> tuple[Floats, Floats]:
    """Burg's first-order coefficient, (k, 1), and what it fails to predict, (k, n - 1)."""
    before, after = scores[:, :-1], scores[:, 1:]
    phi = 2 * row_dot(before, after) / (row_dot(before, before) + row_dot(after, after))
    phi = np.clip(phi, -0.9999, 0.9999)
    return phi, after - phi * before


class Shapes:
    """Every family, fitted to the rows that it is a candidate for."""

    def __init__(self, sample: Sample, candidates: Bools) -> None:
        """`candidates` is (k, families)."""
        self.candidates = candidates
        self._shapes = {
            index: Shape.of(index, sample.take(np.flatnonzero(rows)))
            for index, rows in enumerate(candidates.T)
            if rows.any()
        }

    def each(self, wanted: Bools) -> list[tuple[Ints, Shape]]:
        """For a (k, families) selection: each family's selected rows, and its fit to them."""
        wanted = wanted & self.candidates
        return [
            (rows, shape.take(np.flatnonzero(wanted[self.candidates[:, index], index])))
            for index, shape in self._shapes.items()
            if len(rows := np.flatnonzero(wanted[:, index]))
        ]

    def log_likelihoods(self, wanted: Bools, dependent: bool) -> Floats:
        """(k, families): minus infinity where not wanted, not a candidate, or the fit failed."""
        table = np.full(self.candidates.shape, -np.inf)
        for rows, shape in self.each(wanted):
            table[rows, shape.index] = shape.log_likelihood(dependent).sum(axis=1)
        return np.where(np.isfinite(table), table, -np.inf)


def only(family: Ints, rows: Bools | bool = True) -> Bools:
    """The (k, families) selection of one family for each of these rows."""
    selection: Bools = (np.arange(len(NAMES)) == family[:, None]) & np.reshape(rows, (-1, 1))
    return selection
