"""The Rayleigh model against Dariae and Sadeghpour Gildeh (2015)."""

import numpy as np
import pytest
from scipy import optimize, stats

import pcistream

# Their Table 3, from Leiva, Marchant, Saulo, Aslam and Rojas (2014).
TABLE_3 = np.array(
    [
        [2.891, 4.035, 4.495, 2.890, 2.312, 3.158, 5.228, 3.334, 5.896, 5.639],
        [3.842, 1.590, 1.954, 1.842, 0.680, 2.752, 1.301, 2.260, 0.889, 2.381],
        [0.619, 2.788, 1.050, 3.750, 3.508, 6.123, 6.549, 5.954, 2.207, 4.417],
        [4.805, 1.516, 2.227, 2.797, 1.636, 1.066, 0.940, 4.101, 4.542, 1.295],
        [1.770, 3.492, 5.706, 3.722, 6.644, 2.472, 1.383, 4.494, 1.694, 2.892],
        [2.111, 3.591, 2.093, 3.222, 2.891, 2.582, 0.665, 3.234, 1.102, 1.083],
        [1.508, 1.811, 2.803, 6.659, 0.923, 6.229, 3.177, 2.333, 1.311, 4.419],
        [2.495, 0.921, 4.061, 9.725, 1.600, 4.281, 3.360, 1.131, 1.618, 4.489],
        [3.696, 1.982, 2.413, 5.480, 1.992, 2.573, 1.845, 4.620, 6.221, 1.694],
        [4.882, 1.380, 3.982, 2.260, 2.366, 2.899, 3.782, 2.336, 1.175, 3.055],
    ]
).ravel()
SCALE, LOW, MEDIAN, HIGH = 2.462711, 0.128009, 2.899621, 8.952658
SPEC = {"lsl": 0.1, "usl": 12, "target": 4}


def table_3(**arguments):
    return pcistream.analyze(TABLE_3, model="rayleigh", **arguments)


def printed(scale, lsl, usl, target, q=(0.00135, 0.99865)):
    """Eq. 6 to 10."""
    low, median, high = stats.rayleigh.ppf([q[0], 0.5, q[1]], scale=scale)
    loss = 6 * np.hypot((high - low) / 6, median - target)
    sides = 2 * (median - lsl) / (high - low), 2 * (usl - median) / (high - low)
    return {
        "CNp": (usl - lsl) / (high - low),
        "CNpl": sides[0],
        "CNpu": sides[1],
        "CNpk": min(sides),
        "CNpm": (usl - lsl) / loss,
        "CNpmk": (usl - lsl - 2 * abs(median - (usl + lsl) / 2)) / loss,
    }


def test_table_3_with_an_upper_limit_alone():
    found = table_3(usl=10)
    assert found.details["scale"] == pytest.approx(SCALE, abs=1e-6)
    assert found.details["PP"] == pytest.approx(HIGH - LOW, abs=2e-6)
    assert found.indices["Ppu"].estimate == pytest.approx(1.173027, abs=1e-6)
    assert found.indices["CNpu"].estimate == pytest.approx(1.609215, abs=1e-6)
    assert found.details["expected_ppm_above"] == pytest.approx(262.8, abs=0.05)
    assert set(found.indices) == {"Ppu", "Ppk", "CNpu", "CNpk"}
    assert found.warnings == []


@pytest.mark.parametrize(
    ("limit", "at", "index"), [("lsl", LOW, 1), ("usl", MEDIAN, 0), ("usl", HIGH, 1)]
)
def test_table_3_percentiles(limit, at, index):
    assert table_3(**{limit: at}).indices["Ppk"].estimate == pytest.approx(index, abs=1e-6)


@pytest.mark.parametrize("q", [(0.00135, 0.99865), (0.005, 0.99)])
def test_the_six_clements_indices(q):
    found = table_3(**SPEC, quantiles=q)
    for name, expected in printed(SCALE, **SPEC, q=q).items():
        assert found.indices[name].estimate == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("two_sided", "risk"), [(False, 0.05), (True, 0.025)])
def test_bounds_are_those_of_the_corrected_pivot(two_sided, risk):
    found = table_3(**SPEC, two_sided=two_sided)
    scales = np.sqrt((TABLE_3**2).sum() / stats.chi2.ppf([risk, 1 - risk], 200))
    for name in ("CNp", "CNpl", "CNpu", "CNpk"):
        ends = sorted(printed(scale, **SPEC)[name] for scale in scales)
        assert [found.indices[name].lower, found.indices[name].upper] == pytest.approx(ends)


def test_standard_errors_are_the_delta_method_s():
    found = table_3(**SPEC)
    above, below = printed(SCALE + 1e-5, **SPEC), printed(SCALE - 1e-5, **SPEC)
    for name in above:
        slope = (above[name] - below[name]) / 2e-5
        assert found.indices[name].se == pytest.approx(abs(slope) * SCALE / 20, rel=1e-4)


@pytest.mark.parametrize("require", [1.8, 2.0, 2.2])
def test_the_hypothesis_test_is_exact_and_near_the_paper_s(require):
    found = table_3(usl=12, gate="CNpk", require=require)
    scale = optimize.brentq(lambda s: printed(s, **SPEC)["CNpu"] - require, 1, 5)
    exact = stats.chi2.cdf((TABLE_3**2).sum() / scale**2, 200)
    index = found.indices["CNpk"]
    assert found.details["p_value"] == pytest.approx(exact, rel=5e-3)
    assert exact == pytest.approx(stats.norm.sf((index.estimate - require) / index.se), abs=0.02)


@pytest.mark.parametrize(
    ("name", "two_limits", "one_limit"),
    [("existing", 1.33, 1.25), ("new", 1.5, 1.45), ("new_critical", 1.67, 1.6)],
)
def test_table_2_minimums(name, two_limits, one_limit):
    assert table_3(**SPEC, require=name).require == two_limits
    assert table_3(usl=10, require=name).require == one_limit


def test_the_fit_test_is_that_of_exponential_squares():
    squares = TABLE_3**2
    expected = stats.goodness_of_fit(
        stats.expon, squares, known_params={"loc": 0}, n_mc_samples=1999, rng=1
    )
    details = table_3(usl=10).details
    assert details["anderson_darling"] == pytest.approx(expected.statistic, rel=2e-3)
    assert details["fit_p_value"] == pytest.approx(expected.pvalue, abs=0.03)


def test_auto_chooses_it_for_table_3():
    assert pcistream.analyze(TABLE_3, usl=10).model == "rayleigh"
