"""Small inputs that other tools get wrong."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from pcistream import analyze, analyze_many

MODELS = pytest.mark.parametrize("model", ["auto", "normal", "ar"])


@MODELS
def test_one_limit_gives_only_the_indices_of_that_side(model):
    indices = analyze([9, 10, 11], usl=16, model=model).indices
    assert set(indices) == {"Cpu", "Cpk", "Ppu", "Ppk"}
    assert indices["Ppk"] == indices["Ppu"]
    assert indices["Ppk"].estimate == pytest.approx(2)
    assert set(analyze([9, 10, 11], lsl=4, model=model).indices) == {"Cpl", "Cpk", "Ppl", "Ppk"}


@pytest.mark.parametrize("model", ["auto", "normal", "ar", "lognormal"])
@pytest.mark.parametrize("values", [[10.1] * 125, [10.1, np.nextafter(10.1, 11)] * 60])
def test_no_variation_is_undefined(model, values):
    found = analyze(values, 10, 10.2, model=model)
    assert (found.status, found.indices) == ("undefined", {})
    assert any("no variation" in each and "resolution" in each for each in found.warnings)


def test_a_coarse_gauge_is_warned_of_and_picks_no_family():
    x = np.random.default_rng(0).choice([10.0, 10.1, 10.2], 125, p=[0.6, 0.3, 0.1])
    found = analyze(x, 9.5, 10.7)
    assert found.model == "normal"
    assert any("3 distinct values" in each and "resolution" in each for each in found.warnings)


@MODELS
def test_a_negative_index_keeps_its_bounds_in_order(model):
    found = analyze([19, 20, 21], 0, 17, model=model)
    ppk = found.indices["Ppk"]
    assert ppk.lower < ppk.estimate < ppk.upper
    assert (ppk.estimate, found.status) == (pytest.approx(-1), "not_capable")


def test_unequal_subgroups_are_weighted_and_a_single_value_counts_overall_only():
    groups = [[1, 2, 3, 4, 6], [2, 2, 3, 5, 5], [9], [1, 1, 2, 8]]
    labels = np.repeat(list("abcd"), [5, 5, 1, 4])
    found = analyze(np.concatenate(groups), -20, 20, subgroups=labels, model="normal")
    d2, d3 = np.array([2.325929, 2.325929, 2.058751]), np.array([0.864082, 0.864082, 0.879808])
    expected = np.average([5, 3, 7] / d2, weights=(d2 / d3) ** 2)
    assert found.details["sigma_within"] == pytest.approx(expected, rel=1e-6)
    assert (found.n, found.sd) == (15, pytest.approx(np.concatenate(groups).std(ddof=1)))


@pytest.mark.parametrize("blank", [None, np.nan, "", "N/A"])
def test_a_blank_in_a_subgroup_is_skipped_and_counted(blank):
    found = analyze([1, blank, 3, 5, 9, blank], -20, 20, subgroups=3, model="normal")
    assert (found.n, found.skipped, found.mean) == (4, 2, 4.5)
    assert found.details["sigma_within"] == pytest.approx(3 / (2 / np.sqrt(np.pi)))
    assert "Skipped 2 missing values." in found.warnings


def test_subgroups_without_variation_leave_the_overall_indices():
    found = analyze(np.repeat([1.0, 2, 4, 3], 5), -9, 9, subgroups=5, model="normal")
    assert set(found.indices) == {"Pp", "Ppl", "Ppu", "Ppk"}
    assert any("No subgroup varies" in each for each in found.warnings)


@pytest.mark.parametrize("model", ["auto", "lognormal", "rayleigh"])
def test_a_zero_among_skewed_values_does_not_end_the_analysis(model):
    x = np.r_[np.random.default_rng(1).lognormal(0, 0.6, 124), 0]
    found = analyze(x, usl=15, model=model)
    assert model != "auto" or found.status != "undefined"
    assert any(word in " ".join([found.reason, *found.warnings]) for word in ("zero", " 0"))


def test_a_spike_leaves_no_trace_once_out_of_the_window():
    x = np.r_[1e9, np.random.default_rng(2).normal(10, 0.01, 125)]
    found = analyze_many(sliding_window_view(x, 125), 9, 11, model="normal")
    assert found[1].sd == pytest.approx(x[1:].std(ddof=1), rel=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_values_beyond_what_can_be_squared_give_no_false_number(scale):
    found = analyze(np.array([1, 2, 4]) * scale, 0, 9 * scale, model="normal")
    assert (found.status, found.indices) == ("undefined", {})
    assert any("change their unit" in each for each in found.warnings)
    assert found.sd / scale == pytest.approx(np.sqrt(7 / 3))


def test_limits_are_shown_as_typed_and_no_index_is_rounded_across_its_requirement():
    text = str(analyze([0.019, 0.02, 0.021], 0.016011, 0.035, model="normal"))
    assert "LSL 0.016011, USL 0.035" in text
    assert "Ppk 1.3297 " in text


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"lsl": 10.05, "usl": 9.95}, "lsl 10.05 is not below usl 9.95"),
        ({"lsl": 10, "usl": 10}, "lsl 10 is not below usl 10"),
        ({"lsl": 9, "usl": 11, "target": 12}, "target 12 is above usl 11"),
        ({"lsl": 9, "target": 8.5}, "target 8.5 is below lsl 9"),
    ],
)
def test_a_spec_at_odds_with_itself_names_both_values(spec, words):
    with pytest.raises(ValueError, match=words):
        analyze([9, 10, 11], **spec)


def test_the_output_names_each_sigma_and_its_estimator():
    text = str(analyze([9, 10, 12, 11], 0, 20, model="normal"))
    assert "within 1.182 (mean moving range / d2)" in text
    assert "overall 1.291 (sample sd, n - 1)" in text
