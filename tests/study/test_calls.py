"""`analyze` and `analyze_many`, as a caller meets them."""

import doctest
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from pcistream import Analysis, InputError, analyze, analyze_many
from pcistream.study import calls

X = np.random.default_rng(0).normal(10, 0.01, 125)


def normal(values=X, **keywords):
    return analyze(values, **{"lsl": 9.95, "usl": 10.05, "model": "normal", **keywords})


def test_the_examples_in_docstrings_hold():
    failed, tried = doctest.testmod(calls)
    assert tried > failed == 0


@pytest.mark.parametrize(
    "given",
    [list, tuple, iter, lambda x: x[:, None], lambda x: list(map(str, x)), np.ma.masked_invalid],
)
def test_any_sequence_will_do(given):
    assert normal(given(X)).to_dict() == normal().to_dict()


def test_masked_values_are_skipped():
    assert normal(np.ma.masked_greater(np.r_[X, 99], 50)).indices == normal().indices


def test_the_callers_array_is_neither_changed_nor_shared():
    x = X.copy()
    found = normal(x)
    assert (x == X).all()
    x[:] = 0
    assert (found.values == X).all()


@pytest.mark.parametrize(
    ("require", "status"), [(1.33, "capable"), (1.7, "inconclusive"), (2.5, "not_capable")]
)
def test_the_status_compares_the_gates_bounds_with_the_requirement(require, status):
    found = normal(require=require)
    assert found.status == status
    assert str(found).startswith(f"Verdict   {status.replace('_', ' ').capitalize()}: Ppk")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"lsl": None, "usl": None}, "no spec"),
        ({"require": None}, "no requirement"),
        ({"gate": "Cpm"}, "needs a limit or target"),
        ({"gate": "CNpk"}, "does not apply under"),
        ({"values": [10.0]}, "at least 2"),
    ],
)
def test_an_undefined_status_has_its_reason(keywords, words):
    found = normal(**keywords)
    assert found.status == "undefined"
    assert [words in warning for warning in found.warnings] == [True]
    assert words in " ".join(str(found).split())


def test_a_central_interval_is_two_one_sided_bounds_and_says_so():
    central, sides = normal(two_sided=True, confidence=0.9), normal()
    assert vars(central.indices["Ppk"]) == pytest.approx(vars(sides.indices["Ppk"]))
    assert "two-sided 90% interval" in str(central)
    assert "one-sided 95% bounds" in str(sides)


@pytest.mark.parametrize(
    ("name", "both", "one"),
    [
        ("existing", 1.33, 1.25),
        ("new", 1.5, 1.45),
        ("existing_critical", 1.5, 1.45),
        ("new_critical", 1.67, 1.6),
        ("six-sigma", 2, 2),
    ],
)
def test_named_minimums_are_the_papers_table_2(name, both, one):
    assert (normal(require=name).require, normal(require=name, lsl=None).require) == (both, one)


def test_a_limit_on_a_natural_boundary_is_no_limit():
    found = normal(lower_boundary=9.95, require="new")
    assert (found.lsl, found.require) == (None, 1.45)
    assert found.indices == normal(lsl=None).indices
    assert "natural boundary" in normal(lsl=None, lower_boundary=10).warnings[0]


def test_subgroup_labels_may_be_anything_and_in_any_layout():
    labels = np.arange(125) // 5
    expected = normal(subgroups=5).indices
    assert normal(subgroups=[f"lot {100 - each}" for each in labels]).indices == expected
    shifts = normal(subgroups=labels % 3)
    assert shifts.indices == expected
    assert "came back" in shifts.warnings[0]
    melted = normal(X.reshape(25, 5).T.ravel(), subgroups=np.tile(np.arange(25), 5))
    assert melted.indices == expected
    assert "interleaved" in melted.warnings[0]
    gap = normal(np.insert(X, 7, np.nan), subgroups=np.insert(labels.astype(float), 7, np.nan))
    assert gap.indices == expected
    assert normal(subgroups=1).indices == normal(subgroups=range(125)).indices == normal().indices


def test_chosen_index_sets_always_include_the_gate():
    assert list(normal(index_sets=["within"]).indices) == ["Cp", "Cpl", "Cpu", "Cpk", "Ppk"]


@pytest.mark.parametrize("values", [X, [10.0], [10.0, 10.0]])
def test_the_json_form_is_strict_and_has_the_same_names(values):
    found = normal(values, name="bore", target=10)
    form = json.loads(found.to_json(), parse_constant=pytest.fail)
    for name in ("name", "model", "n", "mean", "status", "warnings", "lsl", "gate", "details"):
        assert form[name] == getattr(found, name)
    assert form["indices"] == {name: vars(index) for name, index in found.indices.items()}
    assert pickle.loads(pickle.dumps(found)).to_dict() == form


def test_a_name_cannot_steer_the_terminal():
    assert str(normal(name="a\x1b[2J\nb")).splitlines()[0] == r"a\x1b[2J\nb"


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"values": []}, "empty"),
        ({"values": [None, np.nan]}, "all 2 values are missing"),
        ({"values": [1, np.inf]}, r"values\[1\] is infinite"),
        ({"values": [1, "ten"]}, "'ten', which is not a number"),
        ({"values": "123"}, "sequence of numbers"),
        ({"values": {1, 2}}, "sequence of numbers"),
        ({"values": 3.0}, "0 dimensions"),
        ({"values": [1j, 2]}, "real numbers"),
        ({"values": [[1, 2], [3]]}, "different lengths"),
        ({"values": np.ones((3, 3))}, "analyze_many"),
        ({"lsl": np.nan}, "not a finite number"),
        ({"usl": "high"}, "not a finite number"),
        ({"usl": [11, 12]}, "2 entries"),
        ({"model": "norml"}, 'did you mean "normal"'),
        ({"model": None}, "not a name"),
        ({"confidence": 95}, "0.95 is usual"),
        ({"confidence": "high"}, "0.95 is usual"),
        ({"two_sided": "no"}, "True or False"),
        ({"require": "nwe"}, 'did you mean "new"'),
        ({"require": -1}, "not above 0"),
        ({"subgroups": 0}, "at least 1"),
        ({"subgroups": 2.5}, "whole size"),
        ({"subgroups": [1, 2]}, "2 labels for 125 values"),
        ({"subgroups": [1] * 124 + [None]}, r"subgroups\[124\] is missing"),
        ({"gate": "ppk"}, 'did you mean "Ppk"'),
        ({"within": "s-bar"}, 'did you mean "sbar"'),
        ({"quantiles": (0.9, 0.1)}, "one below 0.5"),
        ({"index_sets": ["al"]}, "unknown index set"),
        ({"options": {"normal": {}}}, "takes none"),
        ({"sizes": 5}, "for measurements"),
        ({"sizes": 0, "model": "poisson"}, "above 0"),
        ({"sizes": [1, 2], "model": "poisson"}, "2 entries for 125 values"),
    ],
)
def test_a_bad_argument_names_the_cause(keywords, words):
    with pytest.raises(InputError, match=words):
        normal(**keywords)


def test_many_windows_are_a_sequence_and_also_arrays():
    rows = X.reshape(5, 25).copy()
    rows[1, 3], rows[2], rows[3] = np.nan, np.nan, 10
    lsl = [9.95, None, 9.95, 9.95, 9.99]
    many = analyze_many(rows, lsl, 10.05, model="normal", names=list("abcde"))
    assert len(many) == 5
    assert all(isinstance(each, Analysis) for each in many)
    assert [each.name for each in many[::-2]] == ["e", "c", "a"]
    assert many[-4].to_dict() == normal(rows[1], lsl=None, name="b").to_dict()
    assert many.n.tolist() == [25, 24, 0, 25, 25]
    assert many.status.tolist() == [each.status for each in many]
    assert many.model.tolist() == ["normal"] * 5
    assert np.isnan(many.indices["Pp"].estimate).tolist() == [False, True, True, True, False]
    assert many.indices["Ppk"].lower[4] == many[4].indices["Ppk"].lower
    assert many.details["sigma_within"][1] == many[1].details["sigma_within"]
    with pytest.raises(IndexError):
        many[5]


def test_no_windows_give_no_analyses():
    assert list(analyze_many(np.empty((0, 125)), usl=1)) == []


def test_a_bad_spec_among_many_names_its_window():
    with pytest.raises(InputError, match="window 1: lsl 12 is not below usl 11"):
        analyze_many(X.reshape(5, 25), [9, 12, 9, 9, 9], 11)


def test_a_study_does_not_pay_for_importing_scipy_stats():
    code = (
        "import sys, pcistream; pcistream.analyze([x**1.5 % 7 for x in range(99)], usl=9);"
        "sys.exit('scipy.stats' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
