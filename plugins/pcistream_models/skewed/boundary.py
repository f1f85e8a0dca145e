"""Where a skewed distribution starts, and which way it runs."""

import numpy as np

from pcistream.plugin import Floats


def nearer_boundary(
    mean: Floats, lower: Floats | float, upper: Floats | float
) -> tuple[Floats, Floats]:
    """The origin and the direction, 1 or -1, for values with this mean. Absent boundaries are NaN.

    Zero stands in for a lower boundary. The upper one is taken when it is clearly the nearer, as
    100% is for a purity.
    """
    lower = np.nan_to_num(lower)
    down = (upper - mean < (mean - lower) / 2) | ((mean < lower) & (mean < upper))
    return np.where(down, upper, lower), np.where(down, -1.0, 1.0)
