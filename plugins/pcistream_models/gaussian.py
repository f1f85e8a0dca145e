"""What the `normal` and `ar` models share: the distribution, the variances and the caveats."""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from pcistream.plugin import Floats, Note, Parameters, Specs
from pcistream.stats import VarianceFactors, cpm_variance, cpmk_variance, row_dot

CAVEAT_RISK = 0.001
"""How often each check of an assumption may fail by chance. A stream makes thousands of them."""


class Gaussian:
    """A normal distribution with parameters `mean`, `sd` and `sigma_within`."""

    kind: Literal["gaussian"] = "gaussian"

    def quantile(self, parameters: Parameters, q: Floats | float) -> Floats:
        return parameters["mean"] + parameters["sd"] * ndtri(q)

    def cdf(self, parameters: Parameters, x: Floats) -> Floats:
        return ndtr((x - parameters["mean"]) / parameters["sd"])

    def sf(self, parameters: Parameters, x: Floats) -> Floats:
        return ndtr((parameters["mean"] - x) / parameters["sd"])

    def moments(self, parameters: Parameters) -> tuple[Floats, Floats]:
        return parameters["mean"], parameters["sd"]

    def within_sd(self, parameters: Parameters) -> Floats:
        return parameters["sigma_within"]


def target_se(
    name: str, mean: Floats, sigma: Floats, spec: Specs, n: int, factors: VarianceFactors
) -> Floats:
    """The standard error of "Cpm" or "Cpmk" for a process with this mean and sigma."""
    xi = (mean - spec.target) / sigma
    if name == "Cpm":
        return np.sqrt(cpm_variance((spec.usl - spec.lsl) / (6 * sigma), xi, n, factors))
    above = spec.usl - mean
    nearer = np.fmin(above, mean - spec.lsl)
    signed = xi * (2 * (nearer == above) - 1)
    return np.sqrt(cpmk_variance(nearer / (3 * sigma), signed, n, factors))


def shape_note(scores: Floats, what: str = "values") -> Note:
    """E2281 5.4.1.1, on rows with mean 0 and sd 1: is the skewness or kurtosis far from normal?

    The transforms to normal scores are D'Agostino's (1970) and Anscombe and Glynn's (1983),
    applied backwards to the critical value, once for all rows.
    """
    k, n = scores.shape
    if n < 20:
        return Note(np.zeros(k, dtype=bool), "")
    squares = scores * scores
    variance = (n - 1) / n
    skewness = row_dot(squares, scores)[:, 0] / (n * variance**1.5)
    kurtosis = row_dot(squares, squares)[:, 0] / (n * variance**2)
    most_skewed, flattest, most_peaked = _normal_limits(n)
    odd = (np.abs(skewness) > most_skewed) | (kurtosis < flattest) | (kurtosis > most_peaked)
    return Note(
        odd,
        lambda row: (
            f"The {what} are not normal (skewness {skewness[row]:z.1f}, excess kurtosis "
            f"{kurtosis[row] - 3:z.1f}), so the indices and expected ppm may mislead."
        ),
    )


@lru_cache(maxsize=256)
def _normal_limits(n: int) -> tuple[float, float, float]:
    z = -float(ndtri(CAVEAT_RISK / 4))
    return _skewness_at(z, n), _kurtosis_at(-z, n), _kurtosis_at(z, n)


def _skewness_at(z: float, n: int) -> float:
    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w2 = (2 * (beta - 1)) ** 0.5 - 1
    y = (2 / (w2 - 1)) ** 0.5 * np.sinh(z * (np.log(w2) / 2) ** 0.5)
    return float(y * (6 * (n - 2) / ((n + 1) * (n + 3))) ** 0.5)


def _kurtosis_at(z: float, n: int) -> float:
    mean = 3 * (n - 1) / (n + 1)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    skew = 6 * (n**2 - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= (6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3))) ** 0.5
    a = 6 + 8 / skew * (2 / skew + (1 + 4 / skew**2) ** 0.5)
    root = 1 - 2 / (9 * a) - z * (2 / (9 * a)) ** 0.5
    x = ((1 - 2 / a) / root**3 - 1) / (2 / (a - 4)) ** 0.5
    return float(mean + x * variance**0.5)
