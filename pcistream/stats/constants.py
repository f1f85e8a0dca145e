"""The control-chart constants of a normal sample, computed rather than read from a table."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

# The integrands are smooth and vanish at both ends, where a plain sum converges fastest.
_STEP = 0.05
_X = np.arange(-9, 9, _STEP)


@cache
def d2(n: int) -> float:
    """The mean range of `n` standard normal values."""
    return float(np.sum(1 - ndtr(_X) ** n - ndtr(-_X) ** n) * _STEP)


@cache
def d3(n: int) -> float:
    """The standard deviation of the range of `n` standard normal values."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    half = 7.0  # of the widest range that has any probability
    low, high = ndtr(_X), ndtr(_X + half * (nodes[:, None] + 1))
    spanned = 1 - high**n - (1 - low) ** n + (high - low) ** n
    mean_square = 2 * half * _STEP * float(weights @ spanned.sum(axis=1))
    return math.sqrt(mean_square - d2(n) ** 2)


@cache
def c4(n: int) -> float:
    """The mean of the sample standard deviation of `n` standard normal values."""
    return math.sqrt(2 / (n - 1)) * math.exp(math.lgamma(n / 2) - math.lgamma((n - 1) / 2))
