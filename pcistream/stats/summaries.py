"""The mean, the overall sigma and the within sigma of each row of a (k, n) array."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pcistream.stats.arrays import Floats, Ints
from pcistream.stats.constants import c4, d2, d3

LARGEST_RANGE_SUBGROUP = 10
"""Past this size a range wastes too much of a subgroup, and "auto" takes s-bar."""


@dataclass(frozen=True)
class Summary:
    """Each row's mean and sample standard deviation, (k, 1), and its deviations, (k, n)."""

    mean: Floats
    sd: Floats
    deviations: Floats


@dataclass(frozen=True)
class Within:
    """Each row's within sigma."""

    sigma: Floats
    """(k, 1)"""
    df: Floats
    """(k, 1): the degrees of freedom of an ordinary s that would be as precise."""
    estimator: list[str]
    """ "moving_range", "range", "sbar" or "pooled", for each row."""


def row_dot(a: Floats, b: Floats) -> Floats:
    """(k, 1): the sum of products along each row."""
    products: Floats = np.vecdot(a, b)
    return products[:, None]


def summarize(values: Floats) -> Summary:
    """Two passes about each row's first value, so that a constant row has an sd of exactly 0."""
    n = values.shape[1]
    with np.errstate(all="ignore"):
        deviations = values - values[:, :1]
        offset = deviations.sum(axis=1, keepdims=True) / n
        deviations -= offset
        sd = np.sqrt(row_dot(deviations, deviations) / (n - 1))
        if sd.size and not 1e-100 < sd.min() <= sd.max() < 1e100 and n > 1:
            # The squares may have left float64's range.
            rows = np.flatnonzero(~((sd > 1e-100) & (sd < 1e100)))
            sd[rows, 0] = np.hypot.reduce(deviations[rows], axis=1) / math.sqrt(n - 1)
        return Summary(values[:, :1] + offset, sd, deviations)


def within_sigma(values: Floats, subgroups: Ints | None = None, estimator: str = "auto") -> Within:
    """The short-term sigma of ASTM E2281 eq. 2 and 3, or the pooled one.

    Subgroups are runs of equal numbers in `subgroups`. Each is weighted by the inverse of its
    estimate's variance, so one of a single value counts for nothing. A row with no subgroup of
    two gets the moving range, whatever `estimator` is.
    """
    k, n = values.shape
    if subgroups is None or estimator == "moving_range":
        return _moving_range(values)

    size = int(np.count_nonzero(subgroups[0] == subgroups[0, 0]))
    by_range = estimator in ("auto", "range") and 1 < size <= LARGEST_RANGE_SUBGROUP
    if by_range and n % size == 0 and (subgroups == np.arange(n) // size).all():
        return _equal_ranges(values, size)

    first = np.ones((k, n), dtype=bool)
    first[:, 1:] = subgroups[:, 1:] != subgroups[:, :-1]
    starts = np.flatnonzero(first)
    sizes = np.diff(starts, append=k * n)
    largest = np.maximum.reduceat(sizes, np.flatnonzero(starts % n == 0))
    names = np.full(k, estimator, dtype=object)
    if estimator == "auto":
        names[:] = np.where(largest <= LARGEST_RANGE_SUBGROUP, "range", "sbar")
    names[largest == 1] = "moving_range"

    sigma, df = np.empty((k, 1)), np.empty((k, 1))
    for name in set(names):
        rows = names == name
        if name == "moving_range":
            single = _moving_range(values[rows])
            sigma[rows], df[rows] = single.sigma, single.df
        else:
            with np.errstate(all="ignore"):  # for the rows that get another estimator
                estimates, dfs = _from_subgroups(name, values.ravel(), starts, sizes, starts // n)
            sigma[rows, 0], df[rows, 0] = estimates[rows], dfs[rows]
    return Within(sigma, df, names.tolist())


def _moving_range(values: Floats) -> Within:
    k, m = values.shape[0], values.shape[1] - 1
    ranges = values[:, 1:] - values[:, :-1]
    sigma = np.abs(ranges, out=ranges).sum(axis=1, keepdims=True) / (m * d2(2))
    # Neighbouring ranges share a value, so their differences have correlation -1/2.
    variance, covariance = math.pi / 2 - 1, math.sqrt(3) / 2 + math.pi / 12 - 1
    relative_variance = (m * variance + 2 * (m - 1) * covariance) / m**2
    return Within(sigma, np.full((k, 1), 0.5 / relative_variance), ["moving_range"] * k)


def _equal_ranges(values: Floats, size: int) -> Within:
    """The usual case, which is quicker than the general one."""
    k, count = len(values), values.shape[1] // size
    members = [values[:, place::size] for place in range(size)]
    ranges = reduce(np.maximum, members) - reduce(np.minimum, members)
    df = np.full((k, 1), count * (d2(size) / d3(size)) ** 2 / 2)
    return Within(ranges.sum(axis=1, keepdims=True) / (count * d2(size)), df, ["range"] * k)


def _from_subgroups(
    name: str, flat: Floats, starts: Ints, sizes: Ints, rows: Ints
) -> tuple[Floats, Floats]:
    if name == "range":
        spread = np.maximum.reduceat(flat, starts) - np.minimum.reduceat(flat, starts)
        unbiased = spread / _by_size(d2, sizes)
        weights = _by_size(lambda size: (d2(size) / d3(size)) ** 2, sizes)
    else:
        shifted = flat - np.repeat(flat[starts], sizes)
        shifted -= np.repeat(np.add.reduceat(shifted, starts) / sizes, sizes)
        squares = np.add.reduceat(shifted**2, starts)
        if name == "pooled":
            df = np.bincount(rows, sizes - 1)
            pooled = np.sqrt(np.bincount(rows, squares) / df)
            return pooled / _by_size(c4, df.astype(np.int64) + 1), df.astype(np.float64)
        unbiased = np.sqrt(squares / (sizes - 1)) / _by_size(c4, sizes)
        weights = _by_size(lambda size: c4(size) ** 2 / (1 - c4(size) ** 2), sizes)
    total = np.bincount(rows, weights)
    return np.bincount(rows, np.where(sizes > 1, weights * unbiased, 0)) / total, total / 2


def _by_size(constant: Callable[[int], float], sizes: Ints) -> Floats:
    table = np.zeros(sizes.max() + 1)
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        if size > 1:
            table[size] = constant(size)
    return table[sizes]
