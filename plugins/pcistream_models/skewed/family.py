"""What a family of distributions on the positive numbers provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from pcistream.plugin import Floats, Parameters
from pcistream_models.skewed import goodness


@dataclass(frozen=True)
class Pivots:
    """Draws of how a process differs from its fit, each (1, d) or (k, d).

    Every family has a statistic whose mean sets its scale, and at most one shape parameter that
    is estimated independently of that mean. They err much as a normal sample's mean and sd do.
    """

    level: Floats
    """The error of the statistic's mean, in standard deviations of the statistic."""
    spread: Floats
    """The logarithm of the true spread over the fitted one, as a normal sample would have it."""


class Family(ABC):
    """Values are (k, n), positive, and not all equal within a row."""

    name: str
    title: str
    """The name as a sentence has it."""
    parameter_count = 2

    @abstractmethod
    def estimate(self, values: Floats) -> Parameters:
        """The parameters of each row, as (k, 1) columns."""

    @abstractmethod
    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        """The value with a fraction `q` below it."""

    @abstractmethod
    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        """The fraction at or below `x`, which is not negative."""

    @abstractmethod
    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        """The fraction above `x`, which is not negative."""

    @abstractmethod
    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""

    @abstractmethod
    def log_density(self, parameters: Parameters, x: Floats) -> Floats:
        """The logarithm of the density at `x`, which is positive."""

    @abstractmethod
    def skewness(self, parameters: Parameters) -> Floats | float:
        """The skewness of the statistic whose mean sets the scale."""

    @abstractmethod
    def vary(self, estimates: Parameters, pivots: Pivots, n: int) -> Parameters:
        """The parameters that each draw of the pivots stands for."""

    def scores(self, parameters: Parameters, values: Floats) -> Floats:
        """The values carried over to a standard normal distribution."""
        return normal_scores(self.cdf(parameters, values))

    def fit_p_value(self, estimates: Parameters, statistic: Floats) -> Floats:
        """(k,): the p-value of each row's Anderson-Darling statistic."""
        return goodness.p_value(statistic, goodness.TWO_PARAMETERS)


def normal_scores(fractions: Floats) -> Floats:
    """The normal quantiles of fitted cdf values, kept finite."""
    return special.ndtri(np.clip(fractions, goodness.SMALLEST_TAIL, 1 - goodness.SMALLEST_TAIL))


def row_mean(values: Floats) -> Floats:
    """(k, 1): the mean of each row."""
    mean: Floats = values.sum(axis=1, keepdims=True) / values.shape[1]
    return mean


def interpolate(table: Floats, end: float, x: Floats) -> Floats:
    """Read a table that is evenly spaced from 0 to `end`; past the end it stays level."""
    position = np.fmin(x, end) * ((len(table) - 1) / end)
    below = np.minimum(position.astype(np.intp), len(table) - 2)
    start = table.take(below)
    return start + (position - below) * (table.take(below + 1) - start)


def is_draws(column: Floats, q: Floats | float) -> bool:
    """Whether one quantile is wanted of many draws, so that a table is worth its small error."""
    return np.ndim(q) == 0 and column.shape[-1] > 1
