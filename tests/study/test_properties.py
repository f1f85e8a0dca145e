"""What holds of every analysis, whatever the data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcistream import analyze, analyze_many

quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)
seeds, lengths = st.integers(0, 2**32), st.sampled_from([2, 3, 8, 25, 60, 125])
GAUSSIAN = ["normal", "ar"]
MODELS = [*GAUSSIAN, "rayleigh", "lognormal", "weibull", "auto"]


def windows(seed, n):
    """Positive rows: normal, skewed, correlated, drifting, coarse, with an outlier, and flat."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(7, n + 2))
    smooth = z[2, 2:] + z[2, 1:-1] + z[2, :-2]
    z = z[:, :n]
    rows = [z[0], np.exp(z[1]) - 8, smooth, z[3].cumsum() / 6, z[4].round(), z[5], 0 * z[6]]
    rows[5][0] += 9
    return np.abs(8 + np.array(rows)) + 0.01


def table(analysis):
    return {
        (name, field): value
        for name, index in analysis.indices.items()
        for field, value in vars(index).items()
    }


@pytest.mark.parametrize("model", MODELS)
@quick
@given(seeds, lengths, st.sampled_from([1e-6, 25.4, 1e9]), st.sampled_from([-40.0, 273.15]))
def test_indices_do_not_change_with_units(model, seed, n, scale, shift):
    n += n == 2 and model not in GAUSSIAN  # a shape from two values has draws that overflow
    x, spec = windows(seed, n), np.array([0.005, 21, 9])
    shift *= model in GAUSSIAN  # the other families are tied to zero
    before = analyze_many(x, *spec, model=model)
    after = analyze_many((x + shift) * scale, *(spec + shift) * scale, model=model)
    for one, other in zip(before, after, strict=True):
        assert table(other) == pytest.approx(table(one), rel=1e-5, abs=1e-7, nan_ok=True)


@pytest.mark.parametrize("model", MODELS)
@quick
@given(seeds, lengths, st.floats(0.51, 0.9999), st.floats(1, 30))
def test_bounds_are_in_order_and_nothing_is_infinite(model, seed, n, confidence, usl):
    found = analyze_many(windows(seed, n), 0.5, usl, 0.9, model=model, confidence=confidence)
    for each in found:
        assert each.status != "undefined" or each.warnings
        each.to_json()  # refuses NaN and infinity
        for index in each.indices.values():
            assert not index.lower > index.estimate
            assert not index.upper < index.estimate
            if model in GAUSSIAN:
                assert np.isfinite(list(vars(index).values())).all()


@pytest.mark.parametrize("model", GAUSSIAN)
@quick
@given(seeds, lengths, st.floats(1, 30))
def test_an_index_for_the_worse_side_is_at_most_the_plain_one(model, seed, n, usl):
    indices = analyze_many(windows(seed, n)[:4], 0, usl, 1, model=model).indices
    for worse, plain in (("Ppk", "Pp"), ("Cpk", "Cp"), ("Cpmk", "Cpm"), ("Cpm", "Pp")):
        assert (indices[worse].estimate <= indices[plain].estimate + 1e-12).all()


@pytest.mark.parametrize("model", GAUSSIAN)
@quick
@given(seeds, lengths)
def test_more_confidence_gives_wider_bounds(model, seed, n):
    x = windows(seed, n)[:4]
    narrow, wide = (analyze_many(x, 0, 21, model=model, confidence=c) for c in (0.9, 0.99))
    for name, index in narrow.indices.items():
        assert (wide.indices[name].lower <= index.lower).all()
        assert (wide.indices[name].upper >= index.upper).all()


@pytest.mark.parametrize("model", [*MODELS, "binomial", "poisson"])
@settings(quick, max_examples=10)
@given(seeds, lengths, st.sampled_from([None, 4]))
def test_a_window_gives_the_same_answer_alone_and_in_a_batch(model, seed, n, subgroups):
    x, keywords = windows(seed, n), {"model": model, "subgroups": subgroups}
    if model in ("binomial", "poisson"):
        x, keywords = x.round(), {**keywords, "sizes": 16}
    lsl = [None, 0.005, 0.005, None, 0.005, 0.005, 0.005]
    for row, limit, batched in zip(x, lsl, analyze_many(x, lsl, 21, 9, **keywords), strict=True):
        alone = analyze(row, limit, 21, 9, **keywords)
        assert table(batched) == pytest.approx(table(alone), rel=1e-9, abs=1e-11, nan_ok=True)
        assert batched.details.keys() == alone.details.keys()
        for name, value in alone.details.items():
            expected = value if isinstance(value, str) else pytest.approx(value, 1e-9, 1e-11)
            assert batched.details[name] == expected
        assert (batched.status, batched.warnings) == (alone.status, alone.warnings)


@pytest.mark.parametrize("model", GAUSSIAN)
def test_a_batch_of_several_chunks_gives_the_same_answers(model):
    x = np.random.default_rng(0).normal(size=(2100, 40))
    many = analyze_many(x, -5, 4, 0, model=model)
    for row in (0, 127, 128, 1023, 1024, 2099):
        assert table(many[row]) == pytest.approx(
            table(analyze(x[row], -5, 4, 0, model=model)), 1e-9
        )
