"""ASTM E2281 section 7 for use by hand: what a study must show, and how large it must be."""

import math
from numbers import Real

import numpy as np
from scipy.special import ndtr

from pcistream.errors import InputError
from pcistream.stats.theory import bissell_minimum, bissell_sample_size


def minimum_estimate(n: int, require: float = 1.33, confidence: float = 0.95) -> float:
    """Eq. 21's h: the least Ppk that `n` normal values must show to prove `require`.

    >>> round(minimum_estimate(40, 1.33), 3)
    1.649
    """
    _check(confidence, n=n, require=require)
    if n < 2:
        raise InputError(f"n is {n}; a sigma needs at least 2 values")
    h = float(bissell_minimum(np.asarray(require, dtype=np.float64), n, n - 1.0, confidence))
    if math.isnan(h):
        raise InputError(f"{n} values can prove nothing at confidence {confidence}; take more")
    return h


def sample_size(estimate: float, require: float = 1.33, confidence: float = 0.95) -> int:
    """Eq. 19 solved for n: the fewest normal values at which this Ppk would prove `require`.

    >>> sample_size(1.65, 1.33)
    40
    """
    _check(confidence, estimate=estimate, require=require)
    if estimate <= require:
        raise InputError(f"estimate {estimate} is not above require {require}, so no n proves it")
    return int(bissell_sample_size(np.asarray(estimate), np.asarray(require), confidence, 1.0))


def centered_ppm(cp: float) -> float:
    """The table in 5.2.2: the parts per million outside the spec of a centred normal process.

    >>> round(centered_ppm(1.0))
    2700
    """
    _check(0.95, cp=cp)
    return float(2e6 * ndtr(-3 * cp))


def _check(confidence: float, **positive: float) -> None:
    if not (isinstance(confidence, Real) and 0.5 < confidence < 1):
        raise InputError(f"confidence {confidence!r} is not between 0.5 and 1; 0.95 is usual")
    for name, value in positive.items():
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise InputError(f"{name} {value!r} is not a number above 0")
