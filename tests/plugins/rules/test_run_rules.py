"""Each run rule against a plain reading of its definition."""

from itertools import pairwise

import numpy as np
import pytest

from tests.support.charts import Watched, study

KNOWN = {"center": 0.0, "sigma": 1.0}


def some_of(count, sigmas):
    return lambda w: any(
        side * w[-1] > sigmas and sum(side * z > sigmas for z in w) >= count for side in (1, -1)
    )


def alternates(w):
    return all(a * b < 0 for a, b in pairwise(np.diff(w)))


DEFINITIONS = {
    "seven_on_one_side": (7, 7, some_of(7, 0)),
    "eight_on_one_side": (8, 8, some_of(8, 0)),
    "nine_on_one_side": (9, 9, some_of(9, 0)),
    "two_of_three": (2, 3, some_of(2, 2)),
    "four_of_five": (4, 5, some_of(4, 1)),
    "six_trending": (6, 6, lambda w: all(np.diff(w) > 0) or all(np.diff(w) < 0)),
    "fourteen_alternating": (14, 14, alternates),
    "fifteen_near_center": (15, 15, lambda w: all(abs(w) < 1)),
    "eight_far_from_center": (8, 8, lambda w: all(abs(w) > 1) and w.min() < 0 < w.max()),
}


def eventful():
    """Rounded, so that there are ties, and points on the centre line and on the zones' edges."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(6, 150))
    zigzag, ramps = np.resize([1.5, -1.5], 150), np.resize(np.linspace(-3, 3, 10), 150)
    parts = [noise[0], noise[1] + 1, noise[2] - 1, noise[3] / 2, noise[4] / 2 + zigzag]
    return np.round(np.concatenate([*parts, noise[5] / 3 + ramps]), 1)


@pytest.mark.parametrize("rule", DEFINITIONS)
def test_a_rule_fires_where_its_definition_holds(rule):
    scores = eventful()
    fewest, span, holds = DEFINITIONS[rule]
    expected = [
        at for at in range(fewest - 1, len(scores)) if holds(scores[max(0, at + 1 - span) : at + 1])
    ]
    stream = Watched(scores, first=0, control_limits=KNOWN, run_rules=(rule,)).run(lambda: 37)
    assert expected
    assert [at for _, at, _, found in stream.signals if found == rule] == expected


@pytest.mark.parametrize(
    ("name", "members"),
    [
        ("western_electric", {"two_of_three", "four_of_five", "eight_on_one_side"}),
        ("nelson", set(DEFINITIONS) - {"seven_on_one_side", "eight_on_one_side"}),
    ],
)
def test_a_set_selects_its_rules(name, members):
    trace = study(eventful(), control_limits=KNOWN, run_rules=(name,)).traces[0]
    assert set(trace.signals) == {"beyond_limits", *members}


def test_no_run_rule_is_on_by_default():
    assert set(study(eventful(), control_limits=KNOWN).traces[0].signals) == {"beyond_limits"}


def test_the_zones_of_subgroup_means_use_sigma_over_root_n():
    # Means of 1.1 are within 2 sigma of individuals, but beyond 2 sigma / sqrt(4).
    values = np.tile([0.1, 0.6, 1.6, 2.1], 2)
    charts = study(values, subgroup_size=4, control_limits=KNOWN, run_rules=("two_of_three",))
    xbar = charts.traces[0]
    assert xbar.ucl[0] == pytest.approx(1.5)
    assert {rule: at.tolist() for rule, at in xbar.signals.items()} == {"two_of_three": [1]}
