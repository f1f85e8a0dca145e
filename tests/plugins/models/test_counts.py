"""The count models, against scipy's exact intervals and qcc."""

import json
import math

import numpy as np
import pytest
from scipy import stats as reference

import pcistream
from pcistream_models.counts import Poisson
from tests.support.data import shared


def binomial(counts, sizes=None, **keywords):
    return pcistream.analyze(counts, sizes=sizes, model="binomial", **keywords)


def test_counts_are_pooled_and_never_averaged():
    found = binomial([1, 10], [10, 1000])
    assert found.indices["p"].estimate == pytest.approx(11 / 1010)
    assert (found.details["count"], found.details["inspected"]) == (11, 1010)
    assert list(found.indices) == ["Ppk", "yield", "p", "ppm"]


@pytest.mark.parametrize(("count", "n"), [(1, 10), (11, 1010), (49, 50), (3, 10**7)])
def test_bounds_are_clopper_and_pearsons(count, n):
    low, high = reference.binomtest(count, n).proportion_ci(0.9)
    p = count / n
    found = binomial([count], n)
    for name, expected in {
        "p": [p, low, high],
        "ppm": [1e6 * p, 1e6 * low, 1e6 * high],
        "yield": [1 - p, 1 - high, 1 - low],
        "Ppk": reference.norm.isf([p, high, low]) / 3,
    }.items():
        index = found.indices[name]
        assert [index.estimate, index.lower, index.upper] == pytest.approx(expected, rel=1e-4)
    for name in ("p", "yield"):
        assert found.indices[name].se == pytest.approx(math.sqrt(p * (1 - p) / n), rel=1e-3)
    allowed = reference.norm.sf(3 * 1.33)
    assert found.details["p_value"] == pytest.approx(reference.binom.cdf(count, n, allowed))


def test_with_no_failures_there_is_a_bound_and_no_infinite_index():
    found = binomial(np.zeros(299))
    assert found.indices["p"].upper == pytest.approx(1 - 0.05 ** (1 / 299))
    ppk = found.indices["Ppk"]
    assert ppk.lower == pytest.approx(reference.norm.ppf(0.05 ** (1 / 299)) / 3)
    assert np.isnan([ppk.estimate, ppk.se, ppk.upper]).all()
    assert "no estimate" in found.warnings[0]
    assert json.loads(found.to_json())["indices"]["Ppk"]["estimate"] is None


@pytest.mark.parametrize("model", ["binomial", "poisson"])
def test_the_units_needed_are_where_the_verdict_turns(model):
    def judged(n):
        return pcistream.analyze([0], sizes=n, model=model, gate="yield", require=0.99)

    assert judged(50).details["n_needed"] == 299
    assert [judged(298).status, judged(299).status] == ["inconclusive", "capable"]


def test_when_every_unit_fails_the_verdict_is_still_given():
    found = binomial([20, 30], [20, 30])
    assert found.status == "not_capable"
    assert found.indices["p"].lower == pytest.approx(0.05 ** (1 / 50))


@pytest.mark.parametrize("count", [0, 1, 57])
def test_poisson_bounds_are_exact(count):
    found = pcistream.analyze([count, 0], sizes=[12.5, 30], model="poisson", opportunities=8)
    low = reference.chi2.ppf(0.05, 2 * count) / 85 if count else 0
    dpu = np.array([count / 42.5, low, reference.chi2.ppf(0.95, 2 * count + 2) / 85])
    expected = {"DPU": dpu, "DPMO": 1e6 * dpu / 8, "yield": np.exp(-dpu[[0, 2, 1]])}
    for name, figures in expected.items():
        index = found.indices[name]
        assert [index.estimate, index.lower, index.upper] == pytest.approx(figures)


def test_poisson_quantiles_are_scipys():
    rate = np.array([[0.01], [1.0], [37.5]])
    for q in (0.00135, 0.5, 0.99865):
        assert (Poisson().quantile({"rate": rate}, q) == reference.poisson.ppf(q, rate)).all()


def test_qccs_rates():
    qcc = json.loads(shared("qcc/answers.json").read_text())
    juice = np.loadtxt(shared("qcc/orangejuice.csv"), delimiter=",", skiprows=1, usecols=(1, 2))
    found = binomial(*juice[:30].T)
    assert found.indices["p"].estimate == pytest.approx(qcc["orangejuice"]["p"]["center"], 1e-6)
    assert "not in control" in found.warnings[0]  # qcc has two samples beyond its limits
    counts, sizes = np.loadtxt(shared("qcc/dyedcloth.csv"), delimiter=",", skiprows=1).T
    found = pcistream.analyze(counts, sizes=sizes, model="poisson")
    assert found.indices["DPU"].estimate == pytest.approx(qcc["dyedcloth"]["u"]["center"], 1e-6)
    assert found.warnings == []


@pytest.mark.parametrize(("p", "size"), [(0.2, 50), (0.002, 50), (0.0005, 20), (0.05, 1), (0.5, 2)])
def test_a_steady_rate_is_seldom_called_out_of_control(p, size):
    counts = np.random.default_rng(0).binomial(size, p, (2000, 125))
    found = pcistream.analyze_many(counts, sizes=size, model="binomial")
    assert np.mean(["not in control" in "".join(each.warnings) for each in found]) < 0.01


@pytest.mark.parametrize(
    ("counts", "sizes", "words"),
    [
        ([1, -2], 10, "-2 is negative"),
        ([0.1, 0.2], 10, "not proportions"),
        ([1, 12], 10, "12 is more than the units inspected"),
        ([1, 2], 10.5, "part of a unit"),
    ],
)
def test_an_impossible_count_gives_no_number_and_says_why(counts, sizes, words):
    found = binomial(counts, sizes)
    assert (found.status, found.indices) == ("undefined", {})
    assert [words in warning for warning in found.warnings] == [True]


def test_a_defect_rate_cannot_be_the_gate():
    found = binomial([1, 2], 100, gate="ppm", require=500)
    assert found.status == "undefined"
    assert "cannot be the gate" in found.warnings[0]


def test_limits_on_counts_are_not_ignored_in_silence():
    assert "were not used" in binomial([1, 2], 100, usl=3).warnings[0]
