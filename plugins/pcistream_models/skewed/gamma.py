"""The gamma distribution."""

from functools import lru_cache

import numpy as np
from scipy import special

from pcistream.plugin import Floats, Parameters
from pcistream_models.skewed import goodness
from pcistream_models.skewed.family import Family, Pivots, interpolate, is_draws, row_mean

_LARGEST_CV = 8.0
_LARGE_SHAPE = 1e4  # from here on series are exact, and differences of special functions are not


class Gamma(Family):
    """Fitted by maximum likelihood."""

    name = "gamma"
    title = "gamma"

    def estimate(self, values: Floats) -> Parameters:
        mean = row_mean(values)
        shape = _solve_shape(_log_gap(values / mean))
        return {"scale": mean / shape, "shape": shape}

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        scale, shape = parameters["scale"], parameters["shape"]
        if not is_draws(shape, q):
            return scale * special.gammaincinv(shape, q)
        cv = 1 / np.sqrt(shape)
        return scale * shape * np.exp(cv * interpolate(_log_quantiles(float(q)), _LARGEST_CV, cv))

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        return special.gammainc(parameters["shape"], x / parameters["scale"])

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        return special.gammaincc(parameters["shape"], x / parameters["scale"])

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        scale, shape = parameters["scale"], parameters["shape"]
        return scale * shape, scale * np.sqrt(shape)

    def log_density(self, parameters: Parameters, x: Floats) -> Floats:
        scale, shape = parameters["scale"], parameters["shape"]
        ratio = x / scale
        return (shape - 1) * np.log(ratio) - ratio - (special.gammaln(shape) + np.log(scale))

    def fit_p_value(self, estimates: Parameters, statistic: Floats) -> Floats:
        # Simulated: the critical values grow as the shape falls, by 4% at 1 and 15% at 0.3.
        allowance = 1 + 0.045 / np.maximum(estimates["shape"][:, 0], 0.1)
        return goodness.p_value(statistic / allowance, goodness.TWO_PARAMETERS)

    def skewness(self, parameters: Parameters) -> Floats:
        return 2 / np.sqrt(parameters["shape"])

    def vary(self, estimates: Parameters, pivots: Pivots, n: int) -> Parameters:
        fitted = estimates["shape"]
        capped = np.minimum(fitted, _LARGE_SHAPE)
        information = capped * (capped * special.zeta(2, capped) - 1)  # about log(shape)
        shape = fitted * np.exp(-np.sqrt(2 / information) * pivots.spread)
        shape = np.maximum(shape, _LARGEST_CV**-2)
        mean = estimates["scale"] * fitted * np.exp(pivots.level / np.sqrt(fitted))
        return {"scale": mean / shape, "shape": shape}


def _log_gap(ratios: Floats) -> Floats:
    """log(mean) - mean(log) of values whose mean is 1, in a form that does not cancel."""
    return row_mean(ratios - 1 - np.log(ratios))


def _solve_shape(gap: Floats) -> Floats:
    """Solve log(shape) - digamma(shape) = gap, by Newton's method on 1 / shape."""
    start: Floats = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    shape = start
    for _ in range(3):
        error = np.log(shape) - special.digamma(shape) - gap
        shape = 1 / (1 / shape + error / (shape - shape**2 * special.zeta(2, shape)))
    return np.where(start < _LARGE_SHAPE / 10, shape, start)


@lru_cache(maxsize=32)
def _log_quantiles(q: float) -> Floats:
    """log(quantile / mean) / cv against the coefficient of variation, which is nearly straight."""
    cv = np.linspace(0, _LARGEST_CV, 2049)[1:]
    ratio = np.maximum(special.gammaincinv(cv**-2, q) * cv**2, np.finfo(float).tiny)
    return np.concatenate([[special.ndtri(q)], np.log(ratio) / cv])
