"""Each check of rules fails on a rule with that defect."""

from dataclasses import replace

import numpy as np
import pytest

from pcistream.plugin import Plot, RunRule, Transition, carry
from pcistream.testing import ConformanceError, check_rule


class Pairs:
    """Charts the sum of each score and the one before."""

    name, title, width, memory, limit = "pairs", "Pairs", 3, 1, 4.5

    def suits(self, layout):
        return "optional" if layout.model.kind == "gaussian" and not layout.grouped else "no"

    def freeze(self, baseline):
        return np.tile([-self.limit, 0, self.limit], (len(baseline.values), 1))

    def joined(self, memory, series):
        return carry(memory, series.residuals, series.counts)

    def plot(self, frozen, memory, series):
        joined = self.joined(memory, series)
        return Plot(joined[:, 1:] + joined[:, :-1], *frozen.T[..., None])


class Far:
    """In alarm while the latest score is far out."""

    name, width, limit, suits = "far", 1, 5, Pairs.suits

    def freeze(self, baseline):
        return np.zeros((len(baseline.values), 1))

    def watch(self, state, series):
        found = []
        for row, count in enumerate(series.counts):
            for column, far in enumerate(np.abs(series.residuals[row, :count]) > self.limit):
                if self.changes(far, state[row, 0]):
                    state[row] = far
                    found.append(Transition(row, column, self.name, far, "far out"))
        return found

    def changes(self, far, was):
        return far != was


def but(base, **changes):
    return type(base.__name__, (base,), changes)()


def two_high(scores):
    return (scores > 2) & (np.pad(scores, ((0, 0), (1, 0)))[:, :-1] > 2)


@pytest.mark.parametrize("rule", [Pairs(), Far(), RunRule("two_high", 2, two_high)])
def test_a_sound_rule_passes(rule):
    check_rule(rule)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (but(Pairs, width=2), "its width is 2"),
        (but(Pairs, width=4), "what `freeze` returns"),
        (but(Pairs, suits=lambda *_: True), "`suits` returned True"),
        (but(Pairs, suits=lambda *_: "no"), "suits no layout"),
        (but(Pairs, limit=1), "of in-control points"),
        (but(Pairs, limit=1e6), "never fires"),
        (but(Pairs, joined=lambda _, m, s: np.hstack([m, s.residuals])), "cut into batches"),
        (
            but(Pairs, joined=lambda _, m, s: carry(m, s.scores - s.scores.mean(axis=0), s.counts)),
            "depends on the other streams",
        ),
        (
            but(Far, freeze=lambda _, baseline: 0 * baseline.values[:, [0]]),
            "with given limits: taking a baseline raised IndexError",
        ),
        (
            but(Pairs, plot=lambda *given: replace(Pairs.plot(*given), scores=np.zeros(1))),
            "give a Plot with a point and score for each column",
        ),
        (but(Far, watch=lambda *_: None), "give a list of Transitions"),
        (but(Far, changes=lambda _, far, was: far), "do not alternate"),
        (but(Far, limit=2), "of in-control streams"),
        (RunRule("none", 0, two_high), "its span is 0"),
        (RunRule("short", 1, two_high), "more than the 1 points"),
        (RunRule("ahead", 2, lambda z: np.roll(z, -1, axis=1) > 3), "more than the 2 points"),
        (RunRule("cut", 2, lambda z: np.diff(z) > 4), "what `test` returns"),
        (RunRule("numbers", 1, lambda z: 1 * (z > 3)), "gives int64"),
        (RunRule("blank", 1, lambda z: ~(z < 3)), "fires on NaN"),
        (RunRule("eager", 1, lambda z: z > 0), "of in-control points"),
    ],
)
def test_a_faulty_rule_is_caught(rule, message):
    with pytest.raises(ConformanceError, match=message) as caught:
        check_rule(rule)
    assert "\nFix: " in str(caught.value)


def test_a_rule_for_a_rare_pattern_passes_once_it_is_shown_one():
    rule = RunRule("huge", 1, lambda z: z > 50)
    with pytest.raises(ConformanceError, match="never fires"):
        check_rule(rule)
    check_rule(rule, trouble=[60])
