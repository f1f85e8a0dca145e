"""The autoregressive model, against Guevara and Vargas, R's fits and simulation."""

import json

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.stats import zscore

import pcistream
from pcistream.plugin import Method, Windows
from pcistream.stats import cp_variance, cpk_variance, variance_factors
from pcistream_models.ar import Autoregressive
from pcistream_models.ar_posterior import _likelihood, polynomial
from tests.support.data import shared
from tests.support.series import ar_rho, coverage, gaussian_series, true_indices

GRID = ("Pp", "Ppk", "Cpm", "Cpmk")


def box_jenkins(name):
    path = shared(f"autocorrelated/boxjenkins_{name}.csv")
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, -1]


def study(rho, k, mean=1, **keywords):
    """Windows of a process whose Ppk is 1.33, and its true indices."""
    x, limit = mean + gaussian_series(rho, k, len(rho)), 3.99 + mean
    found = pcistream.analyze_many(x, -limit, limit, 0, model="ar", **keywords)
    return found, true_indices(limit, mean)


@pytest.mark.parametrize(
    ("phi", "sd", "cpm"),
    [
        (0.00, 7.00, [1.000, 0.990, 0.962, 0.919, 0.868, 0.814]),
        (0.25, 7.23, [0.968, 0.959, 0.933, 0.894, 0.847, 0.796]),
        (0.50, 8.08, [0.866, 0.859, 0.841, 0.812, 0.776, 0.737]),
        (0.75, 10.58, [0.661, 0.659, 0.650, 0.636, 0.619, 0.598]),
    ],
)
def test_the_papers_table_1(phi, sd, cpm):
    x = 40 + 7 / np.sqrt(1 - phi**2) * zscore(gaussian_series(ar_rho(phi, 50), 1)[0], ddof=1)
    found = pcistream.analyze_many(np.tile(x, (6, 1)), 19, 61, 40 - np.arange(6), model="ar")
    assert round(found[0].sd, 2) == sd
    assert round(found[0].indices["Pp"].estimate, 3) == cpm[0]
    assert found.indices["Cpm"].estimate.round(3).tolist() == cpm
    assert found.indices["Cpmk"].estimate == pytest.approx(found.indices["Cpm"].estimate)


def test_the_cp_family_uses_the_process_sigma_and_not_a_moving_range():
    x = gaussian_series(ar_rho(0.75, 125), 1000)
    ours, textbook = (pcistream.analyze_many(x, usl=3, model=m) for m in ("ar", "normal"))
    assert np.median(textbook.indices["Cpk"].estimate) == pytest.approx(2.0, abs=0.03)
    assert np.median(ours.indices["Cpk"].estimate) == pytest.approx(1.0, abs=0.03)
    assert ours.indices["Ppk"].estimate == pytest.approx(textbook.indices["Ppk"].estimate)


def test_the_factors_and_standard_errors_are_the_papers_for_the_fitted_process():
    found = pcistream.analyze(box_jenkins("a"), 15, 19, model="ar")
    details, indices = found.details, found.indices
    phi = [details[f"phi{lag + 1}"] for lag in range(details["ar_order"])]
    factors = variance_factors(found.n, ar_rho(phi, found.n)[1:])
    assert [details[name] for name in "fgF"] == pytest.approx(list(factors))
    assert details["sigma_within"] == pytest.approx(found.sd / np.sqrt(factors.f))
    for name, variance in (("Cp", cp_variance), ("Cpk", cpk_variance)):
        assert indices[name].se ** 2 == pytest.approx(
            variance(indices[name].estimate, 197, factors)
        )


def test_standard_errors_match_the_spread_of_the_estimates():
    found, _ = study(ar_rho(0.5, 200), 1000)
    for name in GRID:
        index = found.indices[name]
        assert np.median(index.se) == pytest.approx(index.estimate.std(), rel=0.1)


def test_the_likelihood_is_the_exact_one():
    x = zscore(np.random.default_rng(0).normal(size=(1, 30)), axis=1)
    first, rest = 0.6, np.array([[0.3, -0.4, 0.2]])
    phi = -polynomial(first, rest)[0, 1:]
    innovation = np.prod(1 - np.r_[first, rest[0]] ** 2)
    inverse = np.linalg.inv(toeplitz(ar_rho(phi, 30)) / innovation)
    mean = inverse.sum(axis=0) @ x[0] / inverse.sum()
    expected = mean, inverse.sum(), (x[0] - mean) @ inverse @ (x[0] - mean)
    assert np.ravel(_likelihood(x, rest).at(np.array([[first]]))) == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("phi", [[0.7], [-0.6], [0.4, 0.35], [1.2, -0.5], [0.2, 0, 0, 0.5]])
def test_the_order_and_coefficients_come_from_the_data(phi):
    found, _ = study(ar_rho(phi, 400), 100)
    assert np.mean(found.details["ar_order"] == len(phi)) > 0.6
    fitted = [np.nanmedian(found.details[f"phi{lag + 1}"]) for lag in range(len(phi))]
    assert fitted == pytest.approx(phi, abs=0.03)


@pytest.mark.parametrize(("name", "order"), [("a", 1), ("f", 1), ("f", 2)])
def test_a_given_order_agrees_with_rs_fit(name, order):
    answers = json.loads(shared("autocorrelated/answers.json").read_text())
    theirs = answers[f"boxjenkins_{name}"][f"arima_{order}_0_0"]
    fit = Autoregressive().fit(Windows(box_jenkins(name)[None]), Method(), {"order": order})
    phi = fit.autoregression[0]
    # R maximises the likelihood, which is biased by about 2/n; ours is corrected for that.
    assert phi[:order] == pytest.approx([theirs[f"ar{j + 1}"] for j in range(order)], abs=0.04)
    assert not phi[order:].any()


def test_gauge_noise_is_not_taken_for_a_first_order_process():
    details = pcistream.analyze(box_jenkins("a"), 15, 19, model="ar").details
    assert details["ar_order"] > 1
    assert details["g"] > 1.5 * (1 + 0.57) / (1 - 0.57)


def test_a_process_near_a_unit_root_is_said_to_drift():
    def drifts(analysis):
        return any("drifts" in warning for warning in analysis.warnings)

    assert drifts(pcistream.analyze(box_jenkins("c"), 10, 35, model="ar"))
    assert not drifts(pcistream.analyze(box_jenkins("a"), 15, 19, model="ar"))
    walks = np.random.default_rng(1).normal(size=(200, 125)).cumsum(axis=1)
    assert np.mean([drifts(each) for each in pcistream.analyze_many(walks, model="ar")]) > 0.8
    assert np.mean([drifts(each) for each in study(ar_rho(0.5, 125), 200)[0]]) < 0.01


@pytest.mark.parametrize(
    ("phi", "n"),
    [
        *[(phi, n) for phi in (-0.75, 0.25, 0.5, 0.75, 0.9) for n in (50, 125)],
        (-0.3, 35),
        (0.6, 80),
        (0.85, 300),
        ((0.5, 0.3), 125),
        ((1.2, -0.5), 70),
    ],
)
def test_bounds_cover(phi, n):
    found, truth = study(ar_rho(phi, n), 3000, index_sets=["overall", "taguchi"])
    for name in GRID:
        lower, upper = coverage(found.indices[name], truth[name])
        assert 0.93 <= lower <= 0.99, name
        assert upper >= 0.90, name


@pytest.mark.parametrize("phi", [0.0, 0.75])
def test_upper_bounds_cover_a_centred_process(phi):
    found, truth = study(ar_rho(phi, 125), 2000, mean=0)
    for name in GRID:
        assert min(coverage(found.indices[name], truth[name])) >= 0.92, name


def test_bounds_cover_a_slow_process_under_gauge_noise():
    found, truth = study(np.r_[1, 0.5 * 0.9 ** np.arange(1, 125)], 2000)
    assert min(coverage(found.indices["Ppk"], truth["Ppk"])) >= 0.89


def test_bounds_on_independent_values_are_nearly_as_tight_as_the_standards():
    x = np.random.default_rng(2).normal(size=(500, 125))
    ours, exact = (pcistream.analyze_many(x, usl=3.99, model=m) for m in ("ar", "normal"))
    assert np.median(ours.indices["Ppk"].lower) > np.median(exact.indices["Ppk"].lower) - 0.03


@pytest.mark.parametrize("n", [2, 3, 9, 20, 21, 125, 2000])
def test_series_that_no_stationary_process_makes_still_get_finite_bounds(n):
    t = np.arange(n, dtype=float)
    rows = [t, t**2, t % 2, np.sin(t), np.sin(t / 9), t >= n // 2, t == 0, t == n // 2, t % 3]
    found = pcistream.analyze_many(rows, -5, 1e7, 0, model="ar")
    for name, index in found.indices.items():
        assert np.isfinite([index.estimate, index.se, index.lower, index.upper]).all(), name
