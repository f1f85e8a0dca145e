"""Seeded Gaussian series with a known correlation, made without the code under test."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter


def ar_rho(phi, n):
    """The autocorrelations at lags 0 to n - 1 of an autoregression, from its impulse response."""
    response = lfilter([1], np.r_[1, -np.atleast_1d(phi)], np.r_[1.0, np.zeros(n + 2000)])
    covariance = np.array([response[: len(response) - lag] @ response[lag:] for lag in range(n)])
    return covariance / covariance[0]


def gaussian_series(rho, k, seed=0):
    """k rows with mean 0, sd 1 and the autocorrelations `rho`, from lag 0."""
    noise = np.random.default_rng(seed).standard_normal((k, len(rho)))
    return noise @ np.linalg.cholesky(toeplitz(rho)).T


def true_indices(half_width, mean):
    """For sigma 1, limits at -half_width and half_width, and a target of 0."""
    low, high = (mean + half_width) / 3, (half_width - mean) / 3
    family = {"p": half_width / 3, "pl": low, "pu": high, "pk": min(low, high)}
    truth = {first + rest: value for first in "CP" for rest, value in family.items()}
    loss = np.hypot(1, mean)
    return truth | {"Cpm": truth["Cp"] / loss, "Cpmk": truth["Cpk"] / loss}


def coverage(index, truth):
    """How often the lower bounds, and how often the upper, are on the right side of the truth."""
    return np.mean(index.lower <= truth), np.mean(index.upper >= truth)
