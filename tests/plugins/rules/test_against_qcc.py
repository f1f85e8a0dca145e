"""Limits and flagged points against those of the R package qcc, which counts points from 1."""

import csv
import json

import numpy as np
import pytest

from tests.support.charts import Watched, study
from tests.support.data import shared


def table(name):
    with shared(f"qcc/{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    read = {"TRUE": 1, "FALSE": 0}
    return {key: np.array([float(read.get(r[key], r[key])) for r in rows]) for key in rows[0]}


def answers(name, folder="qcc"):
    return json.loads(shared(f"{folder}/answers.json").read_text())[name]


def flagged(trace, rule="beyond_limits"):
    return (trace.signals.get(rule, np.arange(0)) + 1).tolist()


def assert_matches(trace, answer, statistics="statistics", rounding=0.0):
    """`rounding` is the relative error of qcc's three-decimal d2, which scales its limits."""
    width = np.max(np.subtract(answer["ucl"], answer["lcl"]))
    for ours, key in ((trace.lcl, "lcl"), (trace.center, "center"), (trace.ucl, "ucl")):
        theirs = np.broadcast_to(answer[key], ours.shape)
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=(rounding + 5e-7) * width)
    np.testing.assert_allclose(trace.statistic, answer[statistics], rtol=5e-7)
    if "violating_runs" in answer:
        assert flagged(trace) == sorted(answer["beyond_limits"])
        assert flagged(trace, "seven_on_one_side") == sorted(answer["violating_runs"])


def chart(name, values, **keys):
    (trace,) = study(values, charts=(name,), run_rules=("seven_on_one_side",), **keys).traces
    assert trace.chart == name
    return trace


@pytest.mark.parametrize(
    ("key", "name", "within"),
    [
        ("xbar_R", "xbar", "range"),
        ("xbar_Sbar", "xbar", "sbar"),
        ("xbar_pooled", "xbar", "pooled"),
        ("R", "r", "range"),
        ("S", "s", "sbar"),
    ],
)
def test_piston_rings(key, name, within):
    rings = table("pistonrings")
    trace = chart(name, rings["diameter"], subgroups=rings["sample"], first=125, within=within)
    assert_matches(trace, answers("pistonrings")[key], rounding=5e-5 * (within == "range"))


def test_piston_rings_as_a_stream_signal_at_each_subgroups_last_value():
    rings = table("pistonrings")
    stream = Watched(rings["diameter"], subgroup_size=5).run(lambda: 7)
    expected = answers("pistonrings")["xbar_R"]
    assert stream.signals == [
        (0, 5 * sample - 1, "xbar", "beyond_limits") for sample in expected["beyond_limits"]
    ]
    assert stream.limits()["xbar"] == pytest.approx(
        [expected[key] for key in ("lcl", "center", "ucl")], abs=1e-5
    )
    assert stream.frozen.warnings == [None]


@pytest.mark.parametrize(
    ("key", "within", "weighting"),
    # qcc's UWAVE estimators give every subgroup the same weight, whatever its size.
    [("xbar_pooled", "pooled", 0), ("xbar_R", "range", 0.02), ("xbar_Sbar", "sbar", 0.02)],
)
def test_limits_follow_each_subgroups_size(key, within, weighting):
    rings, expected = table("pistonrings"), answers("pistonrings_unequal")
    kept = np.setdiff1d(np.arange(125), np.array(expected["dropped_rows"]) - 1)
    trace = chart("xbar", rings["diameter"][kept], subgroups=rings["sample"][kept], within=within)
    assert_matches(trace, expected[key], rounding=weighting)


def measured(name):
    data = table(name)
    if name == "viscosity":
        return {"values": data["viscosity"], "first": 20}
    return {"values": data["diameter"], "subgroups": data["sample"], "first": 125}


def test_individuals():
    trace = chart("individuals", **measured("viscosity"))
    assert_matches(trace, answers("viscosity")["individuals"], rounding=2e-4)


def test_moving_range_has_the_tabled_factor():
    values = table("viscosity")["viscosity"]
    trace = chart("moving_range", values, first=20)
    mean_range = np.abs(np.diff(values[:20])).mean()
    np.testing.assert_allclose(trace.statistic, np.abs(np.diff(values)), atol=1e-12)
    assert trace.positions[0] == 1
    assert (trace.center[0], trace.ucl[0]) == pytest.approx((mean_range, 3.267 * mean_range), 2e-4)
    assert trace.positions[trace.beyond].tolist() == [3]


@pytest.mark.parametrize("name", ["pistonrings", "viscosity"])
def test_ewma(name):
    trace, expected = chart("ewma", **measured(name)), answers(name)["ewma"]
    assert_matches(trace, expected, "ewma", rounding=2e-4)
    assert flagged(trace) == expected["flagged"]


@pytest.mark.parametrize("name", ["pistonrings", "viscosity"])
def test_cusum(name):
    trace, expected = chart("cusum", **measured(name)), answers(name)["cusum"]
    np.testing.assert_allclose(trace.statistic, expected["pos"], rtol=1e-3, atol=2e-3)
    np.testing.assert_allclose(trace.lower_statistic, expected["neg"], rtol=1e-3, atol=2e-3)
    assert flagged(trace) == expected["flagged_upper"] + expected["flagged_lower"]


@pytest.mark.parametrize(
    ("data", "column", "model", "name", "dropped"),
    [
        ("orangejuice", "D", "binomial", "p", []),
        ("orangejuice", "D", "binomial", "np", []),
        ("orangejuice", "D", "binomial", "p", [14, 22]),
        ("circuit", "x", "poisson", "c", []),
        ("circuit", "x", "poisson", "c", [5, 19]),
        ("dyedcloth", "x", "poisson", "u", []),
    ],
)
def test_counts(data, column, model, name, dropped):
    samples = {key: np.delete(values, dropped) for key, values in table(data).items()}
    first = int(samples["trial"].sum()) if "trial" in samples else None
    shown = slice(None if dropped else first)
    trace = chart(
        name, samples[column][shown], model=model, sizes=samples["size"][shown], first=first
    )
    assert_matches(trace, answers(data)[name + "_revised" * bool(dropped)])


def test_a_residual_chart_calms_what_the_textbook_chart_flags():
    path = shared("autocorrelated/boxjenkins_a.csv")
    values = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, -1]
    expected = answers("boxjenkins_a", "autocorrelated")["beyond_limits"]
    assert flagged(study(values).traces[0]) == sorted(expected)
    (residuals,) = study(values, "ar").traces
    assert residuals.chart == "individuals_residuals"
    assert len(residuals.beyond) <= 2 < len(expected)
