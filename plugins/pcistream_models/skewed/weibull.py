"""The two-parameter Weibull distribution."""

import numpy as np
from scipy import special

from pcistream.plugin import Floats, Parameters
from pcistream_models.skewed.family import Family, Pivots, row_mean

# From the Fisher information: log(shape) has the variance 6 / (pi^2 n), against 1 / 2n for the
# log of a normal sd.
_SPREAD_RATIO = np.sqrt(12) / np.pi


class Weibull(Family):
    """Fitted by maximum likelihood."""

    name = "weibull"
    title = "Weibull"

    def estimate(self, values: Floats) -> Parameters:
        largest = values.max(axis=1, keepdims=True)
        logs = np.log(values / largest)  # never positive, so that no power overflows
        shape = _solve_shape(logs)
        return {"scale": largest * row_mean(np.exp(shape * logs)) ** (1 / shape), "shape": shape}

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        return parameters["scale"] * np.exp(np.log(-np.log1p(-q)) / parameters["shape"])

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        return -np.expm1(-np.exp(parameters["shape"] * np.log(x / parameters["scale"])))

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        return np.exp(-np.exp(parameters["shape"] * np.log(x / parameters["scale"])))

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        power = 1 / parameters["shape"]
        first, second = special.gammaln(1 + power), special.gammaln(1 + 2 * power)
        mean = parameters["scale"] * np.exp(first)
        # The difference cancels as the shape grows, and tends to the series' first term.
        log_ratio = np.where(power > 1e-5, second - 2 * first, (np.pi * power) ** 2 / 6)
        return mean, mean * np.sqrt(np.expm1(log_ratio))

    def log_density(self, parameters: Parameters, x: Floats) -> Floats:
        scale, shape = parameters["scale"], parameters["shape"]
        logs = np.log(x / scale)
        return np.log(shape / scale) + (shape - 1) * logs - np.exp(shape * logs)

    def skewness(self, parameters: Parameters) -> float:
        return 2.0  # the values to the power of the shape are exponential

    def vary(self, estimates: Parameters, pivots: Pivots, n: int) -> Parameters:
        ratio = np.exp(_SPREAD_RATIO * pivots.spread)
        # Given the shape, the mean of x^shape sets the scale; this is how that mean moves with it.
        shift = (pivots.level + ratio * special.gammaln(1 + 1 / ratio)) / estimates["shape"]
        return {"scale": estimates["scale"] * np.exp(shift), "shape": estimates["shape"] / ratio}


def _solve_shape(logs: Floats) -> Floats:
    """Newton's method on the likelihood equation. Each row stops when it has converged."""
    center = row_mean(logs)
    shape: Floats = np.pi / np.sqrt(6 * row_mean((logs - center) ** 2))
    rows = np.arange(len(logs))
    for _ in range(60):
        guess = shape[rows]
        weights = np.exp(guess * logs)
        total = row_mean(weights)
        weights *= logs
        mean = row_mean(weights) / total
        weights *= logs
        variance = row_mean(weights) / total - mean**2
        step = (mean - center - 1 / guess) / (guess * variance + 1 / guess)
        shape[rows] = guess * np.exp(-np.clip(step, -1, 1))
        going = np.abs(step[:, 0]) > 1e-6  # the next error is the square of this step
        if not going.any():
            break
        if not going.all():
            rows, logs, center = rows[going], logs[going], center[going]
    return shape
