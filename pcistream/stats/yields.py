"""Rolled throughput yield: the chance that a unit passes every step of a route the first time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaincinv, zeta

from pcistream.errors import InputError


class RolledYield(NamedTuple):
    """The product of the step yields, and its one-sided bounds."""

    estimate: float
    lower: float
    upper: float


def rolled_throughput_yield(
    counts: ArrayLike,
    inspected: ArrayLike,
    confidence: float = 0.95,
    *,
    nonconformities: ArrayLike = False,
) -> RolledYield:
    """The yield of a route of independent steps, from each step's count and units inspected.

    A step counts nonconforming units, and yields 1 - p, unless `nonconformities` (one flag, or
    one per step) says that it counts nonconformities, and yields exp(-DPU).

    The exact bound on one step's -log(yield) is a quantile of a sum of exponential waits, one for
    each failure and one more. The route's sums the steps' waits, adds the longest next one, and
    matches a gamma distribution to that, as Fay and Feuer (1997) do for a sum of Poisson rates.

    >>> [round(x, 4) for x in rolled_throughput_yield([2, 5, 0], [100, 250, 80])]
    [0.9604, 0.9127, 0.983]
    """
    try:
        x, n, poisson = np.broadcast_arrays(
            np.atleast_1d(np.asarray(counts, dtype=np.float64)),
            np.asarray(inspected, dtype=np.float64),
            np.asarray(nonconformities, dtype=bool),
        )
    except (TypeError, ValueError):
        raise InputError("give one count and one number inspected for each step") from None
    if x.ndim != 1 or not len(x):
        raise InputError("give one count and one number inspected for each step, and a step")
    if not 0.5 < confidence < 1:
        raise InputError(f"confidence {confidence} is not between 0.5 and 1; 0.95 is usual")
    sound = (x >= 0) & (n > 0) & np.isfinite(x + n) & (poisson | (x <= n))
    if not sound.all():
        step = int(np.argmin(sound))
        raise InputError(f"step {step + 1} cannot have a count of {x[step]:g} in {n[step]:g} units")

    left = np.where(poisson, n, n - x)  # the units still at risk of the next failure
    mean = float(np.where(poisson, x / n, digamma(n + 1) - digamma(left + 1)).sum())
    variance = float(np.where(poisson, x / n**2, zeta(2, left + 1) - zeta(2, n + 1)).sum())
    upper = _yield_at(mean, variance, 1 - confidence)
    if not left.all():
        return RolledYield(0.0, 0.0, upper)
    estimate = float(np.where(poisson, np.exp(-x / n), left / n).prod())
    wait = float(1 / left.min())
    lower = _yield_at(mean + wait, variance + wait**2, confidence)
    return RolledYield(estimate, min(lower, estimate), max(upper, estimate))


def _yield_at(mean: float, variance: float, q: float) -> float:
    if mean <= 0 or variance <= 0:
        return 1.0
    return float(np.exp(-gammaincinv(mean**2 / variance, q) * variance / mean))
