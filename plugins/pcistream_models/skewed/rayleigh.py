"""The Rayleigh distribution, after Dariae and Sadeghpour Gildeh (2015)."""

import numpy as np

from pcistream.plugin import Floats, Parameters
from pcistream_models.skewed import goodness
from pcistream_models.skewed.family import Family, Pivots, row_mean


class Rayleigh(Family):
    """Its one parameter, `scale`, is the paper's lambda."""

    name = "rayleigh"
    title = "Rayleigh"
    parameter_count = 1

    def estimate(self, values: Floats) -> Parameters:
        return {"scale": np.sqrt(row_mean(values**2) / 2)}

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        """Eq. 4."""
        x: Floats = parameters["scale"] * np.sqrt(-2 * np.log1p(-q))
        return x

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        """Eq. 3."""
        return -np.expm1(-0.5 * (x / parameters["scale"]) ** 2)

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        return np.exp(-0.5 * (x / parameters["scale"]) ** 2)

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        scale = parameters["scale"]
        return scale * np.sqrt(np.pi / 2), scale * np.sqrt(2 - np.pi / 2)

    def log_density(self, parameters: Parameters, x: Floats) -> Floats:
        """Eq. 3."""
        ratio = x / parameters["scale"]
        return np.log(ratio / parameters["scale"]) - ratio**2 / 2

    def fit_p_value(self, estimates: Parameters, statistic: Floats) -> Floats:
        return goodness.p_value(statistic, goodness.EXPONENTIAL_SCALE)

    def skewness(self, parameters: Parameters) -> float:
        return 2.0  # the squares are exponential

    def vary(self, estimates: Parameters, pivots: Pivots, n: int) -> Parameters:
        return {"scale": estimates["scale"] * np.exp(pivots.level / 2)}
