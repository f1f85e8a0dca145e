"""The normal model, against ASTM E2281's examples, NIST, qcc and simulation."""

import json

import numpy as np
import pytest
from scipy import stats as reference

import pcistream
from pcistream.stats import autocorrelation
from tests.support.data import shared
from tests.support.series import ar_rho, coverage, gaussian_series, true_indices


def analyze(*args, **keywords):
    return pcistream.analyze(*args, model="normal", **keywords)


def standard(n, seed=0):
    """n values with a mean of exactly 0 and an sd of exactly 1."""
    return reference.zscore(np.random.default_rng(seed).normal(size=n), ddof=1)


@pytest.fixture(scope="module")
def qcc():
    return json.loads(shared("qcc/answers.json").read_text())


@pytest.fixture(scope="module")
def rings():
    return np.loadtxt(shared("qcc/pistonrings.csv"), delimiter=",", skiprows=1, usecols=0)


def test_the_standards_examples():
    assert analyze(standard(40), usl=5).min_estimate == pytest.approx(1.649, abs=5e-4)
    assert analyze(standard(40), usl=5, require=1.2).min_estimate == pytest.approx(1.491, abs=5e-4)
    assert analyze(standard(50), usl=3 * 1.49).indices["Ppk"].se == pytest.approx(0.1577, abs=5e-5)
    pp = analyze(standard(30), -5.4, 5.4, confidence=0.9).indices["Pp"]
    assert (pp.lower, pp.se) == pytest.approx((1.486, 1.8 / np.sqrt(58)), abs=5e-4)


@pytest.mark.parametrize(
    ("cp", "ppm"), [(0.6, 71861), (0.8, 16395), (1, 2700), (1.2, 318), (1.3, 96)]
)
def test_expected_ppm_is_the_standards_table(cp, ppm):
    details = analyze(standard(200), -3 * cp, 3 * cp).details
    assert round(details["expected_ppm_below"] + details["expected_ppm_above"]) == ppm
    assert details["z_bench"] == pytest.approx(reference.norm.isf(ppm / 1e6), abs=1e-3)
    assert details["PP"] == pytest.approx(6)
    assert details["PC"] == pytest.approx(6 * details["sigma_within"])


@pytest.mark.parametrize("gate", ["Pp", "Ppk", "Cp", "Cpk"])
def test_the_minimum_estimate_is_where_the_verdict_turns(gate):
    x = standard(60)
    first = analyze(x, -5, 5, gate=gate)
    limit = 5 * first.min_estimate / first.indices[gate].estimate
    assert analyze(x, -limit, limit, gate=gate).details["p_value"] == pytest.approx(0.05, abs=1e-5)
    statuses = [analyze(x, -limit * by, limit * by, gate=gate).status for by in (0.9999, 1.0001)]
    assert statuses == ["inconclusive", "capable"]


@pytest.mark.parametrize("gate", ["Pp", "Ppk"])
def test_the_sample_size_needed_is_where_the_verdict_turns(gate):
    n = analyze(standard(30), -4.5, 4.5, gate=gate).details["n_needed"]
    statuses = [analyze(standard(size), -4.5, 4.5, gate=gate).status for size in (n - 1, n)]
    assert statuses == ["inconclusive", "capable"]


@pytest.mark.parametrize(
    "name", ["lew", "lottery", "mavro", "michelso", "numacc1", "numacc2", "numacc3", "numacc4"]
)
def test_nists_certified_values(name):
    certified = json.loads(shared("nist_strd/certified.json").read_text())[name]
    x = np.loadtxt(shared(f"nist_strd/{name}.csv"), skiprows=1)
    found = analyze(x)
    tolerance = {"numacc3": 1e-9, "numacc4": 1e-8}.get(name, 1e-12)
    assert found.n == certified["n"]
    assert found.mean == pytest.approx(float(certified["mean"]), rel=1e-14)
    assert found.sd == pytest.approx(float(certified["sd"]), rel=tolerance, abs=0)
    assert autocorrelation(x[None], 1)[0, 0] == pytest.approx(float(certified["lag1"]), rel=1e-8)


def test_qccs_capability_of_piston_rings(qcc, rings):
    theirs = qcc["pistonrings"]["capability_qcc3"]["indices"]
    central = analyze(rings[:125], 73.95, 74.05, 74, subgroups=5, two_sided=True).indices
    one_sided = analyze(rings[:125], 73.95, 74.05, 74, subgroups=5).indices
    # qcc labels the 90% intervals of its one-sided indices as 95%.
    for name, ours in [
        ("Pp", central["Pp"]),
        ("Pp_k", central["Ppk"]),
        ("Pp_l", one_sided["Ppl"]),
        ("Pp_u", one_sided["Ppu"]),
    ]:
        figures = [ours.estimate, ours.lower, ours.upper]
        assert figures == pytest.approx(list(theirs[name].values()), abs=1e-6)
    # It rounds d2 to 2.326, and gives a range the degrees of freedom of the whole sample.
    for name in ("Cp", "Cp_l", "Cp_u", "Cp_k"):
        ours = central[name.replace("_", "")]
        assert ours.estimate * 2.326 / 2.325929 == pytest.approx(theirs[name]["value"], abs=1e-6)
        assert ours.lower < theirs[name]["lower"]
    assert central["Cp"].estimate == pytest.approx(1.703229, abs=1e-6)
    # Its Cpm uses the within sigma; its Ppm is ours.
    assert central["Cpm"].estimate == pytest.approx(theirs["Ppm"]["value"], abs=1e-6)


@pytest.mark.parametrize(("within", "key"), [("sbar", "xbar_Sbar"), ("pooled", "xbar_pooled")])
def test_qccs_other_within_sigmas(qcc, rings, within, key):
    found = analyze(rings[:125], subgroups=5, within=within).details["sigma_within"]
    assert found == pytest.approx(qcc["pistonrings"][key]["std_dev"], rel=1e-6)


def test_qccs_pooled_sigma_of_unequal_subgroups(qcc, rings):
    theirs, x = qcc["pistonrings_unequal"], rings[:125].copy()
    x[np.array(theirs["dropped_rows"]) - 1] = np.nan
    found = analyze(x, subgroups=5, within="pooled")
    assert found.mean == pytest.approx(theirs["xbar_pooled"]["center"], abs=1e-5)
    assert found.details["sigma_within"] == pytest.approx(theirs["xbar_pooled"]["std_dev"], 1e-6)


def test_whole_subgroups_give_what_the_general_method_gives():
    x = standard(125)
    whole = analyze(x, -5, 5, subgroups=5).indices["Cp"]
    with_a_single = analyze(np.r_[x, 0], -5, 5, subgroups=5).indices["Cp"]
    assert vars(whole) == pytest.approx(vars(with_a_single), rel=1e-12)


def test_qccs_moving_range_sigma(qcc):
    x = np.loadtxt(shared("qcc/viscosity.csv"), delimiter=",", skiprows=1, usecols=1)[:20]
    theirs = qcc["viscosity"]["individuals"]["std_dev"] * 1.128 * np.sqrt(np.pi) / 2
    assert analyze(x).details["sigma_within"] == pytest.approx(theirs, rel=1e-6)


def test_observed_ppm_counts_only_values_beyond_a_limit(qcc, rings):
    details = analyze(rings[:125], 73.99, 74.01).details
    theirs = qcc["pistonrings"]["capability_tight"]["observed_fraction"]
    assert details["observed_ppm_below"] == pytest.approx(1e6 * theirs["Obs < LSL"])
    assert details["observed_ppm_above"] == pytest.approx(1e6 * theirs["Obs > USL"])


@pytest.mark.parametrize(
    ("size", "estimator"), [(None, "moving range"), (10, "R-bar"), (11, "s-bar")]
)
def test_the_within_estimator_follows_the_subgroup_size(size, estimator):
    assert estimator in analyze(standard(110), subgroups=size).details["sigma_within_method"]


@pytest.mark.parametrize(
    ("n", "subgroups", "within", "confidence"),
    [
        *[(n, size, "auto", 0.95) for n in (25, 50, 125) for size in (None, 5)],
        (36, 3, "sbar", 0.95),
        (83, 7, "pooled", 0.9),
        (300, 2, "auto", 0.99),
    ],
)
def test_every_bound_covers(n, subgroups, within, confidence):
    x = 1 + np.random.default_rng(n).normal(size=(4000, n))
    found = pcistream.analyze_many(
        x, -4.99, 4.99, 0, subgroups, "normal", confidence, within=within
    )
    risk = 1 - confidence
    for name, truth in true_indices(4.99, 1).items():
        lower, upper = coverage(found.indices[name], truth)
        assert 0.4 * risk <= 1 - lower <= 1.4 * risk, name
        assert 1 - upper <= 1.6 * risk, name


def test_upper_bounds_of_a_centred_process():
    x = np.random.default_rng(5).normal(size=(4000, 125))
    indices = pcistream.analyze_many(x, -3.99, 3.99, 0, model="normal").indices
    assert coverage(indices["Cpmk"], 1.33)[1] >= 0.94
    # Ppk keeps Bissell's interval, which other tools print, and which is a little short here.
    assert coverage(indices["Ppk"], 1.33)[1] == pytest.approx(0.925, abs=0.015)


def said(analysis, words):
    return any(words in warning for warning in analysis.warnings)


def test_the_standards_caveats_are_warnings():
    rng = np.random.default_rng(3)
    x = standard(200)
    assert analyze(x, -5, 5).warnings == []
    assert said(analyze(x[:99], -5, 5), "advises at least 100")
    assert said(analyze(rng.lognormal(0, 0.6, 200), usl=9), "not normal")
    assert said(analyze(rng.uniform(size=200), usl=9), "not normal")
    assert said(analyze(gaussian_series(ar_rho(0.6, 200), 1)[0], -5, 5), "correlation")
    assert said(analyze(x + 0.8 * (np.arange(200) >= 100), -5, 5), "not in control")
    assert said(analyze(np.where(np.arange(200) == 56, 7, x), -9, 9), "value 57 is")
    assert said(analyze(x + np.repeat(x[:40], 5), -9, 9, subgroups=5), "subgroup means differ")


@pytest.mark.parametrize("subgroups", [None, 5])
def test_a_sound_process_seldom_gets_a_warning(subgroups):
    x = np.random.default_rng(4).normal(size=(3000, 125))
    found = pcistream.analyze_many(x, -5, 5, subgroups=subgroups, model="normal")
    assert np.mean([bool(each.warnings) for each in found]) < 0.01
