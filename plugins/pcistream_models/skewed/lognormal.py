"""The lognormal distribution."""

import numpy as np
from scipy import special

from pcistream.plugin import Floats, Parameters
from pcistream_models.skewed.family import Family, Pivots, row_mean


class Lognormal(Family):
    """The logarithms have the mean log(`scale`) and the sd `shape`, estimated with n - 1."""

    name = "lognormal"
    title = "lognormal"

    def estimate(self, values: Floats) -> Parameters:
        n = values.shape[1]
        mean = row_mean(values)
        logs = np.log(values / mean)
        center = row_mean(logs)
        return {
            "scale": mean * np.exp(center),
            "shape": np.sqrt(row_mean((logs - center) ** 2) * n / (n - 1)),
        }

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        return parameters["scale"] * np.exp(parameters["shape"] * special.ndtri(q))

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        return special.ndtr(self.scores(parameters, x))

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        return special.ndtr(-self.scores(parameters, x))

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        variance = parameters["shape"] ** 2
        mean = parameters["scale"] * np.exp(variance / 2)
        return mean, mean * np.sqrt(np.expm1(variance))

    def scores(self, parameters: Parameters, values: Floats) -> Floats:
        return np.log(values / parameters["scale"]) / parameters["shape"]

    def log_density(self, parameters: Parameters, x: Floats) -> Floats:
        shape, scores = parameters["shape"], self.scores(parameters, x)
        constant = np.log(np.sqrt(2 * np.pi) * shape * parameters["scale"])
        density: Floats = -constant - scores * (shape + scores / 2)
        return density

    def skewness(self, parameters: Parameters) -> float:
        return 0.0  # the logarithms are normal

    def vary(self, estimates: Parameters, pivots: Pivots, n: int) -> Parameters:
        shape = estimates["shape"] * np.sqrt((n - 1) / n)  # the pivots are of a fit that has n
        return {
            "scale": estimates["scale"] * np.exp(shape * pivots.level),
            "shape": shape * np.exp(pivots.spread),
        }
