"""Each check of models, indices and choosers fails on a plugin with that defect."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from pcistream import testing
from pcistream.plugin import Bounds, Choice, Fit, IndexSet, Note, Pivot
from pcistream.stats import chi2_draws, normal_draws
from pcistream.testing.coverage import Trial


class Sound:
    name, kind = "sound", "gaussian"

    def fit(self, windows, method, settings):
        x, n = windows.values, windows.values.shape[1]
        mean, sd = x.mean(axis=1, keepdims=True), x.std(axis=1, ddof=1, keepdims=True)
        sds = sd * np.sqrt((n - 1) / chi2_draws(n - 1, 0))
        draws = {"mean": mean + sds * normal_draws(1) / np.sqrt(n), "sd": sds}
        return self.spoil(Fit({"mean": mean, "sd": sd}, lambda: draws), x)

    def spoil(self, fit, x):
        return fit

    def quantile(self, parameters, q):
        return parameters["mean"] + parameters["sd"] * ndtri(q)

    def cdf(self, parameters, x):
        return ndtr((x - parameters["mean"]) / parameters["sd"])


def fails(match):
    return pytest.raises(testing.ConformanceError, match=rf"(?s){match}.*\nFix: \S")


def check(model, **keys):
    return testing.check_model(model, stats.norm(10, 0.1), **keys)


def test_an_exact_model_passes_with_its_nominal_coverage():
    assert check(Sound())["Pp"] == pytest.approx((0.95, 0.95), abs=0.02)


@pytest.mark.parametrize("distribution", [stats.foldnorm(1.5), stats.gamma(0.3), stats.lognorm(2)])
def test_the_simulated_values_follow_the_distribution(distribution):
    seen = Trial("normal", distribution, 0, None, None).sample(100, 100)
    scores = np.random.default_rng(0).standard_normal((100, 100))
    assert distribution.cdf(seen) == pytest.approx(ndtr(scores), abs=1e-5)


def estimating(fit, **parameters):
    return replace(fit, parameters={**fit.parameters, **parameters})


def drawing(fit, change):
    draws = {name: change(each, fit.parameters[name]) for name, each in fit.draws().items()}
    return replace(fit, draws=lambda: draws)


def blind_to_confidence(name, index, spec):
    se = np.sqrt(1 / 450 + index**2 / 98)
    return Bounds(se, index - 1.7 * se, index + 1.7 * se) if name == "Ppu" else None


FITS = {
    "gives no Fit": lambda fit, x: fit.parameters,
    r'"sd" is of shape \(7,\)': lambda fit, x: estimating(fit, sd=x.std(axis=1)),
    "a note's `rows`": lambda fit, x: replace(fit, notes=[Note(x[:, :1] < 0, "Odd.")]),
    'the detail "skew"': lambda fit, x: replace(fit, details={"skew": x}),
    "the pivot's `se`": lambda fit, x: replace(
        fit, pivot=Pivot("sd", lambda q: fit.parameters["sd"] + q, x.std(axis=1))
    ),
    "has 0 draws": lambda fit, x: replace(fit, draws=None),
    "the draws of": lambda fit, x: drawing(fit, lambda draws, _: draws[0]),
    "none of its parameters": lambda fit, x: replace(fit, draws=lambda: {"mu": fit.draws()["sd"]}),
    'draws "sigma", which `quantile` ignores': lambda fit, x: replace(
        fit, draws=lambda: {"mean": fit.draws()["mean"], "sigma": fit.draws()["sd"]}
    ),
    "read-only": lambda fit, x: x.sort(),
    "with a zero, it raised": lambda fit, x: fit if x.all() else 1 / 0,
    "with 2 values, it raised": lambda fit, x: [fit, x[:, 2]][0],
    "a negative value, and does not say so": lambda fit, x: estimating(
        fit, mean=np.exp(np.log(x).mean(axis=1, keepdims=True))
    ),
    "alone, but": lambda fit, x: estimating(fit, sd=np.full((len(x), 1), x.std())),
    "the second time": lambda fit, x: drawing(
        fit, lambda draws, _: np.random.default_rng().permuted(draws, axis=1)
    ),
    "lower bound on Pp held in": lambda fit, x: drawing(fit, lambda d, at: at + (d - at) * 0.7),
    "upper bound on Pp held in": lambda fit, x: drawing(fit, np.maximum),
    "apart, though": lambda fit, x: drawing(fit, lambda d, at: at * (d / at) ** 4),
    "get no bound": lambda fit, x: drawing(fit, lambda d, at: np.where(d > at, np.nan, d)),
    "99% lower bound on Ppu": lambda fit, x: replace(fit, closed_form=blind_to_confidence),
}


@pytest.mark.parametrize("message", FITS)
def test_a_faulty_fit_is_caught(message):
    model = Sound()
    model.spoil = FITS[message]
    with fails(message):
        check(model)


@pytest.mark.parametrize(
    ("method", "function", "message"),
    [
        ("quantile", lambda p, q: p["mean"][:, :1] + ndtri(q), "what `quantile` returns"),
        ("cdf", lambda p, x: ndtr((x - p["mean"]) / p["sd"] ** 2), r"cdf\(quantile"),
        ("sf", Sound().cdf, "do not add up to 1"),
        ("moments", lambda p: (p["mean"], p["sd"] ** 2), "`moments` disagrees"),
    ],
)
def test_a_faulty_method_is_caught(method, function, message):
    model = Sound()
    setattr(model, method, function)
    with fails(message):
        check(model)


def test_a_model_of_independent_values_does_not_cover_dependent_ones():
    with fails("held in"):
        check(Sound(), autocorrelation=0.7)


def test_the_fix_tells_wrong_estimates_from_narrow_draws():
    with pytest.raises(testing.ConformanceError, match="Fix: the estimates themselves are off"):
        testing.check_coverage("rayleigh", stats.maxwell())
    with pytest.raises(testing.ConformanceError, match=r"Fix: let `Fit\.draws` vary"):
        testing.check_coverage(Sound(), stats.norm(10, 0.1), autocorrelation=0.7)


@pytest.mark.parametrize(
    ("kind", "use", "message"),
    [
        ("count", lambda windows: windows.sizes.sum(), "without sizes"),
        ("gaussian", lambda windows: windows.subgroups or 0, "in subgroups"),
    ],
)
def test_a_model_must_bear_windows_with_and_without_their_optional_columns(kind, use, message):
    model = Sound()
    model.kind, model.fit = (
        kind,
        lambda windows, *rest: [use(windows), Sound().fit(windows, *rest)][1],
    )
    with fails(message):
        check(model)


def test_the_wrong_family_does_not_cover():
    with fails("held in"):
        testing.check_coverage("normal", stats.lognorm(0.5))


def test_an_incomplete_model_is_refused():
    with pytest.raises(testing.ConformanceError, match="lacks `fit`, `quantile`, `cdf`"):
        check(type("Bare", (), {"name": "bare", "kind": "gaussian"})())


def one(formula, name="X", **keys):
    return IndexSet("mine", {name: formula}, **keys)


def reach(process, spec):
    return spec.usl - process.mean


INDEX_SETS = {
    "its formula raised ValueError": one(lambda p, s: min(s.usl - p.mean, p.mean - s.lsl)),
    "its estimate is of shape": one(lambda p, s: reach(p, s)[:, 0]),
    "its value at the draws": one(lambda p, s: reach(p, s)[:, :2]),
    "it has no formulas": IndexSet("mine", {}),
    "depends on the other windows": one(lambda p, s: reach(p, s) / p.sd.mean()),
    "or draws": one(lambda p, s: reach(p, s) / p.sd.max(axis=1, keepdims=True)),
    "it rises when": one(lambda p, s: 1 / reach(p, s)),
    "it falls when": one(reach, smaller_is_better=("X",)),
    "infinite without usl": one(lambda p, s: np.nan_to_num(s.usl, nan=np.inf) - p.mean),
    "no finite value": one(lambda p, s: p.within_sd, kinds=("percentile",)),
    'already in the set "overall"': one(reach, "Ppk"),
    "not one of its indices": one(reach, smaller_is_better=("Y",)),
    "read-only": one(lambda p, s: np.subtract(s.usl, 1, out=s.usl)),
}


@pytest.mark.parametrize("message", INDEX_SETS)
def test_a_faulty_index_is_caught(message):
    with fails(message):
        testing.check_index_set(INDEX_SETS[message])


@pytest.mark.parametrize(
    ("index_set", "message"),
    [
        (one(reach, kinds=("count",)), "no index of the set applies"),
        (one(lambda p, s: s.usl - p.mean.item()), 'The index "X" failed: ValueError'),
    ],
)
def test_coverage_is_not_claimed_for_an_index_without_bounds(index_set, message):
    with fails(message):
        testing.check_coverage("normal", stats.norm(10, 0.1), index_set=index_set)


def test_the_lesser_of_two_sides_needs_worse_side_to_cover():
    def nearer(process, spec):
        return np.minimum(process.mean - 9, 11 - process.mean)

    with fails("upper bound on X held in"):
        testing.check_coverage("normal", stats.norm(10, 0.1), index_set=one(nearer))


def each_row(choice):
    return lambda history: [choice] * len(history.names)


NORMAL = Choice("normal", "Because.")
CHOOSERS = {
    "it answered": lambda history: NORMAL,
    "it passes on the values": lambda history: None,
    "which is not loaded": each_row(Choice("nomral", "Because.")),
    "has no reason": each_row(Choice("normal", "")),
    "storing its settings": each_row(Choice("ar", "Because.", {"order": np.int64(2)})),
    "alone, but": lambda history: each_row(NORMAL if len(history.names) > 1 else None)(history),
    "raised ZeroDivision": lambda history: [
        1 / float(row.std()) and NORMAL for row in history.windows.values
    ],
}


@pytest.mark.parametrize("message", CHOOSERS)
def test_a_faulty_chooser_is_caught(message):
    with fails(message):
        testing.check_model_chooser(CHOOSERS[message], np.arange(1.0, 30))
