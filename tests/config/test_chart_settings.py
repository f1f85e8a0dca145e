import pytest
from pydantic import ValidationError

from pcistream.config.characteristics import Characteristic
from pcistream.errors import InputError
from pcistream.registry import Registry, installed


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"charts": ("emwa",)}, "ewma"),
        ({"run_rules": ("nelsen",)}, "nelson"),
        ({"charts": ("level_shift",)}, "it belongs in alarms"),
        ({"alarms": ("stale",)}, "stale_after"),
        ({"alarms": ("data_gap",)}, "always on"),
        ({"control_limits": {"center": 2}}, "needs sigma"),
        ({"model": "poisson", "control_limits": {"lcl": 0, "ucl": 9}}, "give center alone"),
        ({"model": "poisson", "control_limits": {"center": 0}}, "above 0"),
    ],
)
def test_a_wrong_name_or_unsuitable_limits_name_the_fix(keys, message):
    with pytest.raises(InputError, match=message):
        Characteristic(**keys).check(installed())


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({}, "give lcl and ucl"),
        ({"ucl": 1}, "give both"),
        ({"lcl": 2, "ucl": 1}, "swapped"),
        ({"lcl": 0, "ucl": 1, "sigma": 1}, "one or the other"),
        ({"lcl": 0, "ucl": 1, "center": 1}, "not between"),
    ],
)
def test_limits_at_odds_are_refused(limits, message):
    with pytest.raises(ValidationError, match=message):
        Characteristic(control_limits=limits)


def test_only_a_config_that_names_a_disabled_rule_needs_it():
    registry = Registry(disable=["rules"])
    Characteristic().check(registry)
    with pytest.raises(InputError, match="level_shift"):
        Characteristic(alarms=("level_shift",)).check(registry)
