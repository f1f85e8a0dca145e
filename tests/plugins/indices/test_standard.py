"""The percentile index formulas, against the paper's equations written out for a Rayleigh."""

import numpy as np
import pytest

import pcistream

SCALE = 2.462711  # of Dariae and Sadeghpour Gildeh's Table 3


@pytest.fixture(scope="module")
def values():
    x = np.random.default_rng(0).rayleigh(size=100)
    return x * SCALE / np.sqrt(np.mean(x**2) / 2)


def estimates(analysis):
    return {name: index.estimate for name, index in analysis.indices.items()}


def test_both_conventions_with_an_upper_limit_alone(values):
    found = pcistream.analyze(values, usl=10, model="rayleigh")
    assert estimates(found) == pytest.approx(
        {"Ppu": 1.173027, "Ppk": 1.173027, "CNpu": 1.609215, "CNpk": 1.609215}, abs=2e-6
    )
    assert found.details["expected_ppm_above"] == pytest.approx(262.8, abs=0.05)


@pytest.mark.parametrize(("name", "ppm"), [("Ppu", 1350), ("CNpu", 12184)])
def test_what_an_index_of_one_means_in_ppm(values, name, ppm):
    low, median, high = 0.128009, 2.899621, 8.952658
    usl = high if name == "Ppu" else median + (high - low) / 2
    found = pcistream.analyze(values, usl=usl, model="rayleigh")
    assert found.indices[name].estimate == pytest.approx(1, abs=1e-6)
    assert round(found.details["expected_ppm_above"]) == ppm


@pytest.mark.parametrize("quantiles", [(0.00135, 0.99865), (0.01, 0.95)])
@pytest.mark.parametrize(("lsl", "usl"), [(0.05, 12), (0.01, 4.5)])
def test_the_papers_equations_6_to_10(values, quantiles, lsl, usl):
    low, high, median = SCALE * np.sqrt(-2 * np.log(1 - np.array([*quantiles, 0.5])))
    width, target = high - low, 2.5
    about = 6 * np.hypot(width / 6, median - target)
    nearer = usl - lsl - 2 * abs(median - (usl + lsl) / 2)
    sides = (median - lsl) / (median - low), (usl - median) / (high - median)
    expected = {
        "CNp": (usl - lsl) / width,
        "CNpl": 2 * (median - lsl) / width,
        "CNpu": 2 * (usl - median) / width,
        "CNpk": nearer / width,
        "CNpm": (usl - lsl) / about,
        "CNpmk": nearer / about,
        "Pp": (usl - lsl) / width,
        "Ppl": sides[0],
        "Ppu": sides[1],
        "Ppk": min(sides),
    }
    found = pcistream.analyze(values, lsl, usl, target, model="rayleigh", quantiles=quantiles)
    assert {name: estimates(found)[name] for name in expected} == pytest.approx(expected)
    assert "Cpk" not in found.indices
