"""How often points of a stable process fall outside the limits."""

import numpy as np
import pytest
from scipy import stats

from tests.support.charts import Watched, autoregressive, study

SHAPE = (12, 9000)
FIRST = 1000

PROCESSES = {
    "normal": lambda rng: rng.normal(50, 2, SHAPE),
    "ar": lambda rng: 50 + autoregressive(rng, 0.75, SHAPE),
    "rayleigh": lambda rng: rng.rayleigh(2, SHAPE),
    "lognormal": lambda rng: rng.lognormal(0, 0.6, SHAPE),
    "weibull": lambda rng: rng.weibull(1.3, SHAPE),
    "gamma": lambda rng: rng.gamma(3, size=SHAPE),
    "folded_normal": lambda rng: np.abs(rng.normal(1, 1, SHAPE)),
}


def per_thousand(values, model, chart, size=None, **keys):
    watched = Watched(values, model, FIRST, charts=(chart,), subgroup_size=size, alarms=(), **keys)
    return 1000 * len(watched.run().signals) * (size or 1) / values[:, FIRST:].size


@pytest.mark.parametrize(("chart", "size"), [("individuals", None), ("xbar", 4)])
@pytest.mark.parametrize("model", PROCESSES)
def test_about_the_nominal_share_is_outside_under_the_right_model(model, chart, size):
    rate = per_thousand(PROCESSES[model](np.random.default_rng(1)), model, chart, size)
    assert 1.8 < rate < 4


@pytest.mark.parametrize(("process", "least"), [("ar", 100), ("rayleigh", 4.5), ("lognormal", 15)])
def test_the_textbook_chart_cries_wolf_on_the_same_data(process, least):
    values = PROCESSES[process](np.random.default_rng(1))
    assert per_thousand(values, "normal", "individuals") > least


@pytest.mark.parametrize(("chart", "size"), [("moving_range", None), ("r", 3), ("s", 3)])
def test_probability_limits_bring_the_charts_of_spread_to_the_nominal_share(chart, size):
    values, known = PROCESSES["normal"](np.random.default_rng(2)), {"center": 50, "sigma": 2}
    exact = {chart: {"limits": "probability"}}
    assert (
        2.1 < per_thousand(values, "normal", chart, size, control_limits=known, options=exact) < 3.3
    )
    assert per_thousand(values, "normal", chart, size, control_limits=known) > 4.5


def test_a_skewed_models_limits_are_its_quantiles():
    values = np.random.default_rng(3).rayleigh(2, 200)
    (trace,) = study(values, "rayleigh").traces
    fitted = stats.rayleigh(scale=np.sqrt((values**2).mean() / 2))
    expected = fitted.ppf([stats.norm.cdf(-3), 0.5, stats.norm.cdf(3)])
    assert [trace.lcl[0], trace.center[0], trace.ucl[0]] == pytest.approx(expected)
    assert trace.measured
    assert trace.statistic.tolist() == values.tolist()


@pytest.mark.parametrize("rate", [0.0005, 0.004, 0.03, 0.2, 0.6, 0.995])
@pytest.mark.parametrize(("model", "chart"), [("binomial", "np"), ("poisson", "c")])
def test_the_limits_of_counts_hold_where_counts_are_few(model, chart, rate):
    sizes = np.array([1.0, 7, 50, 400, 20_000])
    law = stats.binom(sizes, rate) if model == "binomial" else stats.poisson(sizes * rate)

    def tails(**options):
        keys = {"charts": (chart,), "control_limits": {"center": rate}, "options": {chart: options}}
        (trace,) = study(np.zeros(5), model, sizes=sizes, **keys).traces
        return law.cdf(np.ceil(trace.lcl) - 1), law.sf(trace.ucl), trace

    below, above, _ = tails()
    assert (np.maximum(below, above) <= 0.005 + 1e-12).all()
    below, above, trace = tails(limits="probability")
    assert (np.maximum(below, above) <= 0.00135).all()
    assert (np.minimum(law.cdf(trace.lcl), law.sf(trace.ucl - 1)) > 0.00135).all()


def test_the_centre_of_a_p_chart_pools_the_counts():
    (trace,) = study([1, 10], "binomial", sizes=np.array([10.0, 1000])).traces
    assert trace.center[0] == pytest.approx(11 / 1010)


def test_a_baseline_without_a_failure_still_gives_limits():
    counts = np.r_[np.zeros(125), 0, 4, 0]
    stream = Watched(counts, "binomial", sizes=100).run()
    lcl, center, ucl = stream.limits()["p"]
    assert lcl == center == 0 < ucl
    assert stream.signals == [(0, 126, "p", "beyond_limits")]
