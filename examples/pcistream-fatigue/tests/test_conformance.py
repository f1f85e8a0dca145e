import pytest
from pcistream_fatigue.alerter import DropFolder
from pcistream_fatigue.chooser import choose_model
from pcistream_fatigue.index import LIFE
from pcistream_fatigue.model import BirnbaumSaunders
from scipy import stats

import pcistream
from pcistream import testing

LIVES = stats.fatiguelife(0.3, scale=160_000)


@pytest.mark.parametrize("name", ["birnbaum-saunders", "b10", "fatigue-chooser", "drop-folder"])
def test_pcistream_finds_the_plugin(name):
    testing.check_plugin(name)


@pytest.mark.parametrize(("shape", "n"), [(0.1, 25), (0.5, 50), (1.0, 125)])
def test_the_model_conforms(shape, n):
    testing.check_model(BirnbaumSaunders(), stats.fatiguelife(shape, scale=160_000), n=n)


def test_the_index_conforms():
    testing.check_index_set(LIFE)


@pytest.mark.parametrize(
    ("model", "distribution"),
    [
        ("birnbaum_saunders", stats.fatiguelife(0.1, scale=1000)),
        ("normal", stats.norm(1000, 50)),
        ("ar", stats.norm(1000, 50)),
        ("lognormal", stats.lognorm(0.1, scale=1000)),
        ("weibull", stats.weibull_min(15, scale=1000)),
        ("gamma", stats.gamma(100, scale=10)),
    ],
)
def test_the_bounds_of_the_index_hold(model, distribution):
    testing.check_coverage(model, distribution, index_set=LIFE)


@pytest.mark.parametrize("model", ["rayleigh", "folded_normal"])
def test_the_index_has_bounds_under_models_that_start_at_zero(model):
    lives = stats.rayleigh(scale=1000).rvs(50, random_state=0)
    ratio = pcistream.analyze(lives, lsl=10, model=model).indices["B10_ratio"]
    assert ratio.lower < ratio.estimate < ratio.upper


def test_a_large_sample_gives_the_true_b10_life():
    analysis = pcistream.analyze(LIVES.rvs(20_000, random_state=0), lsl=50_000, name="rig/cycles")
    assert analysis.model == "birnbaum_saunders"
    assert analysis.indices["B10_ratio"].estimate == pytest.approx(LIVES.ppf(0.1) / 50_000, 0.01)


def test_the_chooser_conforms():
    choice = testing.check_model_chooser(
        choose_model, LIVES.rvs(50, random_state=0), name="rig/cycles"
    )
    assert choice.model == "birnbaum_saunders"


def test_other_characteristics_are_left_to_the_built_in_chooser():
    bores = stats.norm(10, 0.01).rvs(125, random_state=0)
    assert pcistream.analyze(bores, lsl=9.9, name="line1/bore").model == "normal"


def test_the_alerter_conforms(tmp_path):
    testing.check_alerter(
        DropFolder(),
        {"folder": tmp_path},
        received=lambda: [path.read_text() for path in tmp_path.glob("*.json")],
        unreachable={"folder": tmp_path / "unmounted" / "alerts"},
    )
