"""Names for the array types used throughout."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def all_nan(values: Floats) -> bool:
    """Whether every value is NaN. The first usually settles it."""
    return not values.size or (math.isnan(values.item(0)) and bool(np.isnan(values).all()))


def count_true(flags: Bools) -> Ints:
    """(k,): how many flags of each row are set. Packing them first beats a sum several times."""
    if len(flags) == 1:
        return np.array([np.count_nonzero(flags)])
    counts: Ints = np.bitwise_count(np.packbits(flags, axis=1)).sum(axis=1, dtype=np.int64)
    return counts
