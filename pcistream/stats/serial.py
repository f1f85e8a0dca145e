"""Autocorrelation, autoregressions, and what they do to a sample's mean and variance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pcistream.errors import InputError
from pcistream.stats.arrays import Floats
from pcistream.stats.summaries import row_dot, summarize


class Autoregressions(NamedTuple):
    """The AR fits of k rows, of every order up to p."""

    coefficients: Floats
    """(k, p + 1, p): `[:, j]` holds the coefficients of order j, padded with zeros."""
    partial: Floats
    """(k, p): the partial autocorrelations."""
    variance: Floats
    """(k, p + 1): each order's innovation variance, as a share of the process variance."""


class VarianceFactors(NamedTuple):
    """E[S^2] = f sigma^2, Var(mean) = g sigma^2/n and Var(S^2) = 2 F sigma^4/(n - 1)^2."""

    f: Floats
    g: Floats
    F: Floats


def autocorrelation(values: Floats, lags: int) -> Floats:
    """(k, lags): each row's sample autocorrelation at lags 1 to `lags`; NaN for a constant row."""
    x = summarize(values).deviations
    products = np.zeros((len(x), lags))
    for lag in range(1, min(lags, x.shape[1] - 1) + 1):
        products[:, lag - 1 : lag] = row_dot(x[:, lag:], x[:, :-lag])
    with np.errstate(all="ignore"):
        return products / row_dot(x, x)


def levinson(rho: Floats) -> Autoregressions:
    """Solve the Yule-Walker equations for (k, p) autocorrelations at lags 1 to p."""
    k, p = rho.shape
    phi, partial, variance = np.zeros((k, p + 1, p)), np.zeros((k, p)), np.ones((k, p + 1))
    with np.errstate(all="ignore"):
        for j in range(p):
            before = phi[:, j, :j]
            kappa = (rho[:, j] - (before * rho[:, :j][:, ::-1]).sum(axis=1)) / variance[:, j]
            phi[:, j + 1, :j] = before - kappa[:, None] * before[:, ::-1]
            phi[:, j + 1, j] = partial[:, j] = kappa
            variance[:, j + 1] = variance[:, j] * (1 - kappa**2)
    return Autoregressions(phi, partial, variance)


def ar_autocorrelation(coefficients: Floats, lags: int) -> Floats:
    """(k, lags): the autocorrelations, from lag 1, of stationary AR(p) processes, (k, p)."""
    k, p = coefficients.shape
    orders = [coefficients]
    for j in range(p - 1, 0, -1):  # Levinson's recursion, backwards
        phi, kappa = orders[0][:, :j], orders[0][:, j:]
        orders.insert(0, (phi + kappa * phi[:, ::-1]) / (1 - kappa**2))
    rho = np.ones((k, p + 1))
    for j, phi in enumerate(orders, start=1):
        rho[:, j] = (phi * rho[:, :j][:, ::-1]).sum(axis=1)

    # Each column of `states` holds p successive lags. Squaring the companion matrix doubles the
    # lags known at each step, where the plain recursion would loop over every one.
    companion = np.zeros((k, p, p))
    companion[:, :-1, 1:] = np.eye(p - 1)
    companion[:, -1] = coefficients[:, ::-1]
    leap = np.linalg.matrix_power(companion, p)
    states = rho[:, 1:, None]
    while states.shape[2] * p < lags:
        states = np.concatenate([states, leap @ states], axis=2)
        leap = leap @ leap
    return states.transpose(0, 2, 1).reshape(k, -1)[:, :lags]


def variance_factors(n: int, rho: ArrayLike) -> VarianceFactors:
    """Guevara and Vargas's f, g and F for a sample of `n` from a stationary Gaussian process.

    `rho` holds the autocorrelations from lag 1 along its last axis; lags not given are zero.
    F is the trace of MRMR, because the paper's double sum is misprinted.

    >>> [round(float(x), 4) for x in variance_factors(50, 0.75 ** np.arange(1, 50))]
    [0.8873, 6.52, 128.9985]
    """
    if n < 2:
        raise InputError(f"n is {n}; a variance needs at least 2 values")
    given = np.atleast_1d(np.asarray(rho, dtype=np.float64))[..., : n - 1]
    if (np.abs(given) > 1 + 1e-9).any():
        raise InputError("rho has a value beyond -1 or 1, which is no autocorrelation")
    lagged = np.zeros((*given.shape[:-1], n))
    lagged[..., 1 : given.shape[-1] + 1] = given
    running = lagged.cumsum(axis=-1)
    row_sums = 1 + running + running[..., ::-1]
    total = row_sums.sum(axis=-1)
    squares = n + 2 * (lagged**2 * np.arange(n, 0, -1)).sum(axis=-1)
    g = total / n
    return VarianceFactors(
        (n - g) / (n - 1), g, squares - 2 * (row_sums**2).sum(axis=-1) / n + g**2
    )
